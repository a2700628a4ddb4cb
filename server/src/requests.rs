//! Answers the requests of one session: to store a file, fetch one, or list a folder.

use std::collections::HashMap;

use mendlink_transport::file::{Fault, FaultKind, Folder, Name, Sink};
use mendlink_transport::net::Session;
use mendlink_transport::{ConnectionError, End, ObjectId, Offer, Query, Record};

/// Each holds a file open, and a buffer.
const MAX_OPEN_UPLOADS: usize = 16;

pub(crate) struct Requests<'a> {
    session: &'a Session,
    folder: &'a Folder,
    read_only: bool,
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
    pub(crate) fn new(session: &'a Session, folder: &'a Folder, read_only: bool) -> Self {
        Self { session, folder, read_only, uploads: HashMap::new() }
    }

    /// Returns why the session ended.
    pub(crate) async fn answer_all(mut self) -> ConnectionError {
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
        let (object, record) = self.session.receive().await?;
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

    async fn begin_upload(&mut self, object: ObjectId, offer: Offer) -> Result<(), Stop> {
        if self.uploads.contains_key(&object) {
            return Err(ConnectionError::Violation.into());
        }
        let name = Name::new(&offer.name)?;
        let denied =
            |why| Fault::new(FaultKind::Denied, format_args!("cannot store {name}: {why}"));
        if self.read_only {
            return Err(denied("the server is read-only: start it without --read-only").into());
        }
        if self.uploads.len() >= MAX_OPEN_UPLOADS {
            return Err(denied("too many files are open: finish one first").into());
        }
        let sink = self.folder.sink(name.clone(), offer.size, offer.overwrite).await?;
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
        let digest = sink.finish(end).await?;
        tracing::info!(%name, bytes = digest.size, "stored");
        Ok(self.conclude(object, Record::Done(self.session.status().received)).await?)
    }

    async fn download(&self, object: ObjectId, query: &Query) -> Result<(), Stop> {
        let name = Name::new(&query.name)?;
        let source = self.folder.source(name.clone()).await?;
        let offer = Offer { size: Some(source.size()), ..Offer::default() };
        tracing::info!(%name, bytes = source.size(), "sending");
        self.session.send(object, Record::Offer(offer)).await?;
        source.send(self.session, object).await??;
        self.session.flush();
        Ok(())
    }

    async fn list(&self, object: ObjectId, query: &Query) -> Result<(), Stop> {
        for entry in self.folder.list(Name::below_top(&query.name)?).await? {
            self.session.send(object, Record::Entry(entry)).await?;
        }
        Ok(self.conclude(object, Record::Done(self.session.status().received)).await?)
    }

    async fn conclude(&self, object: ObjectId, record: Record) -> Result<(), ConnectionError> {
        self.session.send(object, record).await?;
        self.session.flush();
        Ok(())
    }
}
