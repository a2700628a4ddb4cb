//! Sees one transfer through: waits for its turn, tries until it ends, and records the end.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use mendlink_proto::v1::TransferState;
use tracing::Instrument;

use super::journal::Record;
use super::table::Entry;
use super::{Transfers, attempt, has_ended, unknown_peer};
use crate::metrics::Presence;
use crate::problem::{Problem, Reason};

const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(15);
/// For faults that may pass, other than an outage, which is waited out however long it lasts.
const MAX_FAULTS: u32 = 8;

impl Transfers {
    pub(super) fn start(self: &Arc<Self>, entry: Arc<Entry>) {
        let (transfers, context) = (self.clone(), &self.context);
        let span = tracing::info_span!("transfer", id = entry.state.borrow().id);
        let presence = Presence::new(&context.metrics.open_transfers);
        let run = async move {
            let outcome = tokio::select! {
                biased;
                () = entry.cancelled.cancelled() => None,
                // It is on disk, and goes on when the server is back.
                () = transfers.context.draining.cancelled() => return,
                outcome = transfers.keep_trying(&entry) => Some(outcome),
            };
            drop(presence);
            transfers.record_end(&entry, outcome).await;
        };
        context.tasks.spawn_on(run.instrument(span), &context.links);
    }

    async fn keep_trying(&self, entry: &Entry) -> Result<[u8; 32], Problem> {
        // Otherwise an older version of a file could arrive last.
        let ahead = || self.table().ahead_of(entry);
        while let Some(earlier) = ahead() {
            drop(earlier.state.subscribe().wait_for(has_ended).await);
        }
        let name = entry.state.borrow().peer.clone();
        let (Some(peer), Some(turns)) =
            (self.context.config.peers.get(&name), self.turns.get(&name))
        else {
            // The operator may bring the peer back, so the transfer is not given up.
            let error = unknown_peer(&self.context, &name);
            tracing::warn!("{error}");
            entry.state.send_modify(|transfer| transfer.error = Some(error.into()));
            return std::future::pending().await;
        };
        // Kept through pauses, so that only a few transfers knock during an outage.
        let _turn = turns.acquire().await;
        let (mut pause, mut faults) = (FIRST_PAUSE, 0);
        loop {
            entry.state.send_modify(|transfer| {
                transfer.set_state(TransferState::Running);
                transfer.attempts = transfer.attempts.saturating_add(1);
            });
            let problem = match attempt::run(&self.context, peer, &entry.state).await {
                Ok(hash) => return Ok(hash),
                Err(problem) => problem,
            };
            match problem.reason {
                Reason::PEER_UNREACHABLE => {}
                Reason::HASH_MISMATCH
                | Reason::FILE_CHANGED
                | Reason::TAKEN_OVER
                | Reason::DISK_FAULT
                    if faults < MAX_FAULTS =>
                {
                    faults += 1;
                }
                _ => return Err(problem),
            }
            tracing::warn!(?pause, "will try again: {problem}");
            entry.state.send_modify(|transfer| {
                transfer.set_state(TransferState::Retrying);
                transfer.error = Some(problem.into());
            });
            tokio::time::sleep(pause).await;
            pause = LONGEST_PAUSE.min(2 * pause);
        }
    }

    /// The outcome is `None` if the transfer was cancelled.
    async fn record_end(
        self: &Arc<Self>,
        entry: &Entry,
        outcome: Option<Result<[u8; 32], Problem>>,
    ) {
        let mut transfer = entry.state.borrow().clone();
        let (state, word, error) = match outcome {
            None => (TransferState::Cancelled, "cancelled", None),
            Some(Err(problem)) => (TransferState::Failed, "failed", Some(problem)),
            Some(Ok(hash)) => {
                transfer.blake3 = hash.to_vec().into();
                (TransferState::Succeeded, "succeeded", None)
            }
        };
        tracing::info!(
            bytes = transfer.bytes_done,
            error = error.as_ref().map(tracing::field::display),
            "{word}"
        );
        transfer.set_state(state);
        transfer.error = error.map(Into::into);
        transfer.end_time = Some(SystemTime::now().into());

        if let Err(fault) =
            self.save(Record { number: entry.number, transfer: transfer.clone() }).await
        {
            // The old record would make it run again after a restart.
            tracing::error!("{fault}");
            let id = transfer.id.clone();
            self.with_journal(move |journal| journal.remove(&id)).await;
        }
        self.context.metrics.count_transfer(word);
        self.table().end(entry, transfer);
        self.forget_old().await;
    }
}
