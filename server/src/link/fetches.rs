//! Sends the files that one client asks for. Each `Get` request, called a fetch, is queued and
//! answered in order, so that the client's other requests can be read while a file is being sent.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::AtomicU64;
use std::sync::{Mutex, MutexGuard, PoisonError};

use mendlink_files::delta::{Plan, Ranges};
use mendlink_files::{
    FileSender, MAX_PENDING_FETCH_COST, ObjectId, Opener, Origin, Query, Record, RecordStream,
    StoreHandle, TransferError, fetch_cost,
};
use mendlink_store::{Fault, Name};
use mendlink_transport::{ConnectionError, Features};
use tokio::sync::{Notify, watch};

use crate::context::Context;

/// The most names that `State::unconfirmed` holds. Beyond this the oldest is dropped, and the
/// outcome of its fetch is not logged.
const MAX_UNCONFIRMED: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct FetchQueue {
    state: Mutex<State>,
    /// Wakes [`Self::send_all`] when a fetch is queued.
    pushed: Notify,
    /// The highest-numbered fetch for which the client has reported a failure. Clients number their
    /// fetches in order, so no other can still be under way. If this one is, it stops.
    abandoned: watch::Sender<Option<ObjectId>>,
}

#[derive(Debug, Default)]
struct State {
    /// Each fetch, with its [`fetch_cost`].
    queue: VecDeque<(ObjectId, Query, usize)>,
    /// The sum of the costs in `queue`.
    queued_cost: usize,
    is_sending: bool,
    /// The files that were offered to the client, and whose outcome it has not reported yet. Their
    /// names are kept for the log.
    unconfirmed: BTreeMap<ObjectId, Name>,
}

impl FetchQueue {
    /// Queues a fetch. Fails if the client has more fetches pending than the protocol allows.
    pub(super) fn push(
        &self,
        object: ObjectId,
        query: Query,
        features: Features,
    ) -> Result<(), ConnectionError> {
        let cost = fetch_cost(&query, features);
        let mut state = self.lock();
        state.queued_cost += cost;
        if state.queued_cost > MAX_PENDING_FETCH_COST {
            return Err(ConnectionError::Violation);
        }
        state.queue.push_back((object, query, cost));
        self.pushed.notify_one();
        Ok(())
    }

    /// Handles the client's report on a fetched file. `fault` is `None` if the client has the file,
    /// and otherwise says why it does not.
    pub(super) fn handle_result(&self, object: ObjectId, fault: Option<&Fault>) {
        let Some(name) = self.lock().unconfirmed.remove(&object) else { return };
        if let Some(fault) = fault {
            tracing::warn!(%name, "not delivered: {fault}");
            self.abandoned.send_modify(|latest| *latest = Some(object).max(*latest));
        } else {
            tracing::info!(%name, "delivered");
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        let state = self.lock();
        state.queue.is_empty() && !state.is_sending
    }

    /// Answers fetches as they are queued. Returns only when a send finds that the session has
    /// ended.
    pub(super) async fn send_all(&self, context: &Context, stream: &RecordStream) {
        let store = &context.store;
        let mut abandoned = self.abandoned.subscribe();
        let mut opener = Opener::default();
        loop {
            let Some((object, query)) = self.pop() else {
                stream.flush();
                self.pushed.notified().await;
                continue;
            };
            let outcome = tokio::select! {
                outcome = self.send(store, stream, &mut opener, object, query) => outcome,
                () = async { drop(abandoned.wait_for(|&latest| latest == Some(object)).await) } => Ok(()),
            };
            let answered = match outcome {
                Ok(()) => Ok(()),
                Err(TransferError::Connection(error)) => Err(error),
                Err(TransferError::Fault(fault)) => {
                    let fault = context.config.reword(&fault);
                    tracing::warn!("{fault}");
                    self.lock().unconfirmed.remove(&object);
                    stream.send(object, Record::Fail(fault.into())).await
                }
            };
            if answered.is_err() {
                return;
            }
        }
    }

    /// Logs each file whose outcome the client had not reported when the session ended with
    /// `reason`.
    pub(super) fn log_unconfirmed(&self, reason: &ConnectionError) {
        for name in self.lock().unconfirmed.values() {
            tracing::warn!(%name, %reason, "not known to be delivered");
        }
    }

    fn pop(&self) -> Option<(ObjectId, Query)> {
        let mut state = self.lock();
        let next = state.queue.pop_front();
        state.is_sending = next.is_some();
        let (object, query, cost) = next?;
        state.queued_cost -= cost;
        Some((object, query))
    }

    /// Answers one fetch: with the content if it names a file, or with a listing of the tree if it
    /// names a folder.
    async fn send(
        &self,
        store: &StoreHandle,
        stream: &RecordStream,
        opener: &mut Opener,
        object: ObjectId,
        query: Query,
    ) -> Result<(), TransferError> {
        let Some(name) = Name::below_top(&query.name)? else {
            return send_tree(store, stream, object, None).await;
        };
        let origin = |name| Origin::Stored(store.clone(), name);
        // The opener opens the next few queued files along with this one.
        let upcoming = |count| {
            let named = |(_, query, _): &(_, Query, _)| Name::new(&query.name).ok().map(origin);
            self.lock().queue.iter().take(count).map_while(named).collect::<Vec<_>>()
        };
        let source = match opener.open(origin(name.clone()), upcoming).await {
            Err(_) if store.info(Some(name.clone())).await?.size.is_none() => {
                return send_tree(store, stream, object, Some(name)).await;
            }
            source => source?,
        };
        self.expect_result(object, name.clone());
        let held = query.held.unwrap_or_default();
        let progress = AtomicU64::new(0);
        let mut sender = FileSender::begin(stream, object, source.offer(), &progress).await?;
        sender.follow(Plan::for_ranges(&Ranges::unpack(&query.reusable)));
        sender.send_rest(source, &held, &name, query.overwrite).await.map(drop)
    }

    fn expect_result(&self, object: ObjectId, name: Name) {
        let unconfirmed = &mut self.lock().unconfirmed;
        unconfirmed.insert(object, name);
        if unconfirmed.len() > MAX_UNCONFIRMED {
            unconfirmed.pop_first();
        }
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Sends an entry for everything below the folder `top`, or in the whole store if `top` is `None`.
async fn send_tree(
    store: &StoreHandle,
    stream: &RecordStream,
    object: ObjectId,
    top: Option<Name>,
) -> Result<(), TransferError> {
    for entry in store.tree(top).await? {
        stream.send(object, Record::Entry(entry.into())).await?;
    }
    Ok(stream.send(object, Record::Done(stream.session().status().received)).await?)
}
