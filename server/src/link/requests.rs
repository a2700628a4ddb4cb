//! Reads the requests of one session, and stores what it sends.

use std::time::Duration;

use mendlink_transport::file::{Fault, Intake, Name, Setback, Stored};
use mendlink_transport::net::Session;
use mendlink_transport::{ConnectionError, Entry, Held, ObjectId, Offer, Query, Record};

use super::fetches::Fetches;
use super::meters::Meters;
use crate::context::Context;

/// While the server stops, a client that has asked for nothing in this long has finished.
const DRAIN_PATIENCE: Duration = Duration::from_millis(500);

pub(super) struct Requests<'a> {
    context: &'a Context,
    session: &'a Session,
    meters: &'a Meters<'a>,
    fetches: &'a Fetches,
    intake: Intake,
}

impl<'a> Requests<'a> {
    pub(super) fn new(
        context: &'a Context,
        session: &'a Session,
        meters: &'a Meters<'a>,
        fetches: &'a Fetches,
    ) -> Self {
        Self { context, session, meters, fetches, intake: Intake::new(context.folder.clone()) }
    }

    /// Returns why the session ended.
    pub(super) async fn answer_all(mut self) -> ConnectionError {
        loop {
            if let Err(reason) = self.answer_next().await {
                for name in self.intake.unfinished() {
                    tracing::warn!(%name, %reason, "not stored");
                }
                // What is whole need not be sent again.
                self.intake.drop_unfinished();
                while !self.intake.is_idle() {
                    self.intake.committed().await.iter().for_each(log);
                }
                return reason;
            }
        }
    }

    async fn answer_next(&mut self) -> Result<(), ConnectionError> {
        let (context, session, fetches) = (self.context, self.session, self.fetches);
        let (has_room, is_idle) = (!self.intake.is_full(), self.intake.is_idle());
        let (object, record) = tokio::select! {
            biased;
            batch = self.intake.committed() => return self.report(batch).await,
            received = next_request(session), if has_room => received?,
            () = drained(context, session, fetches), if is_idle => return Err(ConnectionError::Closed),
        };
        match self.answer(object, record).await {
            Ok(()) => Ok(()),
            Err(Setback::Connection(error)) => Err(error),
            Err(Setback::Fault(fault)) => {
                tracing::warn!("{fault}");
                session.send(object, Record::Fail(fault.into())).await.map(|()| session.flush())
            }
        }
    }

    async fn answer(&mut self, object: ObjectId, record: Record) -> Result<(), Setback> {
        match record {
            Record::Offer(_) if self.intake.is_open(object) => Err(ConnectionError::Violation)?,
            Record::Offer(offer) => self.begin(object, &offer).await?,
            Record::Ask(query) => {
                self.session.send(object, Record::Held(self.survey(&query).await)).await?;
            }
            Record::Get(query) => self.fetches.push(object, query)?,
            Record::List(query) => self.list(object, &query).await?,
            record if self.intake.is_open(object) => self.intake.take(object, record).await?,
            Record::Done(_) => self.fetches.conclude(object, None),
            Record::Fail(failure) => self.fetches.conclude(object, Some(&failure.into())),
            _ => {}
        }
        Ok(())
    }

    async fn begin(&mut self, object: ObjectId, offer: &Offer) -> Result<(), Fault> {
        let name = Name::new(&offer.name)?;
        self.context.check_writable(&name)?;
        self.intake.begin(object, name, offer).await
    }

    /// A name that is no good fails when it is offered.
    async fn survey(&self, query: &Query) -> Held {
        let Ok(name) = Name::new(&query.name) else { return Held::default() };
        let sizes = query.size.map_or(0..0, |size| size..size.saturating_add(1));
        self.context.folder.survey(name, sizes).await
    }

    async fn list(&self, object: ObjectId, query: &Query) -> Result<(), Setback> {
        let listing =
            self.context.folder.list(Name::below_top(&query.name)?, Vec::new(), usize::MAX);
        for (name, info) in listing.await?.entries {
            let name = name.file_name().as_encoded_bytes().into();
            self.session
                .send(object, Record::Entry(Entry { name, size: info.size, ..Entry::default() }))
                .await?;
        }
        Ok(self.session.send(object, Record::Done(self.session.status().received)).await?)
    }

    async fn report(&self, batch: Vec<Stored>) -> Result<(), ConnectionError> {
        // Whoever has an answer finds it in the log and in the metrics.
        batch.iter().for_each(log);
        self.meters.update();
        for Stored { object, outcome, .. } in batch {
            let done = |_| Record::Done(self.session.status().received);
            self.session
                .send(object, outcome.map_or_else(|fault| Record::Fail(fault.into()), done))
                .await?;
        }
        self.session.flush();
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
async fn next_request(session: &Session) -> Result<(ObjectId, Record), ConnectionError> {
    if let Some(request) = session.try_receive()? {
        return Ok(request);
    }
    session.flush();
    session.receive().await
}

/// Completes once the server is stopping and the client has had every answer.
async fn drained(context: &Context, session: &Session, fetches: &Fetches) {
    context.draining.cancelled().await;
    loop {
        let status = session.status();
        tokio::time::sleep(DRAIN_PATIENCE + 2 * status.round_trip).await;
        if status.delivered == status.written && fetches.is_idle() {
            return;
        }
    }
}
