//! Answers the requests of one session: to store a file, fetch one, or list a folder.

use std::collections::HashMap;
use std::time::Duration;

use mendlink_transport::file::{Fault, FaultKind, Name, Sink, Target};
use mendlink_transport::net::Session;
use mendlink_transport::{ConnectionError, End, Entry, ObjectId, Offer, Query, Record};

use super::meters::Meters;
use crate::context::Context;

/// Each holds a file open, and a buffer.
const MAX_OPEN_UPLOADS: usize = 16;
/// While the server stops, a client that has asked for nothing in this long has finished.
const DRAIN_PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Requests<'a> {
    context: &'a Context,
    session: &'a Session,
    meters: &'a Meters<'a>,
    uploads: HashMap<ObjectId, (Name, Sink)>,
}

/// Why a request went no further.
enum Stop {
    /// The client is to be told, and the session goes on.
    Fault(Fault),
    Connection(ConnectionError),
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<ConnectionError> for Stop {
    fn from(error: ConnectionError) -> Self {
        Self::Connection(error)
    }
}

impl<'a> Requests<'a> {
    pub(super) fn new(context: &'a Context, session: &'a Session, meters: &'a Meters<'a>) -> Self {
        Self { context, session, meters, uploads: HashMap::new() }
    }

    /// Returns why the session ended.
    pub(super) async fn answer_all(mut self) -> ConnectionError {
        loop {
            if let Err(reason) = self.answer_next().await {
                for (name, _) in self.uploads.values() {
                    tracing::warn!(%name, %reason, "not stored");
                }
                return reason;
            }
        }
    }

    async fn answer_next(&mut self) -> Result<(), ConnectionError> {
        let (object, record) = tokio::select! {
            biased;
            received = self.session.receive() => received?,
            () = self.drained(), if self.uploads.is_empty() => return Err(ConnectionError::Closed),
        };
        let outcome = match record {
            Record::Offer(offer) => self.begin_upload(object, offer).await,
            Record::Data(bytes) => self.continue_upload(object, &bytes).await,
            Record::End(end) => self.finish_upload(object, end).await,
            Record::Fail(failure) => match self.uploads.remove(&object) {
                Some(_) => Err(Fault::from(failure).into()),
                None => Ok(()),
            },
            Record::Get(query) => self.download(object, &query).await,
            Record::List(query) => self.list(object, &query).await,
            Record::Done(_) | Record::Entry(_) => Ok(()),
        };
        match outcome {
            Ok(()) => Ok(()),
            Err(Stop::Connection(error)) => Err(error),
            Err(Stop::Fault(fault)) => {
                tracing::warn!("{fault}");
                self.conclude(object, Record::Fail(fault.into())).await
            }
        }
    }

    /// Completes once the server is stopping and the client has had every answer.
    async fn drained(&self) {
        self.context.draining.cancelled().await;
        loop {
            let status = self.session.status();
            tokio::time::sleep(DRAIN_PATIENCE + 2 * status.round_trip).await;
            if status.delivered == status.written {
                return;
            }
        }
    }

    async fn begin_upload(&mut self, object: ObjectId, offer: Offer) -> Result<(), Stop> {
        if self.uploads.contains_key(&object) {
            return Err(ConnectionError::Violation.into());
        }
        let name = Name::new(&offer.name)?;
        self.context.check_writable(&name)?;
        if self.uploads.len() >= MAX_OPEN_UPLOADS {
            let message = format!("cannot store {name}: too many files are open: finish one first");
            return Err(Fault::new(FaultKind::Denied, message).into());
        }
        let Offer { size, overwrite, .. } = offer;
        let target = Target { name: name.clone(), size, overwrite, partial: None };
        let sink = self.context.folder.sink(target).await?;
        self.uploads.insert(object, (name, sink));
        Ok(())
    }

    /// What was already on its way for a failed upload is dropped, here and at its end.
    async fn continue_upload(&mut self, object: ObjectId, bytes: &[u8]) -> Result<(), Stop> {
        if let Some((name, sink)) = self.uploads.remove(&object) {
            self.uploads.insert(object, (name, sink.write(bytes).await?));
        }
        Ok(())
    }

    async fn finish_upload(&mut self, object: ObjectId, end: End) -> Result<(), Stop> {
        let Some((name, sink)) = self.uploads.remove(&object) else { return Ok(()) };
        let digest = sink.finish(end.into()).await?;
        tracing::info!(%name, bytes = digest.size, "stored");
        Ok(self.conclude(object, Record::Done(self.session.status().received)).await?)
    }

    async fn download(&self, object: ObjectId, query: &Query) -> Result<(), Stop> {
        let name = Name::new(&query.name)?;
        let source = self.context.folder.source(name.clone()).await?;
        let offer = Offer { size: Some(source.size()), ..Offer::default() };
        tracing::info!(%name, bytes = source.size(), "sending");
        self.session.send(object, Record::Offer(offer)).await?;
        source.send(self.session, object).await??;
        self.session.flush();
        Ok(())
    }

    async fn list(&self, object: ObjectId, query: &Query) -> Result<(), Stop> {
        let listing =
            self.context.folder.list(Name::below_top(&query.name)?, Vec::new(), usize::MAX);
        for (name, info) in listing.await?.entries {
            let entry = Entry { name: name.file_name().as_encoded_bytes().into(), size: info.size };
            self.session.send(object, Record::Entry(entry)).await?;
        }
        Ok(self.conclude(object, Record::Done(self.session.status().received)).await?)
    }

    async fn conclude(&self, object: ObjectId, record: Record) -> Result<(), ConnectionError> {
        // Whoever has the answer finds it in the metrics.
        self.meters.update();
        self.session.send(object, record).await?;
        self.session.flush();
        Ok(())
    }
}
