//! Stores the files of one connection as their records arrive.
//!
//! Files that are complete go to a [`Pipeline`], which commits them while later files arrive. So no file
//! waits for another's sync, and small files share the cost of syncing.

use std::collections::HashMap;

use mendlink_store::{Fault, FaultKind, Name, PartialId, Target, fault};

use super::incoming::Incoming;
use super::pipeline::{Pipeline, Stored};
use super::sink::Sink;
use crate::handle::StoreHandle;
use crate::limits::{MAX_OMITTED_LEN, SMALL_FILE_LEN};
use crate::record::{ObjectId, Offer, Record};

/// The most files that may have begun and not ended. Each holds a buffer, and may hold a descriptor.
const MAX_OPEN: usize = 16;

/// Receives the files of one connection. Dropping it keeps whatever can be resumed.
#[derive(Debug)]
pub struct FileReceiver {
    store: StoreHandle,
    /// The files that have begun and not ended.
    open: HashMap<ObjectId, Incoming>,
    pipeline: Pipeline,
}

impl FileReceiver {
    /// A receiver that puts files in `store`.
    pub fn new(store: StoreHandle) -> Self {
        Self { pipeline: Pipeline::new(store.clone()), store, open: HashMap::new() }
    }

    /// The names of the files that have begun and not ended.
    pub fn unfinished(&self) -> impl Iterator<Item = &Name> {
        self.open.values().map(|incoming| &incoming.target.name)
    }

    /// Gives up the files that have not ended, and commits all that have.
    pub async fn finish(&mut self) -> Vec<Stored> {
        self.open.clear();
        let mut stored = Vec::new();
        while !self.is_idle() {
            stored.extend(self.committed().await);
        }
        stored
    }

    /// Gives up a file that has not ended, and keeps what can be resumed of it.
    pub fn abandon(&mut self, object: ObjectId) {
        self.open.remove(&object);
    }

    /// Whether this file has begun and not ended.
    pub fn is_open(&self, object: ObjectId) -> bool {
        self.open.contains_key(&object)
    }

    /// Whether no file is arriving, waiting or being committed.
    pub fn is_idle(&self) -> bool {
        self.open.is_empty() && self.pipeline.is_empty()
    }

    /// Whether the caller should wait for [`Self::committed`] before it brings more records.
    pub fn is_full(&self) -> bool {
        self.pipeline.is_full()
    }

    /// Begins the file or folder that is offered. It is stored under `name`, which the caller has
    /// checked or chosen, and not under the name in the offer.
    pub async fn begin(
        &mut self,
        object: ObjectId,
        name: Name,
        offer: &Offer,
    ) -> Result<(), Fault> {
        if self.open.len() >= MAX_OPEN {
            let message = format!("cannot store {name}: too many files are open: finish one first");
            return Err(fault::new(FaultKind::Denied, message));
        }
        let is_small = offer.is_folder || offer.size.is_some_and(|size| size <= SMALL_FILE_LEN);
        let partial = (!is_small && !offer.is_afresh).then(|| PartialId::of(&name));
        let target = Target { partial, ..offer.target(name) };
        let sink =
            if is_small { None } else { Some(Sink::open(&self.store, target.clone()).await?) };
        let incoming = Incoming { target, sink, small_file: Vec::new(), received: 0, reused: 0 };
        if offer.is_folder {
            self.pipeline.push(object, incoming, None);
        } else {
            self.open.insert(object, incoming);
        }
        Ok(())
    }

    /// Takes the next record of a file that has begun: its content, its `End` or a `Fail`. A fault ends
    /// the file, and its later records, which may be on their way already, are then ignored.
    pub async fn handle_record(&mut self, object: ObjectId, record: Record) -> Result<(), Fault> {
        let Some(mut incoming) = self.open.remove(&object) else { return Ok(()) };
        match (record, incoming.sink.take()) {
            (Record::Data(bytes), sink) => {
                incoming.received += bytes.len() as u64;
                match sink {
                    Some(sink) => incoming.sink = Some(sink.write(&bytes).await?),
                    None if Some(incoming.received) <= incoming.target.size => {
                        incoming.small_file.extend_from_slice(&bytes);
                    }
                    None => return Err(fault::corrupt(&incoming.target.name)),
                }
            }
            (Record::Keep(keep), Some(sink)) => incoming.sink = Some(sink.keep(keep.len).await?),
            (Record::Zeros(zeros), sink) if zeros.len <= MAX_OMITTED_LEN => {
                let sink = incoming.require_sink(sink, &self.store).await?;
                incoming.sink = Some(sink.write_zeros(zeros.len as usize).await?);
                incoming.received += zeros.len;
            }
            (Record::Reuse(reuse), sink) if reuse.len <= MAX_OMITTED_LEN => {
                incoming.reused += reuse.len;
                let sink = incoming.require_sink(sink, &self.store).await?;
                incoming.sink = Some(sink.reuse(reuse).await?);
            }
            (Record::Checkpoint(so_far), Some(sink)) => {
                incoming.sink = Some(sink.check_so_far(so_far).await?);
            }
            (Record::End(end), mut sink) => {
                sink.iter_mut().for_each(Sink::end);
                self.pipeline.push(object, Incoming { sink, ..incoming }, Some(end));
                return Ok(());
            }
            (Record::Fail(failure), _) => return Err(failure.into()),
            _ => return Err(fault::corrupt(&incoming.target.name)),
        }
        self.open.insert(object, incoming);
        Ok(())
    }

    /// Commits the files that are complete, and returns what became of each. If there are none this
    /// never returns, which suits a branch of `select!`. Cancelling it loses no outcome.
    ///
    /// This also returns, with no outcome, when the receiver ceases to be [full](Self::is_full). The
    /// caller can then bring the next batch's records while the disk works.
    pub async fn committed(&mut self) -> Vec<Stored> {
        self.pipeline.next_committed().await
    }
}
