//! Stores files as their records arrive. Those that are complete are committed in batches, beside
//! the arrival of the next, so that no file waits for another's sync.

use std::collections::HashMap;

use tokio::task::JoinHandle;

use super::commit::{self, Ready};
use super::{
    Digest, Fault, FaultKind, Folder, Moved, Name, PIECE_LEN, PartialId, SMALL_FILE_LEN, Sink,
    Target, joined,
};
use crate::{End, ObjectId, Offer, Record};

/// Each holds a buffer, and may hold a file open.
const MAX_OPEN: usize = 16;
const MAX_BATCH: usize = 256;
/// What a batch may hold in memory.
const MAX_BATCH_BYTES: u64 = 4 << 20;

/// What became of an object.
#[derive(Debug)]
pub struct Stored {
    /// Its number.
    pub object: ObjectId,
    /// Its name in the folder.
    pub name: Name,
    /// `None` for a folder.
    pub outcome: Result<Option<Moved>, Fault>,
}

/// The objects that one session brings. Dropping it keeps what can be resumed.
#[derive(Debug)]
pub struct FileReceiver {
    folder: Folder,
    open: HashMap<ObjectId, Arriving>,
    /// With its end, unless it is a folder.
    complete: Vec<(ObjectId, Arriving, Option<End>)>,
    complete_bytes: u64,
    committing: Option<JoinHandle<Vec<Stored>>>,
}

#[derive(Debug)]
struct Arriving {
    target: Target,
    /// A small file has none.
    sink: Option<Sink>,
    bytes: Vec<u8>,
    received: u64,
}

impl FileReceiver {
    /// Stores in `folder`.
    pub fn new(folder: Folder) -> Self {
        Self {
            folder,
            open: HashMap::new(),
            complete: Vec::new(),
            complete_bytes: 0,
            committing: None,
        }
    }

    /// The names of the objects that have begun and not ended.
    pub fn unfinished(&self) -> impl Iterator<Item = &Name> {
        self.open.values().map(|arriving| &arriving.target.name)
    }

    /// Gives up those, and commits all that are whole.
    pub async fn finish(&mut self) -> Vec<Stored> {
        self.open.clear();
        let mut stored = Vec::new();
        while !self.is_idle() {
            stored.extend(self.committed().await);
        }
        stored
    }

    /// Whether this object has begun and not ended.
    pub fn is_open(&self, object: ObjectId) -> bool {
        self.open.contains_key(&object)
    }

    /// Whether nothing is under way.
    pub fn is_idle(&self) -> bool {
        self.open.is_empty() && self.complete.is_empty() && self.committing.is_none()
    }

    /// Whether to wait for [`Self::committed`] before bringing more.
    pub fn is_full(&self) -> bool {
        self.complete.len() >= MAX_BATCH || self.complete_bytes >= MAX_BATCH_BYTES
    }

    /// Begins an object under `name`, whatever its offer calls it.
    pub async fn begin(
        &mut self,
        object: ObjectId,
        name: Name,
        offer: &Offer,
    ) -> Result<(), Fault> {
        let Offer { size, overwrite, attributes, is_folder, is_afresh, .. } = *offer;
        if self.open.len() >= MAX_OPEN {
            let message = format!("cannot store {name}: too many files are open: finish one first");
            return Err(Fault::new(FaultKind::Denied, message));
        }
        let is_small = is_folder || size.is_some_and(|size| size <= SMALL_FILE_LEN);
        let partial = (!is_small && !is_afresh).then(|| PartialId::of(&name));
        let target = Target { name, size, overwrite, partial, attributes };
        let sink = if is_small { None } else { Some(self.folder.sink(target.clone()).await?) };
        let arriving = Arriving { target, sink, bytes: Vec::new(), received: 0 };
        if is_folder {
            self.complete.push((object, arriving, None));
        } else {
            self.open.insert(object, arriving);
        }
        Ok(())
    }

    /// Takes an object's data, keep, end or fail. A fault ends the object, and whatever else was on
    /// its way for it is then dropped.
    pub async fn take(&mut self, object: ObjectId, record: Record) -> Result<(), Fault> {
        let Some(mut arriving) = self.open.remove(&object) else { return Ok(()) };
        match (record, arriving.sink.take()) {
            (Record::Data(bytes), sink) => {
                arriving.received += bytes.len() as u64;
                match sink {
                    Some(sink) => arriving.sink = Some(sink.write(&bytes).await?),
                    None if Some(arriving.received) <= arriving.target.size => {
                        arriving.bytes.extend_from_slice(&bytes);
                    }
                    None => return Err(Fault::corrupt(&arriving.target.name)),
                }
            }
            (Record::Keep(keep), Some(sink)) => arriving.sink = Some(sink.keep(keep.len).await?),
            (Record::End(end), sink) => {
                self.complete_bytes += arriving.received.min(PIECE_LEN as u64);
                self.complete.push((object, Arriving { sink, ..arriving }, Some(end)));
                return Ok(());
            }
            (Record::Fail(failure), _) => return Err(failure.into()),
            _ => return Err(Fault::corrupt(&arriving.target.name)),
        }
        self.open.insert(object, arriving);
        Ok(())
    }

    /// The next batch, once it is on disk or has failed. It waits for ever if there is none.
    /// Cancelling this loses none.
    pub async fn committed(&mut self) -> Vec<Stored> {
        if self.committing.is_none() && !self.complete.is_empty() {
            let (folder, batch) = (self.folder.clone(), std::mem::take(&mut self.complete));
            self.complete_bytes = 0;
            self.committing = Some(tokio::task::spawn_blocking(move || store(&folder, batch)));
        }
        let Some(committing) = &mut self.committing else { return std::future::pending().await };
        let stored = joined(committing).await;
        self.committing = None;
        stored
    }
}

fn store(folder: &Folder, batch: Vec<(ObjectId, Arriving, Option<End>)>) -> Vec<Stored> {
    let (mut stored, mut ready) = (Vec::new(), Vec::new());
    for (object, arriving, end) in batch {
        let (name, received) = (arriving.target.name.clone(), arriving.received);
        let outcome = arriving.check(folder, end).map(|(checked, digest)| {
            ready.push(checked);
            digest.map(|digest| Moved { digest, resumed: digest.size.saturating_sub(received) })
        });
        stored.push(Stored { object, name, outcome });
    }
    let checked =
        stored.iter_mut().map(|stored| &mut stored.outcome).filter(|outcome| outcome.is_ok());
    for (outcome, committed) in checked.zip(commit::all(folder, &ready)) {
        if let Err(fault) = committed {
            *outcome = Err(fault);
        }
    }
    stored
}

impl Arriving {
    fn check(self, folder: &Folder, end: Option<End>) -> Result<(Ready, Option<Digest>), Fault> {
        let Self { target, sink, bytes, .. } = self;
        let Some(end) = end else { return Ok((Ready::Folder(target), None)) };
        if end.is_in_place {
            let digest = folder.adopt(&target, |found| found.matches(&end))?;
            let digest = digest.ok_or_else(|| Fault::corrupt(&target.name))?;
            sink.inspect(|unneeded| unneeded.staged().discard());
            return Ok((Ready::InPlace(target.name), Some(digest)));
        }
        let mut sink = match sink {
            Some(sink) => sink,
            None => folder.sink_now(target)?.filled_with(bytes),
        };
        let digest = sink.check(&end.into())?;
        Ok((Ready::Staged(sink, digest), Some(digest)))
    }
}
