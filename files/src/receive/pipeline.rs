//! Commits the complete files of one connection in batches, on blocking threads.
//!
//! A batch passes two stages: its files are written and synced, and then they are published. Each stage
//! waits for the disk for much of its time, so the next batch is synced while the last is published.
//! Batches never overtake each other, and files therefore take their names in the order of their arrival.

use std::collections::VecDeque;

use mendlink_store::{Fault, Name, map_parallel};
use tokio::task::{JoinHandle, spawn_blocking};

use super::aliases::Aliases;
use super::commit::{Committed, Verified, publish_all, sync_all};
use super::incoming::Incoming;
use crate::blocking::join;
use crate::descriptors::Lease;
use crate::digest::{Digest, Moved};
use crate::handle::StoreHandle;
use crate::limits::PIECE_LEN;
use crate::record::{End, ObjectId};

/// The most files that wait for the next batch. Each takes a descriptor while it is committed. A batch
/// waits for the disk a few times whatever its length, which at this length costs little for each file.
const MAX_BATCH: usize = 1024;
/// The most bytes that the files waiting for the next batch may hold in memory.
const MAX_BATCH_BYTES: u64 = 4 << 20;

/// What became of one file or folder.
#[derive(Debug)]
pub struct Stored {
    /// The number that its records had.
    pub object: ObjectId,
    /// Its name in the store.
    pub name: Name,
    /// Whether its offer gave its length, as that of a pipe does not.
    pub had_size: bool,
    /// Why it was not stored, or what was stored. A folder gives `Ok(None)`.
    pub outcome: Result<Option<Moved>, Fault>,
}

#[derive(Debug)]
pub(super) struct Pipeline {
    store: StoreHandle,
    waiting: VecDeque<Complete>,
    /// The bytes that the `waiting` files hold in memory.
    waiting_bytes: u64,
    syncing: Option<JoinHandle<SyncedBatch>>,
    publishing: Option<JoinHandle<(Vec<Stored>, Aliases)>>,
    /// The batch that is being published takes these along, and gives them back.
    aliases: Aliases,
}

/// A file or folder of which every record has arrived.
#[derive(Debug)]
struct Complete {
    object: ObjectId,
    incoming: Incoming,
    /// A folder has no `End`.
    end: Option<End>,
    /// Accounts for the descriptor that a large file holds while it waits.
    lease: Lease,
}

/// A batch between its two stages.
#[derive(Debug)]
struct SyncedBatch {
    /// The outcome of verifying each file.
    stored: Vec<Stored>,
    /// The files for which that outcome is good.
    verified: Vec<Verified>,
    /// The outcome of syncing each of `verified`.
    synced: Vec<Result<(), Fault>>,
    /// Accounts for the descriptors of `verified`.
    _lease: Lease,
}

impl Pipeline {
    pub(super) fn new(store: StoreHandle) -> Self {
        Self {
            store,
            waiting: VecDeque::new(),
            waiting_bytes: 0,
            syncing: None,
            publishing: None,
            aliases: Aliases::default(),
        }
    }

    /// Adds a file that has ended with `end`, or a folder.
    pub(super) fn push(&mut self, object: ObjectId, incoming: Incoming, end: Option<End>) {
        let lease = Lease::take(incoming.sink.is_some().into());
        let file = Complete { object, incoming, end, lease };
        self.waiting_bytes += file.bytes_in_memory();
        self.waiting.push_back(file);
    }

    pub(super) fn is_empty(&self) -> bool {
        self.waiting.is_empty() && self.syncing.is_none() && self.publishing.is_none()
    }

    /// Whether another file would take too much memory, or a descriptor that cannot be spared.
    pub(super) fn is_full(&self) -> bool {
        let is_over_budget =
            |file: &Complete| file.incoming.sink.is_some() && file.lease.count() == 0;
        self.waiting.back().is_some_and(is_over_budget)
            || self.waiting.len() >= MAX_BATCH
            || self.waiting_bytes >= MAX_BATCH_BYTES
    }

    /// See [`FileReceiver::committed`](super::FileReceiver::committed).
    pub(super) async fn next_committed(&mut self) -> Vec<Stored> {
        let was_full = self.is_full();
        loop {
            self.start_syncing();
            if was_full && !self.is_full() {
                return Vec::new();
            }
            if let Some(publishing) = &mut self.publishing {
                let stored;
                (stored, self.aliases) = join(publishing).await;
                self.publishing = None;
                return stored;
            }
            let Some(syncing) = &mut self.syncing else { return std::future::pending().await };
            let batch = join(syncing).await;
            self.syncing = None;
            let (store, mut aliases) = (self.store.clone(), std::mem::take(&mut self.aliases));
            self.publishing =
                Some(spawn_blocking(move || (batch.publish(&store, &mut aliases), aliases)));
        }
    }

    /// If the first stage is free, gives it as many waiting files as there are descriptors for.
    fn start_syncing(&mut self) {
        if self.syncing.is_some() || self.waiting.is_empty() {
            return;
        }
        let lease = Lease::take(self.waiting.len());
        // The batch that is being published will give its descriptors back. Without that hope, one
        // file goes all the same, so that a transfer never waits for another.
        if lease.count() < self.waiting.len() && self.publishing.is_some() {
            return;
        }
        let files: Vec<_> = self.waiting.drain(..lease.count().max(1)).collect();
        self.waiting_bytes -= files.iter().map(Complete::bytes_in_memory).sum::<u64>();
        let store = self.store.clone();
        self.syncing = Some(spawn_blocking(move || SyncedBatch::new(&store, files, lease)));
    }
}

impl SyncedBatch {
    /// Verifies and syncs `files`. This blocks.
    fn new(store: &StoreHandle, files: Vec<Complete>, lease: Lease) -> Self {
        // Small files are written only now, which takes many system calls for each.
        let checked = map_parallel(files, |file| file.verify(store));
        let (stored, verified): (Vec<_>, Vec<_>) = checked.into_iter().unzip();
        let verified: Vec<_> = verified.into_iter().flatten().collect();
        let synced = sync_all(store.store(), &verified);
        Self { stored, verified, synced, _lease: lease }
    }

    /// Publishes the files that were synced, and returns what became of each file. This blocks.
    fn publish(self, store: &StoreHandle, aliases: &mut Aliases) -> Vec<Stored> {
        let mut stored = self.stored;
        let published = publish_all(store, &self.verified, self.synced, aliases);
        let passed = stored.iter_mut().filter(|stored| stored.outcome.is_ok());
        for (stored, committed) in passed.zip(published) {
            match (committed, &mut stored.outcome) {
                (Err(fault), outcome) => *outcome = Err(fault),
                (Ok(Committed::AlreadyPresent), Ok(Some(moved))) => moved.was_present = true,
                (Ok(_), _) => {}
            }
        }
        stored
    }
}

impl Complete {
    /// A large file holds no more than the buffer of its sink.
    fn bytes_in_memory(&self) -> u64 {
        (self.incoming.received + self.incoming.reused).min(PIECE_LEN as u64)
    }

    /// Returns the outcome so far, and what there is to commit if that outcome is good.
    fn verify(self, store: &StoreHandle) -> (Stored, Option<Verified>) {
        let Self { object, incoming, end, .. } = self;
        let name = incoming.target.name.clone();
        let had_size = incoming.target.size.is_some();
        let Incoming { received, reused, .. } = incoming;
        let moved = |digest: Digest| Moved {
            digest,
            resumed: digest.size.saturating_sub(received + reused),
            reused,
            was_present: false,
        };
        let (outcome, verified) = match incoming.verify(store, end) {
            Ok((verified, digest)) => (Ok(digest.map(moved)), Some(verified)),
            Err(fault) => (Err(fault), None),
        };
        (Stored { object, name, had_size, outcome }, verified)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::limits::SMALL_FILE_LEN;
    use crate::testing::scratch;
    use crate::{FileReceiver, Offer, Record};

    async fn bring(receiver: &mut FileReceiver, object: ObjectId, name: &str, content: &[u8]) {
        let offer = Offer { size: Some(content.len() as u64), overwrite: true, ..Offer::default() };
        let digest = Digest::of(blake3::Hasher::new().update(content));
        receiver.begin(object, Name::new(name.as_bytes()).unwrap(), &offer).await.unwrap();
        for record in [Record::Data(content.to_vec().into()), Record::End(digest.into())] {
            receiver.handle_record(object, record).await.unwrap();
        }
    }

    #[tokio::test]
    async fn batches_overlap_and_yet_take_their_names_in_order() {
        let (dir, store) = scratch();
        let mut receiver = FileReceiver::new(store);
        let content_of = |object: ObjectId| vec![object as u8; SMALL_FILE_LEN as usize];
        let count = 3 * MAX_BATCH_BYTES / SMALL_FILE_LEN + 1;
        let mut stored = Vec::new();
        let mut most_under_way = 0;
        for object in 0..count {
            while receiver.is_full() {
                stored.extend(receiver.committed().await);
            }
            bring(&mut receiver, object, "same", &content_of(object)).await;
            most_under_way = most_under_way.max(object + 1 - stored.len() as u64);
        }
        stored.extend(receiver.finish().await);

        // One batch was being published and one synced, while a third arrived.
        assert_eq!(most_under_way, 3 * MAX_BATCH_BYTES / SMALL_FILE_LEN);
        assert!(stored.iter().all(|file| file.outcome.is_ok()));
        assert!(stored.iter().map(|file| file.object).eq(0..count));
        assert!(std::fs::read(dir.path().join("same")).unwrap() == content_of(count - 1));
    }
}
