//! One run through the files that are yet to be fetched, on one connection.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use mendlink_files::{
    Entry, FileReceiver, Held, HeldRequest, MAX_HELD_BATCH, MAX_PENDING_FETCH_COST, ObjectId,
    Offer, Query, Record, Stored, fetch_cost, find_held,
};
use mendlink_store::{Name, fault};
use tokio::sync::Semaphore;

use crate::ledger::{Attempt, Outcome, Row};
use crate::list::Listing;
use crate::progress::Direction;
use crate::{Client, ConnectionError, Counts, Download, Fault, FaultKind};

/// With its name here.
type Job = Row<Name>;

pub(super) struct Findings {
    /// For each job, if it got that far.
    pub(super) outcomes: Vec<Option<Outcome>>,
    /// The entries of the download's own name, if that is a folder.
    pub(super) tree: Option<Vec<Entry>>,
}

pub(super) struct Pass<'a> {
    client: &'a Client,
    download: &'a Download,
    jobs: Vec<&'a Job>,
    objects: Range<ObjectId>,
    /// What the server will still keep waiting, and what each request so far has taken of that.
    room: Semaphore,
    costs: Mutex<Vec<usize>>,
}

impl<'a> Pass<'a> {
    pub(super) fn new(
        client: &'a Client,
        download: &'a Download,
        jobs: Vec<&'a Job>,
        objects: Range<ObjectId>,
    ) -> Self {
        let (room, costs) = (Semaphore::new(MAX_PENDING_FETCH_COST), Mutex::default());
        Self { client, download, jobs, objects, room, costs }
    }

    pub(super) async fn run(self) -> (Findings, Result<(), ConnectionError>) {
        let mut receiver = Receiver::new(&self);
        let end = tokio::try_join!(self.request_all(), receiver.receive_all());
        (receiver.finish().await, end.map(drop))
    }

    async fn request_all(&self) -> Result<(), ConnectionError> {
        let (stream, Download { folder, overwrite, .. }) = (&self.client.stream, self.download);
        let mut surveyed = VecDeque::new();
        for (index, (object, job)) in self.objects.clone().zip(&self.jobs).enumerate() {
            if surveyed.is_empty() {
                let wanted = |job: &&Job| {
                    (job.attempt != Attempt::Afresh)
                        .then(|| HeldRequest { name: job.item.clone(), whole_sizes: 0..u64::MAX })
                };
                let wanted = self.jobs[index..].iter().take(MAX_HELD_BATCH).map(wanted).collect();
                stream.flush();
                surveyed = find_held(folder, wanted).await.into();
            }
            let held = surveyed.pop_front().filter(|held| *held != Held::default());
            let query =
                Query { name: job.name.as_bytes().into(), size: None, held, overwrite: *overwrite };
            let cost = fetch_cost(&query);
            if self.room.available_permits() < cost {
                stream.flush();
            }
            self.room.acquire_many(cost as u32).await.expect("it is never closed").forget();
            self.costs.lock().unwrap_or_else(PoisonError::into_inner).push(cost);
            stream.send(object, Record::Get(query)).await?;
        }
        stream.flush();
        Ok(())
    }

    fn free_room_of(&self, index: usize) {
        let mut costs = self.costs.lock().unwrap_or_else(PoisonError::into_inner);
        self.room.add_permits(costs.get_mut(index).map_or(0, std::mem::take));
    }
}

/// Takes in the answers of a pass.
struct Receiver<'a> {
    pass: &'a Pass<'a>,
    files: FileReceiver,
    outcomes: Vec<Option<Outcome>>,
    unsettled: usize,
    listing: Listing,
    tree: Option<Vec<Entry>>,
}

impl<'a> Receiver<'a> {
    fn new(pass: &'a Pass<'a>) -> Self {
        let (files, unsettled) = (FileReceiver::new(pass.download.folder.clone()), pass.jobs.len());
        Self {
            pass,
            files,
            outcomes: vec![None; unsettled],
            unsettled,
            listing: Listing::default(),
            tree: None,
        }
    }

    async fn receive_all(&mut self) -> Result<(), ConnectionError> {
        let stream = &self.pass.client.stream;
        while self.unsettled > 0 {
            let has_room = !self.files.is_full();
            tokio::select! {
                biased;
                batch = self.files.committed() => {
                    for Stored { object, outcome, .. } in batch {
                        self.conclude(object, outcome).await?;
                    }
                }
                received = stream.receive(), if has_room => {
                    let (object, record) = received?;
                    if let Err(fault) = self.take(object, record).await {
                        self.conclude(object, Err(fault)).await?;
                    }
                }
            }
        }
        Ok(())
    }

    async fn take(&mut self, object: ObjectId, record: Record) -> Result<(), Fault> {
        let Pass { client, download, jobs, objects, .. } = self.pass;
        let index = object.wrapping_sub(objects.start) as usize;
        let Some(job) = jobs.get(index).filter(|_| self.outcomes[index].is_none()) else {
            return Ok(());
        };
        let is_top = Some(&job.name) == download.name.as_ref();
        let count = |len| client.monitor.handled().fetch_add(len, Ordering::Relaxed);
        match record {
            Record::Offer(offer) => {
                self.pass.free_room_of(index);
                if is_top {
                    client.monitor.begin(Direction::Down, 0, offer.size);
                }
                let (overwrite, is_afresh) = (download.overwrite, job.attempt == Attempt::Afresh);
                let offer = Offer { overwrite, is_afresh, is_folder: false, ..offer };
                return self.files.begin(object, job.item.clone(), &offer).await;
            }
            Record::Entry(entry) if is_top => return self.listing.push(entry),
            Record::Done(_) if is_top => {
                self.tree = Some(std::mem::take(&mut self.listing).entries);
                self.settle(index, Ok(None));
            }
            Record::Entry(_) | Record::Done(_) => return Err(fault::changed(&job.name)),
            Record::Fail(failure) => {
                let fault = Fault::from(failure.clone());
                _ = self.files.handle_record(object, Record::Fail(failure)).await;
                // The server saw that by our hash, but it is our file that is in the way.
                return Err(if fault.kind() == FaultKind::Exists {
                    fault::exists(&job.item)
                } else {
                    fault
                });
            }
            Record::Data(ref bytes) => _ = count(bytes.len() as u64),
            Record::Keep(keep) => _ = count(keep.len),
            Record::End(ref end) if end.is_in_place => _ = count(end.size),
            _ => {}
        }
        self.files.handle_record(object, record).await
    }

    /// Tells the server too, which stops sending the file if it has not yet.
    async fn conclude(
        &mut self,
        object: ObjectId,
        outcome: Outcome,
    ) -> Result<(), ConnectionError> {
        let stream = &self.pass.client.stream;
        let word = match &outcome {
            Ok(_) => Record::Done(Counts::default()),
            Err(fault) => Record::Fail(fault.clone().into()),
        };
        let is_urgent = outcome.is_err();
        self.settle((object - self.pass.objects.start) as usize, outcome);
        stream.send(object, word).await?;
        if is_urgent {
            stream.flush();
        }
        Ok(())
    }

    fn settle(&mut self, index: usize, outcome: Outcome) {
        self.pass.free_room_of(index);
        self.unsettled -= usize::from(self.outcomes[index].replace(outcome).is_none());
    }

    /// Commits what is whole, even if the connection has ended.
    async fn finish(mut self) -> Findings {
        for Stored { object, outcome, .. } in self.files.finish().await {
            self.settle((object - self.pass.objects.start) as usize, outcome);
        }
        Findings { outcomes: self.outcomes, tree: self.tree }
    }
}
