//! The queue of transfers, which the gRPC service and the running transfers share. It pairs the
//! table in memory with the journal on disk.

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use mendlink_files::blocking;
use mendlink_proto::v1::Transfer;
use mendlink_store::{Fault, FaultKind, fault};
use tokio::sync::{Semaphore, watch};

use super::journal::{Journal, Record};
use super::table::{Entry, Table, has_ended};
use crate::api_error::{ApiError, Reason};
use crate::context::Context;
use crate::setting::Setting;

/// How many transfers run at once for each peer. A few keep small files from waiting behind a large
/// one. More would gain nothing, as they all share one link.
const RUNNING_PER_PEER: usize = 4;

#[derive(Debug)]
pub(crate) struct TransferQueue {
    pub(super) context: Arc<Context>,
    /// `None` if the server has no peers. It then runs no transfers, and leaves any records on disk
    /// as they are.
    journal: Option<Journal>,
    table: Mutex<Table>,
    /// [`RUNNING_PER_PEER`] permits for each peer, by its name.
    pub(super) peer_permits: HashMap<String, Semaphore>,
    /// Held from the lookup of a request id until its transfer is in the table, so that two
    /// requests with the same id make one transfer.
    pub(super) accept_lock: tokio::sync::Mutex<()>,
}

impl TransferQueue {
    /// Reads the transfers that are on disk, without starting any.
    pub(crate) async fn load(context: Arc<Context>) -> Result<Arc<Self>, Fault> {
        let peers = &context.config.peers;
        let mut table = Table::default();
        let mut journal = None;
        if !peers.is_empty() {
            let store = context.store.clone();
            let (records, opened) = blocking(move || {
                Journal::open(store.store()).and_then(|journal| Ok((journal.load()?, journal)))
            })
            .await
            .map_err(|error| journal_fault(&error))?;
            for record in records {
                table.insert(record);
            }
            journal = Some(opened);
        }
        let peer_permits =
            peers.keys().map(|name| (name.clone(), Semaphore::new(RUNNING_PER_PEER))).collect();
        let table = Mutex::new(table);
        let accept_lock = tokio::sync::Mutex::default();
        let transfers = Arc::new(Self { context, journal, table, peer_permits, accept_lock });
        transfers.prune_ended().await;
        Ok(transfers)
    }

    /// Subscribes to the state of the transfer with this id.
    pub(crate) fn watch(&self, id: &str) -> Result<watch::Receiver<Transfer>, ApiError> {
        Ok(self.entry(id)?.state.subscribe())
    }

    /// Returns up to `count` transfers that satisfy `is_wanted`, starting at the sequence number
    /// `from`. If there are more, it also returns the number at which the next page starts.
    pub(crate) fn list(
        &self,
        from: u64,
        count: usize,
        is_wanted: impl Fn(&Transfer) -> bool,
    ) -> (Vec<Transfer>, Option<u64>) {
        let table = self.table();
        let mut entries = table.entries_from(from).filter(|entry| is_wanted(&entry.state.borrow()));
        let page = entries.by_ref().take(count).map(|entry| entry.state.borrow().clone()).collect();
        (page, entries.next().map(|entry| entry.number))
    }

    /// Cancels a transfer, and returns its final state once it has ended. Returns `None` if the
    /// server begins to stop first.
    pub(crate) async fn cancel(&self, id: &str) -> Result<Option<Transfer>, ApiError> {
        let entry = self.entry(id)?;
        entry.cancelled.cancel();
        let mut states = entry.state.subscribe();
        let ended = self.context.draining.run_until_cancelled(states.wait_for(has_ended)).await;
        Ok(ended.and_then(Result::ok).map(|transfer| transfer.clone()))
    }

    /// Removes the ended transfers that are too old or too many, from memory and from disk.
    pub(crate) async fn prune_ended(self: &Arc<Self>) {
        // Once a transfer has left the table, its request id may be accepted again. The lock keeps
        // that from happening before the old record is removed, which would remove the new one.
        let _accept_guard = self.accept_lock.lock().await;
        let ids = self.table().prune_ended(SystemTime::now());
        if !ids.is_empty() {
            self.with_journal(move |journal| ids.iter().for_each(|id| journal.remove(id))).await;
        }
    }

    pub(super) async fn save(self: &Arc<Self>, record: Record) -> Result<(), Fault> {
        self.with_journal(move |journal| journal.save(&record)).await.map_err(|e| journal_fault(&e))
    }

    /// Runs `work` on a thread that may block.
    pub(super) async fn with_journal<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Journal) -> T + Send + 'static,
    ) -> T {
        let transfers = self.clone();
        blocking(move || {
            work(transfers.journal.as_ref().expect("only a server with peers has transfers"))
        })
        .await
    }

    fn entry(&self, id: &str) -> Result<Arc<Entry>, ApiError> {
        let message =
            "no transfer has this id: give one that StartTransfer or ListTransfers returned";
        self.table().get(id).ok_or_else(|| Reason::TRANSFER_NOT_FOUND.with_message(message))
    }

    pub(super) fn table(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) fn unknown_peer(context: &Context, name: &str) -> ApiError {
    let known: Vec<_> = context.config.peers.keys().collect();
    Reason::UNKNOWN_PEER.with_message(format_args!(
        "{name:?} is not among the peers {known:?}: name one, or add it to the server with {}",
        context.config.name_of(Setting::Peers)
    ))
}

pub(super) fn journal_fault(error: &io::Error) -> Fault {
    if error.kind() == io::ErrorKind::WouldBlock {
        let message =
            "another server runs this folder's transfers: stop it, or run this one with no peers";
        return fault::new(FaultKind::Contended, message);
    }
    fault::from_io("keep transfers in", ".mendlink/transfers", error)
}
