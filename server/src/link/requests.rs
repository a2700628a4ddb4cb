//! Reads the requests of one session, and stores what it sends.

use std::time::Duration;

use mendlink_files::{
    Entry, FileReceiver, HeldRequest, MAX_HELD_BATCH, ObjectId, Offer, Query, Record, RecordStream,
    Stored, TransferError, find_held,
};
use mendlink_store::{Fault, Name};
use mendlink_transport::ConnectionError;

use super::fetches::Fetches;
use super::meters::Meters;
use crate::context::Context;

/// While the server stops, a client that has asked for nothing in this long has finished.
const DRAIN_PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Requests<'a> {
    context: &'a Context,
    stream: &'a RecordStream,
    meters: &'a Meters<'a>,
    fetches: &'a Fetches,
    receiver: FileReceiver,
    /// Read in looking for more asks.
    read_ahead: Option<(ObjectId, Record)>,
}

impl<'a> Requests<'a> {
    pub(super) fn new(
        context: &'a Context,
        stream: &'a RecordStream,
        meters: &'a Meters<'a>,
        fetches: &'a Fetches,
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

    /// Returns why the session ended.
    pub(super) async fn answer_all(mut self) -> ConnectionError {
        loop {
            if let Err(reason) = self.answer_next().await {
                for name in self.receiver.unfinished() {
                    tracing::warn!(%name, %reason, "not stored");
                }
                // What is whole need not be sent again.
                let batch = self.receiver.finish().await;
                self.reword(batch).iter().for_each(log);
                return reason;
            }
        }
    }

    async fn answer_next(&mut self) -> Result<(), ConnectionError> {
        let (context, stream, fetches) = (self.context, self.stream, self.fetches);
        let (has_room, is_idle) = (!self.receiver.is_full(), self.receiver.is_idle());
        let (object, record) = tokio::select! {
            biased;
            batch = self.receiver.committed() => return self.report(batch).await,
            received = next_request(stream, &mut self.read_ahead), if has_room => received?,
            () = drained(context, stream, fetches), if is_idle => return Err(ConnectionError::Closed),
        };
        match self.answer(object, record).await {
            Ok(()) => Ok(()),
            Err(TransferError::Connection(error)) => Err(error),
            Err(TransferError::Fault(fault)) => {
                let fault = context.config.reword(&fault);
                tracing::warn!("{fault}");
                stream.send(object, Record::Fail(fault.into())).await.map(|()| stream.flush())
            }
        }
    }

    async fn answer(&mut self, object: ObjectId, record: Record) -> Result<(), TransferError> {
        match record {
            Record::Offer(_) if self.receiver.is_open(object) => Err(ConnectionError::Violation)?,
            Record::Offer(offer) => self.begin(object, &offer).await?,
            Record::Ask(query) => self.survey(object, query).await?,
            Record::Get(query) => self.fetches.push(object, query)?,
            Record::List(query) => self.list(object, &query).await?,
            record if self.receiver.is_open(object) => {
                self.receiver.handle_record(object, record).await?;
            }
            Record::Done(_) => self.fetches.conclude(object, None),
            Record::Fail(failure) => self.fetches.conclude(object, Some(&failure.into())),
            _ => {}
        }
        Ok(())
    }

    async fn begin(&mut self, object: ObjectId, offer: &Offer) -> Result<(), Fault> {
        let name = Name::new(&offer.name)?;
        self.context.check_writable(&name)?;
        self.receiver.begin(object, name, offer).await
    }

    /// Answers this ask, and any that have arrived right behind it.
    async fn survey(&mut self, object: ObjectId, query: Query) -> Result<(), ConnectionError> {
        let mut asks = vec![(object, query)];
        while asks.len() < MAX_HELD_BATCH && self.read_ahead.is_none() {
            match self.stream.try_receive()? {
                Some((object, Record::Ask(query))) => asks.push((object, query)),
                None => break,
                other => self.read_ahead = other,
            }
        }
        // A name that is no good fails when it is offered.
        let wanted = |(_, query): &(_, Query)| {
            Some(HeldRequest {
                name: Name::new(&query.name).ok()?,
                whole_sizes: query.size.map_or(0..0, |size| size..size.saturating_add(1)),
            })
        };
        while !asks.is_empty() {
            let found = find_held(&self.context.store, asks.iter().map(wanted).collect()).await;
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
        Ok(self.stream.send(object, Record::Done(self.stream.session().status().received)).await?)
    }

    fn reword(&self, mut batch: Vec<Stored>) -> Vec<Stored> {
        for fault in batch.iter_mut().filter_map(|stored| stored.outcome.as_mut().err()) {
            *fault = self.context.config.reword(fault);
        }
        batch
    }

    async fn report(&self, batch: Vec<Stored>) -> Result<(), ConnectionError> {
        let batch = self.reword(batch);
        // Whoever has an answer finds it in the log and in the metrics.
        batch.iter().for_each(log);
        self.meters.update();
        for Stored { object, outcome, .. } in batch {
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
            tracing::info!(%name, bytes = moved.digest.size, resumed = moved.resumed, "stored");
        }
        Ok(None) => tracing::debug!(%name, "made the folder"),
        Err(fault) => tracing::warn!("{fault}"),
    }
}

/// Answers wait for each other while more requests are there, so that they share packets.
async fn next_request(
    stream: &RecordStream,
    read_ahead: &mut Option<(ObjectId, Record)>,
) -> Result<(ObjectId, Record), ConnectionError> {
    if let Some(request) =
        read_ahead.take().map_or_else(|| stream.try_receive(), |request| Ok(Some(request)))?
    {
        return Ok(request);
    }
    stream.flush();
    stream.receive().await
}

/// Completes once the server is stopping and the client has had every answer.
async fn drained(context: &Context, stream: &RecordStream, fetches: &Fetches) {
    context.draining.cancelled().await;
    loop {
        let status = stream.session().status();
        tokio::time::sleep(DRAIN_PATIENCE + 2 * status.round_trip).await;
        if status.delivered == status.written && fetches.is_idle() {
            return;
        }
    }
}
