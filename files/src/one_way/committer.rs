//! Verifies and commits the files that have arrived one way.
//!
//! Hashing and syncing take time, and a packet that is not read in time is lost for good. So this work
//! is kept apart from [`OneWayReceiver`](super::OneWayReceiver), to run on a thread of its own.

use std::sync::{Arc, Mutex, PoisonError};

use mendlink_store::{Attributes, Fault, Name, fault};
use mendlink_transport::one_way::Manifest;

use super::event::Event;
use super::partial::WholeFile;
use super::stamps::{StampBatch, Stamps};
use crate::descriptors::Lease;
use crate::digest::Digest;
use crate::handle::{StoreHandle, stat_file};
use crate::receive::aliases::Aliases;
use crate::receive::commit::{Verified, commit_all};
use crate::receive::writer::{Expected, Hash};
use crate::record::Offer;

/// A file that has all of its shards, or a folder. It has not been verified yet.
#[derive(Debug)]
pub struct Completed {
    pub(super) name: Name,
    pub(super) manifest: Manifest<Offer>,
    pub(super) content: Content,
    /// How many of its packets were rebuilt from parity.
    pub(super) rebuilt: u64,
}

impl Completed {
    fn is_closed(&self) -> bool {
        matches!(&self.content, Content::Staged(whole) if !whole.is_open())
    }
}

#[derive(Debug)]
pub(super) enum Content {
    Staged(WholeFile),
    /// The store already had a file of that name with this digest.
    Existing(Digest),
    Folder,
}

/// Stores what a [`OneWayReceiver`](super::OneWayReceiver) has completed.
#[derive(Clone, Debug)]
pub struct Committer {
    pub(super) store: StoreHandle,
    /// There are stamps only with a key. Without one anybody can claim any time, so they prove nothing.
    pub(super) stamps: Option<Stamps>,
    /// The latest run of a sender, and the names that it has stored.
    pub(super) run: Arc<Mutex<(u32, Aliases)>>,
}

/// A verified item, and what to report once it is committed.
struct Pending {
    item: Verified,
    stored: Event,
}

impl Committer {
    /// Verifies and commits a batch, whose files share the cost of syncing. Returns an event for each.
    pub fn commit(&self, mut batch: Vec<Completed>) -> Vec<Event> {
        let (series, aliases) = &mut *self.run.lock().unwrap_or_else(PoisonError::into_inner);
        let mut events = Vec::new();
        while let Some(first) = batch.first() {
            // A later run may well replace a file under another spelling of its name.
            if *series != first.manifest.series {
                *series = first.manifest.series;
                *aliases = Aliases::default();
            }
            let mut len = batch.iter().take_while(|file| file.manifest.series == *series).count();
            // Of the files that were closed for lack of descriptors, one is always opened, and more
            // as far as there are descriptors for them.
            let mut closed = (0..len).filter(|&at| batch[at].is_closed());
            let lease = Lease::take(closed.clone().count().saturating_sub(1));
            len = closed.nth(1 + lease.count()).unwrap_or(len);
            events.extend(self.commit_run(&mut batch[..len], aliases));
            for file in batch.drain(..len) {
                if let Content::Staged(mut whole) = file.content {
                    whole.remove_parts();
                }
            }
        }
        events
    }

    fn commit_run(&self, batch: &mut [Completed], aliases: &mut Aliases) -> Vec<Event> {
        let mut stamps = match self.stamps.as_ref().map(Stamps::begin_batch).transpose() {
            Ok(stamps) => stamps,
            Err(error) => {
                let fail = |file: &Completed| {
                    Event::failed(&file.name, fault::from_io("store", &file.name, &error))
                };
                return batch.iter().map(fail).collect();
            }
        };
        let verified: Vec<_> =
            batch.iter_mut().map(|file| self.verify(file, stamps.as_mut())).collect();
        // A stamp is durable before its file is, so that no crash leaves the file open to a replay.
        let unstamped = stamps.as_ref().map(StampBatch::save).unwrap_or_default();

        let mut events = Vec::new();
        let mut items = Vec::new();
        let mut stored = Vec::new();
        for (Completed { name, .. }, pending) in batch.iter().zip(verified) {
            match pending {
                Err(fault) => events.push(Event::failed(name, fault)),
                Ok(_) if let Some(fault) = unstamped.get(name) => {
                    events.push(Event::failed(name, fault.clone()));
                }
                Ok(pending) => {
                    items.push(pending.item);
                    stored.push(pending.stored);
                }
            }
        }
        let outcomes = commit_all(self.store.store(), &items, aliases);
        for ((outcome, item), stored) in outcomes.into_iter().zip(&items).zip(stored) {
            events.push(outcome.map_or_else(|fault| Event::failed(item.name(), fault), |_| stored));
        }
        events
    }

    /// Whether the stored file of this name has the size and the time that are offered. This
    /// is quick, but only a hash can show that the content is the same.
    pub(super) fn seems_to_have(&self, name: &Name, offer: &Offer) -> Result<bool, Fault> {
        let found = stat_file(self.store.store(), name)?;
        Ok(found.is_some_and(|found| {
            let offered = offer.attributes.map(Attributes::from);
            found.size == offer.size
                && offered.is_some_and(|offered| offered.modified() == found.attributes.modified())
        }))
    }

    fn verify(
        &self,
        file: &mut Completed,
        stamps: Option<&mut StampBatch<'_>>,
    ) -> Result<Pending, Fault> {
        let Completed { name, manifest, content, rebuilt } = file;
        let offer = &manifest.descriptor;
        let (item, digest) = match content {
            Content::Folder => (Verified::Folder(offer.target(name.clone())), None),
            // Another listener may have replaced the file since it was hashed.
            Content::Existing(_) if !self.seems_to_have(name, offer)? => {
                return Err(fault::contended(name));
            }
            Content::Existing(digest) => (Verified::Existing(name.clone()), Some(*digest)),
            Content::Staged(whole) => {
                let mut writer = whole.take_writer(offer.target(name.clone()))?;
                let size = offer.size.unwrap_or(0);
                writer.keep(size)?;
                let digest = writer.verify(&Expected {
                    size,
                    hash: Some(Hash::Blake3(manifest.blake3.clone())),
                })?;
                (Verified::Staged(writer, digest), Some(digest))
            }
        };
        if let Some(stamps) = stamps {
            // This checks the time again, as a newer file may have taken the name since this began.
            stamps.advance(name, manifest.sent_at)?;
        }
        Ok(Pending {
            item,
            stored: Event::Stored { name: name.clone(), digest, rebuilt: *rebuilt },
        })
    }
}
