//! Runs each queued transfer in a task of its own. The task waits until the transfer may start,
//! retries it with exponential backoff, and records how it ended.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use mendlink_proto::v1::TransferState;
use tracing::Instrument;

use super::attempt;
use super::journal::Record;
use super::queue::{TransferQueue, unknown_peer};
use super::table::{Entry, has_ended};
use crate::api_error::{ApiError, Reason};
use crate::metrics::GaugeGuard;

/// The pause after the first failed attempt. It doubles after each further one, up to
/// [`MAX_BACKOFF`].
const INITIAL_BACKOFF: Duration = Duration::from_millis(500);
const MAX_BACKOFF: Duration = Duration::from_secs(15);
/// How many times a transfer is retried after faults that may be temporary, such as a changed file.
/// An unreachable peer does not count: it is retried without limit.
const MAX_FAULT_RETRIES: u32 = 8;

/// Starts the transfers that had not ended when the server last stopped.
pub(crate) fn resume_unfinished(queue: &Arc<TransferQueue>) {
    for entry in queue.table().entries_from(0).filter(|entry| !has_ended(&entry.state.borrow())) {
        start(queue, entry.clone());
    }
}

/// Spawns the task that runs one transfer.
pub(super) fn start(queue: &Arc<TransferQueue>, entry: Arc<Entry>) {
    let context = &queue.context;
    let queue = queue.clone();
    let span = tracing::info_span!("transfer", id = entry.state.borrow().id);
    let open_transfer = GaugeGuard::new(&context.metrics.open_transfers);
    let run = async move {
        let outcome = tokio::select! {
            biased;
            () = entry.cancelled.cancelled() => None,
            // The transfer stays in the journal, and resumes when the server starts again.
            () = queue.context.draining.cancelled() => return,
            outcome = run_with_retries(&queue, &entry) => Some(outcome),
        };
        drop(open_transfer);
        record_end(&queue, &entry, outcome).await;
    };
    context.tasks.spawn_on(run.instrument(span), &context.link_runtime);
}

/// Makes attempts until one succeeds or fails for good. Returns the file's BLAKE3 hash.
async fn run_with_retries(queue: &TransferQueue, entry: &Entry) -> Result<[u8; 32], ApiError> {
    // Transfers to one destination run in the order of acceptance. Otherwise an older version
    // of a file could arrive last.
    let predecessor = || queue.table().predecessor_of(entry);
    while let Some(earlier) = predecessor() {
        drop(earlier.state.subscribe().wait_for(has_ended).await);
    }
    let name = entry.state.borrow().peer.clone();
    let (Some(peer), Some(permits)) =
        (queue.context.config.peers.get(&name), queue.peer_permits.get(&name))
    else {
        // The server was restarted without this peer. The operator may add the peer again, so
        // the transfer waits instead of failing.
        let error = unknown_peer(&queue.context, &name);
        tracing::warn!("{error}");
        entry.state.send_modify(|transfer| transfer.error = Some(error.into()));
        return std::future::pending().await;
    };
    // The permit is held during backoff too, so that only a few transfers keep trying to
    // connect during an outage.
    let _permit = permits.acquire().await;
    let mut backoff = INITIAL_BACKOFF;
    let mut fault_retries = 0;
    loop {
        entry.state.send_modify(|transfer| {
            transfer.set_state(TransferState::Running);
            transfer.attempts = transfer.attempts.saturating_add(1);
        });
        let error = match attempt::run(&queue.context, peer, &entry.state).await {
            Ok(hash) => return Ok(hash),
            Err(error) => error,
        };
        match error.reason {
            Reason::PEER_UNREACHABLE => {}
            Reason::HASH_MISMATCH
            | Reason::FILE_CHANGED
            | Reason::TAKEN_OVER
            | Reason::DISK_FAULT
                if fault_retries < MAX_FAULT_RETRIES =>
            {
                fault_retries += 1;
            }
            _ => return Err(error),
        }
        tracing::warn!(pause = ?backoff, "will try again: {error}");
        entry.state.send_modify(|transfer| {
            transfer.set_state(TransferState::Retrying);
            transfer.error = Some(error.into());
        });
        tokio::time::sleep(backoff).await;
        backoff = MAX_BACKOFF.min(2 * backoff);
    }
}

/// Logs, saves and publishes the final state of a transfer. `outcome` is `None` if the transfer
/// was cancelled.
async fn record_end(
    queue: &Arc<TransferQueue>,
    entry: &Entry,
    outcome: Option<Result<[u8; 32], ApiError>>,
) {
    let mut transfer = entry.state.borrow().clone();
    let error = outcome.as_ref().and_then(|outcome| outcome.as_ref().err()).cloned();
    let (state, label) = match outcome {
        None => (TransferState::Cancelled, "cancelled"),
        Some(Err(_)) => (TransferState::Failed, "failed"),
        Some(Ok(hash)) => {
            transfer.blake3 = hash.to_vec().into();
            (TransferState::Succeeded, "succeeded")
        }
    };
    tracing::info!(
        bytes = transfer.bytes_done,
        error = error.as_ref().map(tracing::field::display),
        "{label}"
    );
    transfer.set_state(state);
    transfer.error = error.map(Into::into);
    transfer.end_time = Some(SystemTime::now().into());

    if let Err(fault) =
        queue.save(Record { number: entry.number, transfer: transfer.clone() }).await
    {
        // The record on disk still says that the transfer is queued. Remove it, or the transfer
        // would run again after a restart.
        tracing::error!("{fault}");
        let id = transfer.id.clone();
        queue.with_journal(move |journal| journal.remove(&id)).await;
    }
    queue.context.metrics.count_transfer(label);
    queue.table().end(entry, transfer);
    queue.prune_ended().await;
}
