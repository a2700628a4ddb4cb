//! Reads and dispatches the requests of one client. Files that the client sends are stored,
//! questions and listings are answered at once, and requests for files go to the [`FetchQueue`].

use std::time::Duration;

use mendlink_files::survey::answer_survey;
use mendlink_files::{
    Entry, FileReceiver, Held, HeldRequest, MAX_HELD_BATCH, Moved, ObjectId, Offer, Query, Record,
    RecordStream, Stored, Survey, TransferError, find_held,
};
use mendlink_store::{Fault, FaultKind, Name, fault};
use mendlink_transport::{ConnectionError, Features};

use super::chunks::send_chunks;
use super::fetches::FetchQueue;
use super::meters::SessionMeters;
use super::mirror;
use crate::context::Context;

/// During a shutdown, a client counts as finished once it has sent no request for this long plus
/// two round trips.
const DRAIN_IDLE_TIME: Duration = Duration::from_millis(500);

pub(super) struct RequestHandler<'a> {
    context: &'a Context,
    stream: &'a RecordStream,
    meters: &'a SessionMeters<'a>,
    fetches: &'a FetchQueue,
    receiver: FileReceiver,
    /// A record that [`Self::answer_asks`] read while it looked for more `Ask` records. It is the
    /// next one to handle.
    read_ahead: Option<(ObjectId, Record)>,
}

impl<'a> RequestHandler<'a> {
    pub(super) fn new(
        context: &'a Context,
        stream: &'a RecordStream,
        meters: &'a SessionMeters<'a>,
        fetches: &'a FetchQueue,
    ) -> Self {
        Self {
            context,
            stream,
            meters,
            fetches,
            receiver: FileReceiver::new(context.store.clone()),
            read_ahead: None,
        }
    }

    /// Handles requests until the session ends, and returns why it ended.
    pub(super) async fn run(mut self) -> ConnectionError {
        loop {
            if let Err(reason) = self.handle_next().await {
                for name in self.receiver.unfinished() {
                    tracing::warn!(%name, %reason, "not stored");
                }
                // Files that arrived completely are still committed, so that they need not be sent
                // again.
                let batch = self.receiver.finish().await;
                self.reword(batch).iter().for_each(log);
                return reason;
            }
        }
    }

    /// Handles one event: a batch of committed files, a request, or the end of draining. A request
    /// that fails is answered with `Fail`, and only an error of the connection is returned.
    async fn handle_next(&mut self) -> Result<(), ConnectionError> {
        let Self { context, stream, fetches, .. } = *self;
        let has_room = !self.receiver.is_full();
        let is_idle = self.receiver.is_idle();
        let (object, record) = tokio::select! {
            biased;
            batch = self.receiver.committed() => return self.report(batch).await,
            received = next_request(stream, &mut self.read_ahead), if has_room => received?,
            () = drained(context, stream, fetches), if is_idle => return Err(ConnectionError::Closed),
        };
        match self.dispatch(object, record).await {
            Ok(()) => Ok(()),
            Err(TransferError::Connection(error)) => Err(error),
            Err(TransferError::Fault(fault)) => {
                let fault = context.config.reword(&fault);
                tracing::warn!("{fault}");
                stream.send(object, Record::Fail(fault.into())).await.map(|()| stream.flush())
            }
        }
    }

    async fn dispatch(&mut self, object: ObjectId, record: Record) -> Result<(), TransferError> {
        match record {
            Record::Offer(_) if self.receiver.is_open(object) => Err(ConnectionError::Violation)?,
            Record::Offer(offer) => self.begin_file(object, &offer).await?,
            Record::Ask(query) => self.answer_asks(object, query).await?,
            Record::Get(query) => self.fetches.push(object, query, self.stream.features())?,
            Record::List(query) => self.list(object, &query).await?,
            Record::GetChunks(query) => {
                send_chunks(&self.context.store, self.stream, object, query).await?;
            }
            Record::Survey(survey) => self.survey(object, &survey).await?,
            Record::Remove(query) => {
                self.confirm(object, mirror::remove(self.context, &query).await).await?;
            }
            Record::Link(link) => {
                self.confirm(object, mirror::make_link(self.context, link).await).await?;
            }
            // In the middle of a file it is no request, and version 1 lets it be skipped.
            Record::Unknown(_) if self.receiver.is_open(object) => {}
            Record::Unknown(kind) => {
                let message =
                    format!("the server does not know requests of kind {kind}: upgrade the server");
                Err(fault::new(FaultKind::Other, message))?;
            }
            checkpoint @ Record::Checkpoint(_) if self.receiver.is_open(object) => {
                self.receiver.handle_record(object, checkpoint.clone()).await?;
                self.stream.send(object, checkpoint).await?;
            }
            record if self.receiver.is_open(object) => {
                self.receiver.handle_record(object, record).await?;
            }
            Record::Done(_) => self.fetches.handle_result(object, None),
            Record::Fail(failure) => self.fetches.handle_result(object, Some(&failure.into())),
            _ => {}
        }
        Ok(())
    }

    async fn begin_file(&mut self, object: ObjectId, offer: &Offer) -> Result<(), Fault> {
        let name = Name::new(&offer.name)?;
        self.context.check_writable(&name)?;
        self.receiver.begin(object, name, offer).await
    }

    /// Answers an `Ask` record, with which a client asks how much of a file the server already
    /// holds. Any further `Ask` records that have arrived directly behind it are answered in the
    /// same batch.
    async fn answer_asks(&mut self, object: ObjectId, query: Query) -> Result<(), ConnectionError> {
        let mut asks = vec![(object, query)];
        while asks.len() < MAX_HELD_BATCH && self.read_ahead.is_none() {
            match self.stream.try_receive()? {
                Some((object, Record::Ask(query))) => asks.push((object, query)),
                None => break,
                other => self.read_ahead = other,
            }
        }
        // An invalid name gets the answer that nothing is held. It fails later, when the client
        // offers the file.
        let held_request = |(_, query): &(_, Query)| {
            Some(HeldRequest {
                name: Name::new(&query.name).ok()?,
                whole_sizes: query.size.map_or(0..0, |size| size..size.saturating_add(1)),
                wants_bases: query.wants_bases,
                size: query.size,
            })
        };
        while !asks.is_empty() {
            let found =
                find_held(&self.context.store, asks.iter().map(held_request).collect()).await;
            for ((object, _), held) in asks.drain(..found.len()).zip(found) {
                self.stream.send(object, Record::Held(held)).await?;
            }
            self.stream.flush();
        }
        Ok(())
    }

    async fn list(&self, object: ObjectId, query: &Query) -> Result<(), TransferError> {
        let listing =
            self.context.store.list(Name::below_top(&query.name)?, Vec::new(), usize::MAX);
        for (name, info) in listing.await?.entries {
            let name = name.file_name().as_encoded_bytes().into();
            self.stream
                .send(object, Record::Entry(Entry { name, size: info.size, ..Entry::default() }))
                .await?;
        }
        self.confirm(object, Ok(())).await
    }

    /// Answers `Done` if a request has succeeded.
    async fn confirm(
        &self,
        object: ObjectId,
        outcome: Result<(), Fault>,
    ) -> Result<(), TransferError> {
        outcome?;
        Ok(self.stream.send(object, Record::Done(self.stream.session().status().received)).await?)
    }

    async fn survey(&self, object: ObjectId, survey: &Survey) -> Result<(), TransferError> {
        let Self { context, stream, .. } = *self;
        let answered = async {
            if survey.is_for_storing {
                context.check_writable(Name::new(&survey.name)?)?;
            }
            answer_survey(&context.store, stream, object, survey).await
        };
        let last = match answered.await {
            Ok(()) => Record::Done(stream.session().status().received),
            // This is no cause for a warning. The client goes on without the survey, and meets any
            // real fault again with its files.
            Err(TransferError::Fault(fault)) => Record::Fail(fault.into()),
            Err(error) => return Err(error),
        };
        Ok(stream.send(object, last).await?)
    }

    /// Applies [`Config::reword`](crate::config::Config::reword) to each fault in `batch`.
    fn reword(&self, mut batch: Vec<Stored>) -> Vec<Stored> {
        for fault in batch.iter_mut().filter_map(|stored| stored.outcome.as_mut().err()) {
            *fault = self.context.config.reword(fault);
        }
        batch
    }

    /// Tells the client the outcome of each file in a committed batch.
    async fn report(&self, batch: Vec<Stored>) -> Result<(), ConnectionError> {
        let batch = self.reword(batch);
        // The log and the metrics come first, so that a client that has its answer finds the file
        // in both.
        batch.iter().for_each(log);
        self.meters.update();
        let may_send_held = self.stream.has(Features::UNASKED_HELD);
        for Stored { object, outcome, had_size, .. } in batch {
            // A client sends small files without asking about them, and would not know otherwise.
            if let Ok(Some(Moved { digest, resumed: 0, was_present: true, .. })) = outcome
                && had_size
                && may_send_held
            {
                let held = Held { whole: Some(digest.into()), ..Held::default() };
                self.stream.send(object, Record::Held(held)).await?;
            }
            let done = |_| Record::Done(self.stream.session().status().received);
            self.stream
                .send(object, outcome.map_or_else(|fault| Record::Fail(fault.into()), done))
                .await?;
        }
        self.stream.flush();
        Ok(())
    }
}

fn log(Stored { name, outcome, .. }: &Stored) {
    match outcome {
        Ok(Some(moved)) => {
            let Moved { digest, resumed, reused, .. } = moved;
            tracing::info!(%name, bytes = digest.size, resumed, reused, "stored");
        }
        Ok(None) => tracing::debug!(%name, "made the folder"),
        Err(fault) => tracing::warn!("{fault}"),
    }
}

/// Returns the next request. The stream is flushed only when no request is waiting, so that the
/// answers to a run of requests share packets.
async fn next_request(
    stream: &RecordStream,
    read_ahead: &mut Option<(ObjectId, Record)>,
) -> Result<(ObjectId, Record), ConnectionError> {
    if let Some(request) = read_ahead.take() {
        return Ok(request);
    }
    tokio::task::coop::consume_budget().await;
    if let Some(request) = stream.try_receive()? {
        return Ok(request);
    }
    stream.flush();
    stream.receive().await
}

/// Completes once the server is stopping and the client has had every answer, and no tunnel carries
/// a TCP connection.
async fn drained(context: &Context, stream: &RecordStream, fetches: &FetchQueue) {
    context.draining.cancelled().await;
    loop {
        let is_delivered = stream.undelivered() == 0;
        tokio::time::sleep(DRAIN_IDLE_TIME + 2 * stream.session().status().round_trip).await;
        if is_delivered && fetches.is_idle() && !context.tunnels.relay.has_tcp_connections() {
            return;
        }
    }
}
