//! Sends the files that one client asks for. Each `Get` request, called a fetch, is queued and
//! answered in order, so that the client's other requests can be read while a file is being sent.

use std::collections::{BTreeMap, VecDeque};
use std::sync::atomic::AtomicU64;
use std::sync::{Mutex, MutexGuard, PoisonError};

use mendlink_files::{
    FileSender, MAX_PENDING_FETCH_COST, ObjectId, Offer, Opener, Origin, Query, Record,
    RecordStream, StoreHandle, TransferError, fetch_cost,
};
use mendlink_store::{Fault, Name};
use mendlink_transport::ConnectionError;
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
    /// The highest-numbered fetch for which the client has reported a failure. If that file is
    /// still being sent, sending stops.
    abandoned: watch::Sender<Option<ObjectId>>,
}

#[derive(Debug, Default)]
struct State {
    queue: VecDeque<(ObjectId, Query)>,
    /// The sum of [`fetch_cost`] over `queue`.
    queued_cost: usize,
    is_sending: bool,
    /// The files that were offered to the client, and whose outcome it has not reported yet. Their
    /// names are kept for the log.
    unconfirmed: BTreeMap<ObjectId, Name>,
}

impl FetchQueue {
    /// Queues a fetch. Fails if the client has more fetches pending than the protocol allows.
    pub(super) fn push(&self, object: ObjectId, query: Query) -> Result<(), ConnectionError> {
        let mut state = self.lock();
        state.queued_cost += fetch_cost(&query);
        if state.queued_cost > MAX_PENDING_FETCH_COST {
            return Err(ConnectionError::Violation);
        }
        state.queue.push_back((object, query));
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
        if let Some((_, query)) = &next {
            state.queued_cost -= fetch_cost(query);
        }
        next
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
            let named = |(_, query): &(_, Query)| Name::new(&query.name).ok().map(origin);
            self.lock().queue.iter().take(count).map_while(named).collect::<Vec<_>>()
        };
        let source = match opener.open(origin(name.clone()), upcoming).await {
            Err(_) if store.info(Some(name.clone())).await?.size.is_none() => {
                return send_tree(store, stream, object, Some(name)).await;
            }
            source => source?,
        };
        self.expect_result(object, name.clone());
        let size = Some(source.size());
        let attributes = Some(source.info().attributes.into());
        stream.send(object, Record::Offer(Offer { size, attributes, ..Offer::default() })).await?;
        let held = query.held.unwrap_or_default();
        let progress = AtomicU64::new(0);
        FileSender::new(stream, object, &progress)
            .send_rest(source, &held, &name, query.overwrite)
            .await
            .map(drop)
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
