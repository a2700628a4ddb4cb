//! One pass of a download: fetches all pending files on one connection.
//!
//! Two halves run at once. One sends a `Get` record for each file, with the hashes of what this end
//! has of it already, and does not wait for the answers. The other hands the server's records to a
//! [`FileReceiver`], and tells the server with `Done` or `Fail` how each file ended.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use mendlink_files::{
    Entry, FileReceiver, Held, HeldRequest, MAX_HELD_BATCH, MAX_PENDING_FETCH_COST, ObjectId,
    Offer, Query, Record, Stored, fetch_cost, find_held,
};
use mendlink_store::{Fault, FaultKind, Name, fault};
use mendlink_transport::{ConnectionError, Counts};
use tokio::sync::Semaphore;

use crate::connection::ServerConnection;
use crate::download::Download;
use crate::jobs::{Attempt, Job, Outcome};
use crate::list::Listing;
use crate::progress::Direction;

/// A job whose `local` field is the name that the file gets in the download's store.
type FetchJob = Job<Name>;

pub(super) struct PassResult {
    /// The outcome of each job, in order, or `None` if the pass ended before the job did.
    pub(super) outcomes: Vec<Option<Outcome>>,
    /// The listing of the download's own name, if that turned out to be a folder.
    pub(super) tree: Option<Vec<Entry>>,
    /// The error that ended the connection during the pass, if any.
    pub(super) end: Result<(), ConnectionError>,
}

/// The state that the requesting half and the receiving half of a pass share.
pub(super) struct Pass<'a> {
    connection: &'a ServerConnection,
    download: &'a Download,
    jobs: Vec<&'a FetchJob>,
    /// The id of each job's records, in the order of `jobs`.
    objects: Range<ObjectId>,
    /// Flow control for requests. The server closes the connection if the requests in its queue
    /// cost more than [`MAX_PENDING_FETCH_COST`], so each holds credit until it is answered.
    credit: Semaphore,
    /// The credit that each request sent so far still holds, in the order of `jobs`.
    credit_in_use: Mutex<Vec<usize>>,
}

impl<'a> Pass<'a> {
    pub(super) fn new(
        connection: &'a mut ServerConnection,
        download: &'a Download,
        jobs: Vec<&'a FetchJob>,
    ) -> Self {
        let objects = connection.allocate_objects(jobs.len());
        let credit = Semaphore::new(MAX_PENDING_FETCH_COST);
        Self { connection, download, jobs, objects, credit, credit_in_use: Mutex::default() }
    }

    /// Runs until every job has an outcome, or the connection is lost.
    pub(super) async fn run(self) -> PassResult {
        let mut receiver = Receiver::new(&self);
        let end = tokio::try_join!(self.request_all(), receiver.receive_all());
        receiver.commit_remaining().await;
        PassResult { outcomes: receiver.outcomes, tree: receiver.tree, end: end.map(drop) }
    }

    async fn request_all(&self) -> Result<(), ConnectionError> {
        let stream = self.connection.stream();
        let Download { store, overwrite, .. } = self.download;
        // What this end has of each of the next files. The store is searched in batches.
        let mut upcoming_held = VecDeque::new();
        for (index, (object, job)) in self.objects.clone().zip(&self.jobs).enumerate() {
            if upcoming_held.is_empty() {
                let held_request = |job: &&FetchJob| {
                    (job.attempt != Attempt::Afresh)
                        .then(|| HeldRequest { name: job.local.clone(), whole_sizes: 0..u64::MAX })
                };
                let batch = self.jobs[index..].iter().take(MAX_HELD_BATCH);
                let requests = batch.map(held_request).collect();
                // Hashing local files takes time, so let the server start on the earlier requests.
                stream.flush();
                upcoming_held = find_held(store, requests).await.into();
            }
            let held = upcoming_held.pop_front().filter(|held| *held != Held::default());
            let query =
                Query { name: job.name.as_bytes().into(), size: None, held, overwrite: *overwrite };
            let cost = fetch_cost(&query);
            if self.credit.available_permits() < cost {
                // Credit returns only with answers, so the queued requests must leave first.
                stream.flush();
            }
            self.credit.acquire_many(cost as u32).await.expect("it is never closed").forget();
            self.credit_in_use.lock().unwrap_or_else(PoisonError::into_inner).push(cost);
            stream.send(object, Record::Get(query)).await?;
        }
        stream.flush();
        Ok(())
    }

    /// Returns the credit that the request of job `index` holds. A second call does nothing.
    fn release_credit(&self, index: usize) {
        let mut in_use = self.credit_in_use.lock().unwrap_or_else(PoisonError::into_inner);
        self.credit.add_permits(in_use.get_mut(index).map_or(0, std::mem::take));
    }

    /// The index in `jobs` of `object`, which must belong to this pass.
    fn index_of(&self, object: ObjectId) -> usize {
        (object - self.objects.start) as usize
    }
}

/// The half of a pass that handles the server's records.
struct Receiver<'a> {
    pass: &'a Pass<'a>,
    files: FileReceiver,
    /// The outcome of each job, in the order of the pass's jobs.
    outcomes: Vec<Option<Outcome>>,
    /// How many of `outcomes` are `None`.
    unfinished: usize,
    /// The entries received so far, if the download's own name is a folder.
    listing: Listing,
    /// The entries of `listing`, once it is complete.
    tree: Option<Vec<Entry>>,
}

impl<'a> Receiver<'a> {
    fn new(pass: &'a Pass<'a>) -> Self {
        Self {
            pass,
            files: FileReceiver::new(pass.download.store.clone()),
            outcomes: vec![None; pass.jobs.len()],
            unfinished: pass.jobs.len(),
            listing: Listing::default(),
            tree: None,
        }
    }

    async fn receive_all(&mut self) -> Result<(), ConnectionError> {
        let stream = self.pass.connection.stream();
        while self.unfinished > 0 {
            let can_receive = !self.files.is_full();
            tokio::select! {
                biased;
                batch = self.files.committed() => {
                    for Stored { object, outcome, .. } in batch {
                        self.finish_job(object, outcome).await?;
                    }
                }
                received = stream.receive_known(), if can_receive => {
                    let (object, record) = received?;
                    if let Err(fault) = self.handle_record(object, record).await {
                        self.finish_job(object, Err(fault)).await?;
                    }
                }
            }
        }
        Ok(())
    }

    /// Handles one record from the server. An error is the failure of that record's job. Records
    /// of finished jobs and of other passes are ignored.
    async fn handle_record(&mut self, object: ObjectId, record: Record) -> Result<(), Fault> {
        let Pass { connection, download, jobs, objects, .. } = self.pass;
        let index = object.wrapping_sub(objects.start) as usize;
        let Some(job) = jobs.get(index).filter(|_| self.outcomes[index].is_none()) else {
            return Ok(());
        };
        // Whether the job is the download's own name, rather than a file in its tree.
        let is_top = Some(&job.name) == download.name.as_ref();
        let add_progress = |len| {
            connection.monitor().bytes_handled().fetch_add(len, Ordering::Relaxed);
        };
        match record {
            Record::Offer(offer) => {
                self.pass.release_credit(index);
                if is_top {
                    connection.monitor().begin(Direction::Down, 0, offer.size);
                }
                // The client, and not the server, decides how the file is stored.
                let offer = Offer {
                    overwrite: download.overwrite,
                    is_afresh: job.attempt == Attempt::Afresh,
                    is_folder: false,
                    ..offer
                };
                return self.files.begin(object, job.local.clone(), &offer).await;
            }
            Record::Entry(entry) if is_top => return self.listing.push(entry),
            Record::Done(_) if is_top => {
                self.tree = Some(std::mem::take(&mut self.listing).entries);
                self.set_outcome(index, Ok(None));
            }
            // A name that was listed as a file has since become a folder.
            Record::Entry(_) | Record::Done(_) => return Err(fault::changed(&job.name)),
            Record::Fail(failure) => {
                let fault = Fault::from(failure.clone());
                _ = self.files.handle_record(object, Record::Fail(failure)).await;
                // The server detects a conflict from the hash in the request. The file that is in
                // the way is the local one, so the message must give the local name.
                return Err(if fault.kind() == FaultKind::Exists {
                    fault::exists(&job.local)
                } else {
                    fault
                });
            }
            Record::Data(ref bytes) => add_progress(bytes.len() as u64),
            Record::Keep(keep) => add_progress(keep.len),
            Record::End(ref end) if end.is_in_place => add_progress(end.size),
            _ => {}
        }
        self.files.handle_record(object, record).await
    }

    /// Records a job's outcome, and sends it to the server. A failure is sent at once, so that the
    /// server stops sending the rest of the file.
    async fn finish_job(
        &mut self,
        object: ObjectId,
        outcome: Outcome,
    ) -> Result<(), ConnectionError> {
        let stream = self.pass.connection.stream();
        let reply = match &outcome {
            Ok(_) => Record::Done(Counts::default()),
            Err(fault) => Record::Fail(fault.clone().into()),
        };
        let has_failed = outcome.is_err();
        self.set_outcome(self.pass.index_of(object), outcome);
        stream.send(object, reply).await?;
        if has_failed {
            stream.flush();
        }
        Ok(())
    }

    fn set_outcome(&mut self, index: usize, outcome: Outcome) {
        self.pass.release_credit(index);
        if self.outcomes[index].replace(outcome).is_none() {
            self.unfinished -= 1;
        }
    }

    /// Commits the files that have arrived in full, which is possible even after the connection
    /// has ended.
    async fn commit_remaining(&mut self) {
        for Stored { object, outcome, .. } in self.files.finish().await {
            self.set_outcome(self.pass.index_of(object), outcome);
        }
    }
}
