//! Sending files. They go one after another, with no wait for the server in between.
//!
//! The server is first asked what it has of each. Its answers come back within a round trip, and
//! until then data goes on the chance that it is needed.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::Duration;

use mendlink_files::{
    FileSender, Held, Moved, ObjectId, Offer, Opener, Query, Record, SMALL_FILE_LEN, Source,
    TransferError,
};
use mendlink_store::fault;
use tokio::sync::watch;
use tokio::time::Instant;

use crate::ledger::{Attempt, Ledger, LeftOut, Outcome, Row};
use crate::progress::Direction;
use crate::reconnect::Patience;
use crate::upload::Item;
use crate::{Client, ConnectionError, Counts, Error, Fault, FaultKind, Report, Upload};

/// What may go before the server has said what it has.
const SENT_ON_CHANCE: u64 = 256 << 10;
/// From this round trip on, waiting is dear, and data goes on for a few of them. If the answer takes
/// longer still, the server is hashing much that need not be sent.
const LONG_LINK: (Duration, u32) = (Duration::from_millis(80), 6);

/// With whether it may overwrite.
type Job<'a> = Row<(&'a Item, bool)>;

/// What the server has said of one file.
#[derive(Clone, Debug, Default)]
struct Word {
    held: Option<Arc<Held>>,
    answer: Option<Result<(), Fault>>,
}

/// What may still be sent of a file without the server's word on it.
#[derive(Clone, Copy, Debug)]
struct Chance {
    until: Instant,
    bytes: u64,
}

/// One run through the files that are pending, on one connection.
struct Pass<'a> {
    client: &'a Client,
    jobs: Vec<&'a Job<'a>>,
    objects: Range<ObjectId>,
    words: watch::Sender<Vec<Word>>,
}

impl Client {
    /// Succeeds once the server has verified, synced and named every file. It resumes whatever an
    /// earlier call left unfinished.
    ///
    /// A file that fails does not stop the others: the error is then [`Error::Incomplete`], or
    /// [`Error::File`] if it was the only one.
    pub async fn send(&mut self, uploads: &[Upload]) -> Result<Report, Error> {
        check_names_differ(uploads)?;
        let (mut items, mut left_out) = (Vec::new(), LeftOut::default());
        for upload in uploads {
            items.extend(
                upload
                    .items
                    .iter()
                    .map(|(item, name, size)| ((item, upload.overwrite), name.clone(), *size)),
            );
            left_out.faults.extend_from_slice(&upload.left_out.faults);
            left_out.skipped.extend_from_slice(&upload.left_out.skipped);
        }
        let (mut ledger, mut patience, mut counts) =
            (Ledger::new(items), Patience::default(), None);
        self.is_mid_call = true;
        while let pending @ [_, ..] = &ledger.pending()[..] {
            let (done, total) = ledger.sizes();
            self.monitor.begin(Direction::Up, done, Some(total));
            let objects = self.new_objects(pending.len());
            let jobs = pending.iter().map(|&row| &ledger.rows[row]).collect();
            let words = watch::Sender::new(vec![Word::default(); pending.len()]);
            let (outcomes, end) = Pass { client: self, jobs, objects, words }.run().await;
            ledger.settle_all(pending, outcomes);
            counts = end.clone().unwrap_or(None);
            if let Err(cause) = end {
                patience.note_pending(ledger.pending().len());
                self.reconnect(cause, &mut patience).await?;
            }
        }
        self.is_mid_call = false;
        ledger.close(
            self.report(Direction::Up, counts.unwrap_or(self.stream.session().status().sent)),
            left_out,
        )
    }
}

/// Otherwise one file could replace another, and both be reported as stored.
pub(crate) fn check_names_differ(uploads: &[Upload]) -> Result<(), Fault> {
    let mut labels = HashMap::new();
    for Upload { label: second, items, .. } in uploads {
        for (_, name, _) in items.iter().filter(|(item, ..)| matches!(item, Item::File(_))) {
            if let Some(first) = labels.insert(name.as_bytes(), second) {
                let cause = format_args!("{first} and {second} would both be {name}");
                return Err(fault::with_remedy(FaultKind::Exists, cause, fault::Remedy::Rename));
            }
        }
    }
    Ok(())
}

impl Pass<'_> {
    /// The outcome of each file that the server has answered for, and its latest counts.
    async fn run(self) -> (Vec<Option<Outcome>>, Result<Option<Counts>, ConnectionError>) {
        let mut sent = Vec::with_capacity(self.jobs.len());
        let end = tokio::try_join!(self.send_all(&mut sent), self.gather_words());
        let outcome = |(sent, word): (Outcome, Word)| {
            word.answer.map(|answer| sent.and_then(|moved| answer.map(|()| moved)))
        };
        (
            sent.into_iter().zip(self.words.send_replace(Vec::new())).map(outcome).collect(),
            end.map(|((), counts)| counts),
        )
    }

    async fn send_all(&self, sent: &mut Vec<Outcome>) -> Result<(), ConnectionError> {
        let stream = &self.client.stream;
        let is_worth_asking = self.jobs.iter().map(|job| job.size).sum::<u64>() > SMALL_FILE_LEN;
        let is_asked =
            |job: &Job<'_>| is_worth_asking && job.size > 0 && job.attempt != Attempt::Afresh;
        for (object, job) in self.objects.clone().zip(&self.jobs).filter(|(_, job)| is_asked(job)) {
            let query = Query {
                name: job.name.as_bytes().into(),
                size: Some(job.size),
                ..Query::default()
            };
            stream.send(object, Record::Ask(query)).await?;
        }
        let round_trip =
            Some(stream.session().status().round_trip).filter(|&time| time >= LONG_LINK.0);
        let until = Instant::now() + LONG_LINK.1 * round_trip.unwrap_or_default();
        let (mut chance, mut opener) = (Chance { until, bytes: SENT_ON_CHANCE }, Opener::default());
        for (index, job) in self.jobs.iter().enumerate() {
            let (object, before) = (
                self.objects.start + index as u64,
                self.client.monitor.handled().load(Ordering::Relaxed),
            );
            let upcoming = |count| {
                self.jobs[index + 1..].iter().take(count).filter_map(|job| job.item.0.origin())
            };
            let source = match job.item.0.origin() {
                Some(origin) => Some(opener.open(origin, upcoming).await),
                None => None,
            };
            let outcome = tokio::select! {
                outcome = self.send_one(index, source, is_asked(job).then_some(chance)) => outcome,
                fault = self.word_on(index, |word| word.answer.clone()?.err()) => Err(fault.into()),
            };
            sent.push(match outcome {
                Ok(moved) => Ok(moved),
                Err(TransferError::Connection(error)) => return Err(error),
                Err(TransferError::Fault(fault)) => {
                    stream.send(object, Record::Fail(fault.clone().into())).await?;
                    self.client.monitor.handled().store(before + job.size, Ordering::Relaxed);
                    Err(fault)
                }
            });
            chance.bytes = chance.bytes.saturating_sub(job.size);
        }
        stream.flush();
        Ok(())
    }

    /// Always makes the offer, since the server answers each offer exactly once. There is a
    /// `chance` if the server was asked about the file.
    async fn send_one(
        &self,
        index: usize,
        source: Option<Result<Source, Fault>>,
        chance: Option<Chance>,
    ) -> Result<Option<Moved>, TransferError> {
        let (stream, object) = (&*self.client.stream, self.objects.start + index as u64);
        let Job { item: (item, overwrite), ref name, attempt, .. } = *self.jobs[index];
        let is_afresh = attempt == Attempt::Afresh;
        let offer =
            Offer { name: name.as_bytes().into(), overwrite, is_afresh, ..Offer::default() };
        let Some(source) = source else {
            let attributes = if let &Item::Folder(attributes) = item {
                attributes.map(Into::into)
            } else {
                None
            };
            stream
                .send(object, Record::Offer(Offer { attributes, is_folder: true, ..offer }))
                .await?;
            return Ok(None);
        };
        let info = source.as_ref().ok().map(Source::info);
        let (size, attributes) =
            (info.map_or(Some(0), |info| info.size), info.map(|info| info.attributes.into()));
        stream.send(object, Record::Offer(Offer { size, attributes, ..offer })).await?;

        let (mut source, sender) =
            (source?, FileSender::new(stream, object, self.client.monitor.handled()));
        let mut held = self.words.borrow()[index].held.clone();
        while let (None, None, Some(chance)) = (&held, source.digest(), chance) {
            let limit = if Instant::now() < chance.until { u64::MAX } else { chance.bytes };
            if source.position() >= limit {
                stream.flush();
            }
            tokio::select! {
                biased;
                word = self.word_on(index, |word| word.held.clone()) => held = Some(word),
                // No more than keeps the link busy, as what is queued cannot be taken back.
                bytes = stream.session().send_budget(), if source.position() < limit => {
                    let end = limit.min(source.position() + bytes as u64);
                    source = sender.send_up_to(source, end).await?;
                }
            }
        }
        Ok(Some(sender.send_rest(source, &held.unwrap_or_default(), name, overwrite).await?))
    }

    /// Waits until `pick` finds something in what the server has said of this file.
    async fn word_on<T>(&self, index: usize, pick: impl Fn(&Word) -> Option<T>) -> T {
        let mut words = self.words.subscribe();
        loop {
            if let Some(found) = pick(&words.borrow_and_update()[index]) {
                return found;
            }
            words.changed().await.expect("the sender outlives every file");
        }
    }

    async fn gather_words(&self) -> Result<Option<Counts>, ConnectionError> {
        let (mut unanswered, mut counts, nothing) = (self.jobs.len(), None, Arc::<Held>::default());
        while unanswered > 0 {
            let (object, record) = self.client.stream.receive().await?;
            if !self.objects.contains(&object) {
                continue;
            }
            let mut new = Word::default();
            match record {
                Record::Held(held) if held == *nothing => new.held = Some(nothing.clone()),
                Record::Held(held) => new.held = Some(held.into()),
                // Even if the ask was never answered, nothing is to wait for that now.
                Record::Done(latest) => {
                    (new.held, new.answer) = (Some(nothing.clone()), Some(Ok(())));
                    counts = Some(latest);
                }
                Record::Fail(failure) => new.answer = Some(Err(failure.into())),
                _ => return Err(ConnectionError::Violation),
            }
            self.words.send_modify(|words| {
                let word = &mut words[(object - self.objects.start) as usize];
                unanswered -= usize::from(word.answer.is_none() && new.answer.is_some());
                *word = Word {
                    held: word.held.take().or(new.held),
                    answer: word.answer.take().or(new.answer),
                };
            });
        }
        Ok(counts)
    }
}
