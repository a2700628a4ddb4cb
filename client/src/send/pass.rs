//! One pass of an upload: sends all pending files and folders on one connection, one after another,
//! without waiting for the server to confirm each.
//!
//! The pass first sends an `Ask` record for each file, to which the server replies with what it has
//! of the file already (`Held`). Those replies take at least a round trip, so the pass starts to
//! send data speculatively, in case the server has nothing, and skips ahead when a reply arrives.
//! Each file is an `Offer`, its data and an `End`, and the server answers with `Done` or `Fail`.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use mendlink_files::{
    FileSender, Held, Moved, ObjectId, Offer, Opener, Query, Record, SMALL_FILE_LEN, Source,
    TransferError,
};
use mendlink_store::Fault;
use mendlink_transport::{ConnectionError, Counts};
use tokio::sync::watch;
use tokio::time::Instant;

use crate::connection::ServerConnection;
use crate::jobs::{Attempt, Job, Outcome};
use crate::upload::ItemKind;

/// How many bytes at the start of a pass may be sent before the server has said what it has.
const SPECULATIVE_BYTES: u64 = 256 << 10;
/// With a round trip at least this long, waiting for the server's reply wastes much of the link, so
/// speculative sending continues past [`SPECULATIVE_BYTES`] for [`SPECULATIVE_RTTS`] round trips.
const LONG_RTT: Duration = Duration::from_millis(80);
/// A reply that takes more round trips than this means that the server is hashing a large copy of
/// the file, so much of the file probably need not be sent.
const SPECULATIVE_RTTS: u32 = 6;

/// The client's side of one job of an upload.
#[derive(Clone, Copy, Debug)]
pub(super) struct LocalItem<'a> {
    pub(super) kind: &'a ItemKind,
    /// Whether the item may replace a file with different content on the server.
    pub(super) overwrite: bool,
}

type SendJob<'a> = Job<LocalItem<'a>>;

/// What the server has replied so far about one job. Only the first value of each field counts.
#[derive(Clone, Debug, Default)]
struct Reply {
    /// What the server has of the file already.
    held: Option<Arc<Held>>,
    /// Whether the server stored the file or folder.
    result: Option<Result<(), Fault>>,
}

/// Limits how much of a file is sent before the server has said what it has of that file.
#[derive(Clone, Copy, Debug)]
struct SpeculationLimit {
    /// Before this time, there is no limit.
    unlimited_until: Instant,
    /// The limit afterwards: what the earlier files of the pass left of [`SPECULATIVE_BYTES`].
    bytes: u64,
}

impl SpeculationLimit {
    fn new(rtt: Duration) -> Self {
        let unlimited_for = if rtt >= LONG_RTT { SPECULATIVE_RTTS * rtt } else { Duration::ZERO };
        Self { unlimited_until: Instant::now() + unlimited_for, bytes: SPECULATIVE_BYTES }
    }

    /// The offset in the file up to which data may be sent at this moment.
    fn max_offset(self) -> u64 {
        if Instant::now() < self.unlimited_until { u64::MAX } else { self.bytes }
    }
}

/// The state that the sending half and the receiving half of a pass share.
pub(super) struct Pass<'a> {
    connection: &'a ServerConnection,
    jobs: Vec<&'a SendJob<'a>>,
    /// The id of each job's records, in the order of `jobs`.
    objects: Range<ObjectId>,
    /// The reply about each job, in the order of `jobs`.
    replies: watch::Sender<Vec<Reply>>,
}

impl<'a> Pass<'a> {
    pub(super) fn new(connection: &'a mut ServerConnection, jobs: Vec<&'a SendJob<'a>>) -> Self {
        let objects = connection.allocate_objects(jobs.len());
        let replies = watch::Sender::new(vec![Reply::default(); jobs.len()]);
        Self { connection, jobs, objects, replies }
    }

    /// Runs until the server has answered for every job, or the connection is lost.
    ///
    /// Returns the outcomes of the jobs that were sent, in order, with `None` for each that the
    /// server has not answered. Also returns how the pass ended: with the counts from the server's
    /// last `Done` record, if there was one, or with the error that ended the connection.
    pub(super) async fn run(
        self,
    ) -> (Vec<Option<Outcome>>, Result<Option<Counts>, ConnectionError>) {
        let mut local_outcomes = Vec::with_capacity(self.jobs.len());
        let end = tokio::try_join!(self.send_all(&mut local_outcomes), self.receive_replies());
        // If both ends failed, the client's own fault is the one to report.
        let combine = |(local, reply): (Outcome, Reply)| {
            let whole = reply.held.as_ref().and_then(|held| held.whole.as_ref());
            let note_presence = |moved: Moved| Moved {
                was_present: whole.is_some_and(|whole| moved.digest.matches(whole)),
                ..moved
            };
            reply
                .result
                .map(|result| local.and_then(|moved| result.map(|()| moved.map(note_presence))))
        };
        let replies = self.replies.send_replace(Vec::new());
        let outcomes = local_outcomes.into_iter().zip(replies).map(combine).collect();
        (outcomes, end.map(|((), counts)| counts))
    }

    /// Sends every job, and appends to `outcomes` how sending each one ended at this end.
    async fn send_all(&self, outcomes: &mut Vec<Outcome>) -> Result<(), ConnectionError> {
        let stream = self.connection.stream();
        let bytes_handled = self.connection.monitor().bytes_handled();
        let is_worth_asking = self.jobs.iter().map(|job| job.size).sum::<u64>() > SMALL_FILE_LEN;
        let is_asked =
            |job: &SendJob<'_>| is_worth_asking && job.size > 0 && job.attempt != Attempt::Afresh;
        for (object, job) in self.objects.clone().zip(&self.jobs).filter(|(_, job)| is_asked(job)) {
            let query = Query {
                name: job.name.as_bytes().into(),
                size: Some(job.size),
                ..Query::default()
            };
            stream.send(object, Record::Ask(query)).await?;
        }
        let mut speculation = SpeculationLimit::new(self.connection.status().round_trip);
        let mut opener = Opener::default();
        for (index, job) in self.jobs.iter().enumerate() {
            let handled_before = bytes_handled.load(Ordering::Relaxed);
            let upcoming = |count| {
                self.jobs[index + 1..].iter().take(count).filter_map(|job| job.local.kind.origin())
            };
            let source = match job.local.kind.origin() {
                Some(origin) => Some(opener.open(origin, upcoming).await),
                None => None,
            };
            // Sending a file stops as soon as the server says that it has failed.
            let failure = self.wait_for_reply(index, |reply| reply.result.clone()?.err());
            let outcome = tokio::select! {
                sent = self.send_one(index, source, is_asked(job).then_some(speculation)) => sent,
                fault = failure => Err(fault.into()),
            };
            outcomes.push(match outcome {
                Ok(moved) => Ok(moved),
                Err(TransferError::Connection(error)) => return Err(error),
                Err(TransferError::Fault(fault)) => {
                    stream.send(self.object(index), Record::Fail(fault.clone().into())).await?;
                    bytes_handled.store(handled_before + job.size, Ordering::Relaxed);
                    Err(fault)
                }
            });
            speculation.bytes = speculation.bytes.saturating_sub(job.size);
        }
        stream.flush();
        Ok(())
    }

    /// Sends one job. `source` is the result of opening a file, or `None` for a folder.
    /// `speculation` is `None` if the server was not asked about the file, which is then sent whole.
    ///
    /// Even a file that could not be opened is offered, because the pass waits for an answer to
    /// every job, and the server answers each offer exactly once.
    async fn send_one(
        &self,
        index: usize,
        source: Option<Result<Source, Fault>>,
        speculation: Option<SpeculationLimit>,
    ) -> Result<Option<Moved>, TransferError> {
        let stream = self.connection.stream();
        let object = self.object(index);
        let Job { local: LocalItem { kind, overwrite }, ref name, attempt, .. } = *self.jobs[index];
        let is_afresh = attempt == Attempt::Afresh;
        let offer =
            Offer { name: name.as_bytes().into(), overwrite, is_afresh, ..Offer::default() };
        let Some(source) = source else {
            let attributes = match kind {
                ItemKind::Folder(attributes) => attributes.map(Into::into),
                ItemKind::File(_) => None,
            };
            let offer = Offer { attributes, is_folder: true, ..offer };
            stream.send(object, Record::Offer(offer)).await?;
            return Ok(None);
        };
        let info = source.as_ref().ok().map(Source::info);
        let size = info.map_or(Some(0), |info| info.size);
        let attributes = info.map(|info| info.attributes.into());
        stream.send(object, Record::Offer(Offer { size, attributes, ..offer })).await?;

        let mut source = source?;
        let sender = FileSender::new(stream, object, self.connection.monitor().bytes_handled());
        let mut held = self.replies.borrow()[index].held.clone();
        // Send speculatively until the server says what it has, or the whole file has been read.
        while let Some(speculation) = speculation
            && held.is_none()
            && source.digest().is_none()
        {
            let limit = speculation.max_offset();
            if source.position() >= limit {
                stream.flush();
            }
            tokio::select! {
                biased;
                found = self.wait_for_reply(index, |reply| reply.held.clone()) => held = Some(found),
                // Queued data cannot be taken back if the server turns out to have it, so queue
                // only enough to keep the link busy.
                bytes = stream.session().send_budget(), if source.position() < limit => {
                    let end = limit.min(source.position() + bytes as u64);
                    source = sender.send_up_to(source, end).await?;
                }
            }
        }
        Ok(Some(sender.send_rest(source, &held.unwrap_or_default(), name, overwrite).await?))
    }

    fn object(&self, index: usize) -> ObjectId {
        self.objects.start + index as u64
    }

    /// Waits until `pick` returns a value for the reply about job `index`.
    async fn wait_for_reply<T>(&self, index: usize, pick: impl Fn(&Reply) -> Option<T>) -> T {
        let mut replies = self.replies.subscribe();
        loop {
            if let Some(found) = pick(&replies.borrow_and_update()[index]) {
                return found;
            }
            replies.changed().await.expect("the sender outlives every file");
        }
    }

    /// Stores the server's records in `replies` until every job has a result. Returns the counts
    /// from the last `Done` record.
    async fn receive_replies(&self) -> Result<Option<Counts>, ConnectionError> {
        let mut unanswered = self.jobs.len();
        let mut counts = None;
        // All files of which the server has nothing share this one allocation.
        let nothing_held = Arc::<Held>::default();
        while unanswered > 0 {
            let (object, record) = self.connection.stream().receive_known().await?;
            if !self.objects.contains(&object) {
                continue;
            }
            let mut update = Reply::default();
            match record {
                Record::Held(held) if held == *nothing_held => {
                    update.held = Some(nothing_held.clone());
                }
                Record::Held(held) => update.held = Some(held.into()),
                Record::Done(latest) => {
                    // The job is over, so `send_one` must stop waiting for a `Held` record, even if
                    // the server never sent one.
                    update.held = Some(nothing_held.clone());
                    update.result = Some(Ok(()));
                    counts = Some(latest);
                }
                Record::Fail(failure) => update.result = Some(Err(failure.into())),
                _ => return Err(ConnectionError::Violation),
            }
            self.replies.send_modify(|replies| {
                let reply = &mut replies[(object - self.objects.start) as usize];
                if reply.result.is_none() && update.result.is_some() {
                    unanswered -= 1;
                }
                reply.held = reply.held.take().or(update.held);
                reply.result = reply.result.take().or(update.result);
            });
        }
        Ok(counts)
    }
}
