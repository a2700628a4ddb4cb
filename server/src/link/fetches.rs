//! Sends what one session asks for, in order, while its other requests are read on.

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

/// Names are kept for the log until the client has said what became of its copy.
const MAX_UNCONFIRMED: usize = 4096;

#[derive(Debug, Default)]
pub(super) struct Fetches {
    state: Mutex<State>,
    has_arrived: Notify,
    /// The latest fetch that the client gave up.
    given_up: watch::Sender<Option<ObjectId>>,
}

#[derive(Debug, Default)]
struct State {
    queue: VecDeque<(ObjectId, Query)>,
    queued_cost: usize,
    is_sending: bool,
    unconfirmed: BTreeMap<ObjectId, Name>,
}

impl Fetches {
    pub(super) fn push(&self, object: ObjectId, query: Query) -> Result<(), ConnectionError> {
        let mut state = self.lock();
        state.queued_cost += fetch_cost(&query);
        if state.queued_cost > MAX_PENDING_FETCH_COST {
            return Err(ConnectionError::Violation);
        }
        state.queue.push_back((object, query));
        self.has_arrived.notify_one();
        Ok(())
    }

    /// Takes the client's word on a file: that it has it, or why not.
    pub(super) fn conclude(&self, object: ObjectId, fault: Option<&Fault>) {
        let Some(name) = self.lock().unconfirmed.remove(&object) else { return };
        if let Some(fault) = fault {
            tracing::warn!(%name, "not delivered: {fault}");
            self.given_up.send_modify(|latest| *latest = Some(object).max(*latest));
        } else {
            tracing::info!(%name, "delivered");
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        let state = self.lock();
        state.queue.is_empty() && !state.is_sending
    }

    /// Returns once the session has ended.
    pub(super) async fn send_all(&self, context: &Context, stream: &RecordStream) {
        let folder = &context.store;
        let (mut given_up, mut opener) = (self.given_up.subscribe(), Opener::default());
        loop {
            let Some((object, query)) = self.pop() else {
                stream.flush();
                self.has_arrived.notified().await;
                continue;
            };
            let outcome = tokio::select! {
                outcome = self.send(folder, stream, &mut opener, object, query) => outcome,
                () = async { drop(given_up.wait_for(|&latest| latest == Some(object)).await) } => Ok(()),
            };
            let told = match outcome {
                Ok(()) => Ok(()),
                Err(TransferError::Connection(error)) => Err(error),
                Err(TransferError::Fault(fault)) => {
                    let fault = context.config.reword(&fault);
                    tracing::warn!("{fault}");
                    self.lock().unconfirmed.remove(&object);
                    stream.send(object, Record::Fail(fault.into())).await
                }
            };
            if told.is_err() {
                return;
            }
        }
    }

    /// Logs the files of which the client never said that it has them.
    pub(super) fn log_unconfirmed(&self, reason: &ConnectionError) {
        for name in self.lock().unconfirmed.values() {
            tracing::warn!(%name, %reason, "not known to be delivered");
        }
    }

    fn pop(&self) -> Option<(ObjectId, Query)> {
        let mut state = self.lock();
        let next = state.queue.pop_front();
        state.is_sending = next.is_some();
        next.inspect(|(_, query)| state.queued_cost -= fetch_cost(query))
    }

    async fn send(
        &self,
        folder: &StoreHandle,
        stream: &RecordStream,
        opener: &mut Opener,
        object: ObjectId,
        query: Query,
    ) -> Result<(), TransferError> {
        let Some(name) = Name::below_top(&query.name)? else {
            return send_tree(folder, stream, object, None).await;
        };
        let origin = |name| Origin::Stored(folder.clone(), name);
        let upcoming = |count| {
            let named = |(_, query): &(_, Query)| Name::new(&query.name).ok().map(origin);
            self.lock().queue.iter().take(count).map_while(named).collect::<Vec<_>>()
        };
        let source = match opener.open(origin(name.clone()), upcoming).await {
            Err(_) if folder.info(Some(name.clone())).await?.size.is_none() => {
                return send_tree(folder, stream, object, Some(name)).await;
            }
            source => source?,
        };
        self.await_word_on(object, name.clone());
        let (size, attributes) = (Some(source.size()), Some(source.info().attributes.into()));
        stream.send(object, Record::Offer(Offer { size, attributes, ..Offer::default() })).await?;
        let (held, progress) = (query.held.unwrap_or_default(), AtomicU64::new(0));
        FileSender::new(stream, object, &progress)
            .send_rest(source, &held, &name, query.overwrite)
            .await
            .map(drop)
    }

    fn await_word_on(&self, object: ObjectId, name: Name) {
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

async fn send_tree(
    folder: &StoreHandle,
    stream: &RecordStream,
    object: ObjectId,
    top: Option<Name>,
) -> Result<(), TransferError> {
    for entry in folder.tree(top).await? {
        stream.send(object, Record::Entry(entry.into())).await?;
    }
    Ok(stream.send(object, Record::Done(stream.session().status().received)).await?)
}
