//! Checks and stores the files that have arrived whole. That takes time, which no packet can wait for.

use mendlink_transport::one_way::Manifest;

use super::News;
use super::stamps::Stamps;
use crate::commit::{self, Ready};
use crate::{Attributes, Digest, Expected, Fault, Folder, Hash, Name, Offer, Sink, Target};

/// A file that has all of its shards, or a folder.
#[derive(Debug)]
pub struct Whole {
    pub(super) name: Name,
    pub(super) manifest: Manifest<Offer>,
    pub(super) content: Content,
    pub(super) rebuilt: u64,
}

#[derive(Debug)]
pub(super) enum Content {
    Written(Sink),
    InPlace(Digest),
    Folder,
}

/// Stores what a [`Reception`](super::Reception) has gathered.
#[derive(Clone, Debug)]
pub struct Keeper {
    pub(super) folder: Folder,
    /// Without a key, anyone can claim any time.
    pub(super) stamps: Option<Stamps>,
}

/// What is to be committed, and the news if that works.
type Checked = Result<(Ready, Stored), Fault>;
type Stored = (Name, Option<Digest>, u64);

impl Keeper {
    /// Many at once share the syncing.
    pub fn store(&self, batch: Vec<Whole>) -> Vec<News> {
        let _lock = match self.stamps.as_ref().map(Stamps::lock).transpose() {
            Ok(lock) => lock,
            Err(error) => {
                let fault =
                    |whole: Whole| News::Failed(Fault::from_io("store", whole.name, &error));
                return batch.into_iter().map(fault).collect();
            }
        };
        let checked: Vec<_> = batch.into_iter().map(|whole| self.check(whole)).collect();
        // Stamps last before their files do, so that no crash leaves room for a replay.
        let unsynced =
            self.stamps.as_ref().filter(|_| !commit::sync_if_many(&self.folder, checked.len()));
        let (mut ready, mut stored, mut news) = (Vec::new(), Vec::new(), Vec::new());
        for checked in checked {
            let sync =
                |(_, (name, ..)): &(_, Stored)| unsynced.map_or(Ok(()), |stamps| stamps.sync(name));
            match checked.and_then(|checked| sync(&checked).map(|()| checked)) {
                Ok(checked) => {
                    ready.push(checked.0);
                    stored.push(checked.1);
                }
                Err(fault) => news.push(News::Failed(fault)),
            }
        }
        let outcomes = commit::all(&self.folder, &ready).into_iter().zip(stored);
        news.extend(outcomes.map(|(outcome, (name, digest, rebuilt))| {
            outcome.map_or_else(News::Failed, |()| News::Stored { name, digest, rebuilt })
        }));
        news
    }

    /// By its size and time.
    pub(super) fn seems_to_have(&self, name: &Name, offer: &Offer) -> Result<bool, Fault> {
        let found = self.folder.inspect_file(name)?;
        let looks = found.map(|found| (Some(found.len()), Some(Attributes::of(&found))));
        Ok(looks == Some((offer.size, offer.attributes)))
    }

    fn check(&self, Whole { name, manifest, content, rebuilt }: Whole) -> Checked {
        let target = target(&name, &manifest);
        let (ready, digest) = match content {
            Content::Folder => (Ready::Folder(target), None),
            // Another listener may have replaced it.
            Content::InPlace(_) if !self.seems_to_have(&name, &manifest.descriptor)? => {
                return Err(Fault::contended(&name));
            }
            Content::InPlace(digest) => (Ready::InPlace(name.clone()), Some(digest)),
            Content::Written(sink) => {
                let (size, hash) = (target.size.unwrap_or(0), Some(Hash::Blake3(manifest.blake3)));
                let mut sink = sink.retarget(target);
                let digest = sink.check_written(&Expected { size, hash })?;
                (Ready::Staged(sink, digest), Some(digest))
            }
        };
        if let Some(stamps) = &self.stamps {
            // A newer file of the name may have been stored since this one began.
            stamps.check_is_new(&name, manifest.sent_at)?;
            stamps.set(&name, manifest.sent_at)?;
        }
        Ok((ready, (name, digest, rebuilt)))
    }
}

pub(super) fn target(name: &Name, Manifest { descriptor: offer, .. }: &Manifest<Offer>) -> Target {
    let (size, overwrite, attributes) = (offer.size, offer.overwrite, offer.attributes);
    Target { size, overwrite, attributes, ..Target::new(name.clone()) }
}
