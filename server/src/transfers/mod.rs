//! Transfers that this server carries out for its callers: accepted to disk, and then run.

mod attempt;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod journal;
mod runner;
mod table;

use std::collections::HashMap;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use mendlink_files::{Origin, blocking};
use mendlink_proto::v1::{Transfer, TransferDirection, TransferState};
use mendlink_store::{Name, fault};
use mendlink_transport::Entropy;
use tokio::sync::{Semaphore, watch};

use self::journal::{Journal, Record};
use self::table::{Entry, Table};
use crate::context::Context;
use crate::problem::{Problem, Reason};
use crate::{Fault, FaultKind, Setting};

/// More would only share the one link. A few keep small files from waiting for a large one.
const RUNNING_PER_PEER: usize = 4;

#[derive(Debug)]
pub(crate) struct Transfers {
    context: Arc<Context>,
    /// A server without peers keeps none, and leaves any on disk as they are.
    journal: Option<Journal>,
    table: Mutex<Table>,
    turns: HashMap<String, Semaphore>,
    /// Held from the look for a request's id until its transfer is in the table.
    accepting: tokio::sync::Mutex<()>,
}

pub(crate) fn has_ended(transfer: &Transfer) -> bool {
    use TransferState::{Cancelled, Failed, Succeeded};
    matches!(transfer.state(), Succeeded | Failed | Cancelled)
}

impl Transfers {
    pub(crate) async fn load(context: Arc<Context>) -> Result<Arc<Self>, Fault> {
        let (peers, mut table) = (&context.config.peers, Table::default());
        let mut journal = None;
        if !peers.is_empty() {
            let folder = context.store.clone();
            let (records, opened) = blocking(move || {
                Journal::open(folder.store()).and_then(|journal| Ok((journal.load()?, journal)))
            })
            .await
            .map_err(|error| journal_fault(&error))?;
            for record in records {
                table.insert(record);
            }
            journal = Some(opened);
        }
        let turns =
            peers.keys().map(|name| (name.clone(), Semaphore::new(RUNNING_PER_PEER))).collect();
        let (table, accepting) = (Mutex::new(table), tokio::sync::Mutex::default());
        let transfers = Arc::new(Self { context, journal, table, turns, accepting });
        transfers.forget_old().await;
        Ok(transfers)
    }

    /// Starts the transfers that had not ended when the server last stopped.
    pub(crate) fn resume(self: &Arc<Self>) {
        for entry in self.table().from(0).filter(|entry| !has_ended(&entry.state.borrow())) {
            self.start(entry.clone());
        }
    }

    /// `wanted` has what the caller chose. Once this returns, the transfer is on disk.
    pub(crate) async fn accept(self: Arc<Self>, mut wanted: Transfer) -> Result<Transfer, Problem> {
        wanted.id = id_for(&wanted.request_id).map_err(|error| journal_fault(&error))?;
        let _accepting = self.accepting.lock().await;
        if let Some(earlier) = self.table().get(&wanted.id) {
            return repeat_of(earlier.state.borrow().clone(), &wanted);
        }
        self.check(&wanted).await?;
        wanted.set_state(TransferState::Queued);
        wanted.create_time = Some(SystemTime::now().into());
        let record = Record { number: self.table().next_number(), transfer: wanted.clone() };
        self.save(record.clone()).await?;
        self.start(self.table().insert(record));
        Ok(wanted)
    }

    pub(crate) fn watch(&self, id: &str) -> Result<watch::Receiver<Transfer>, Problem> {
        Ok(self.entry(id)?.state.subscribe())
    }

    /// Up to `count` from the number `from` on, and the number to go on from, if there are more.
    pub(crate) fn list(
        &self,
        from: u64,
        count: usize,
        is_wanted: impl Fn(&Transfer) -> bool,
    ) -> (Vec<Transfer>, Option<u64>) {
        let table = self.table();
        let mut entries = table.from(from).filter(|entry| is_wanted(&entry.state.borrow()));
        let page = entries.by_ref().take(count).map(|entry| entry.state.borrow().clone()).collect();
        (page, entries.next().map(|entry| entry.number))
    }

    /// Returns the transfer once it has ended, or `None` if the server stops first.
    pub(crate) async fn cancel(&self, id: &str) -> Result<Option<Transfer>, Problem> {
        let entry = self.entry(id)?;
        entry.cancelled.cancel();
        let mut states = entry.state.subscribe();
        let ended = self.context.draining.run_until_cancelled(states.wait_for(has_ended)).await;
        Ok(ended.and_then(Result::ok).map(|transfer| transfer.clone()))
    }

    pub(crate) async fn forget_old(self: &Arc<Self>) {
        // A request id that is forgotten may come again, and its new record must not be removed.
        let _accepting = self.accepting.lock().await;
        let ids = self.table().forget_old(SystemTime::now());
        if !ids.is_empty() {
            self.with_journal(move |journal| ids.iter().for_each(|id| journal.remove(id))).await;
        }
    }

    async fn check(&self, wanted: &Transfer) -> Result<(), Problem> {
        let (Context { config, store, .. }, name) = (&*self.context, &wanted.name);
        if !config.peers.contains_key(&wanted.peer) {
            return Err(unknown_peer(&self.context, &wanted.peer));
        }
        let limit = config.limits.transfers;
        if self.table().open_count() >= limit {
            let remedy = format!(
                "wait for some to end, or raise the server's {}",
                config.name(Setting::MaxTransfers)
            );
            return Err(Reason::TOO_MANY_TRANSFERS
                .because(format_args!("{limit} transfers are open: {remedy}")));
        }
        Ok(match wanted.direction() {
            TransferDirection::Push => {
                Origin::Stored(store.clone(), Name::new(name.as_bytes())?).open().await.map(drop)
            }
            _ => self.context.check_writable(name),
        }?)
    }

    async fn save(self: &Arc<Self>, record: Record) -> Result<(), Fault> {
        self.with_journal(move |journal| journal.save(&record)).await.map_err(|e| journal_fault(&e))
    }

    async fn with_journal<T: Send + 'static>(
        self: &Arc<Self>,
        work: impl FnOnce(&Journal) -> T + Send + 'static,
    ) -> T {
        let transfers = self.clone();
        blocking(move || {
            work(transfers.journal.as_ref().expect("only a server with peers has transfers"))
        })
        .await
    }

    fn entry(&self, id: &str) -> Result<Arc<Entry>, Problem> {
        let message =
            "no transfer has this id: give one that StartTransfer or ListTransfers returned";
        self.table().get(id).ok_or_else(|| Reason::TRANSFER_NOT_FOUND.because(message))
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.table.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The same request id always gives the same id, and an empty one a new id.
fn id_for(request_id: &str) -> io::Result<String> {
    let mut entropy = match request_id {
        "" => Entropy::from_system()?,
        _ => Entropy::from_seed(request_id.as_bytes()),
    };
    Ok(hex::encode(entropy.array::<16>()))
}

fn repeat_of(earlier: Transfer, wanted: &Transfer) -> Result<Transfer, Problem> {
    fn chosen(t: &Transfer) -> impl PartialEq {
        (&t.peer, t.direction, &t.name, &t.remote_name, t.overwrite)
    }
    if chosen(&earlier) == chosen(wanted) {
        return Ok(earlier);
    }
    let message =
        format!("transfer {} has this request_id and other fields: use a new one", earlier.id);
    Err(Reason::REQUEST_ID_REUSED.because(message))
}

fn unknown_peer(context: &Context, name: &str) -> Problem {
    let known: Vec<_> = context.config.peers.keys().collect();
    Reason::UNKNOWN_PEER.because(format_args!(
        "{name:?} is not among the peers {known:?}: name one, or add it to the server with {}",
        context.config.name(Setting::Peers)
    ))
}

fn journal_fault(error: &io::Error) -> Fault {
    if error.kind() == io::ErrorKind::WouldBlock {
        let message =
            "another server runs this folder's transfers: stop it, or run this one with no peers";
        return fault::new(FaultKind::Contended, message);
    }
    fault::from_io("keep transfers in", ".mendlink/transfers", error)
}
