//! Stores the files that arrive one way, and says what became of each.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::assembly::Assembly;
use super::stamps::Stamps;
use crate::file::commit::{self, Ready};
use crate::file::{Digest, Expected, Fault, FaultKind, Folder, Hash, Name, Sink, Target};
use crate::one_way::{Audience, Manifest, ObjectTag, Place, Tuner};
use crate::{Discard, Key};

/// Files that wait to be sent again. One more replaces that which has waited longest.
const MAX_UNFINISHED: usize = 256;
/// Among all of them.
const MAX_OPEN_BLOCKS: usize = 1 << 14;
/// Files whose late packets are known for such.
const MAX_SETTLED: usize = 256;
/// A sending is over after so long a silence, or so many times the mean time between its packets.
const SILENCE: (Duration, u32) = (Duration::from_secs(1), 50);

/// What has become of a file.
#[derive(Debug, PartialEq, Eq)]
pub enum News {
    /// It is verified, synced and in place. A folder has no digest.
    Stored {
        /// In the folder.
        name: Name,
        /// Of its content.
        digest: Option<Digest>,
        /// Its packets that were rebuilt from parity.
        rebuilt: u64,
    },
    /// Its sending is over, and not enough has arrived. What has is kept.
    Lacking {
        /// In the folder.
        name: Name,
        /// Packets.
        lacking: u64,
        /// Those that the file needs in all.
        needed: u64,
    },
    /// It is not to be stored.
    Failed(Fault),
}

/// The receiving end of a one-way link. Dropping it drops the unfinished files.
#[derive(Debug)]
pub struct Reception {
    tuner: Tuner,
    files: Files,
}

#[derive(Debug)]
struct Files {
    folder: Folder,
    /// Without a key, anyone can claim any time.
    stamps: Option<Stamps>,
    /// The one that was heard of last comes last.
    unfinished: VecDeque<Unfinished>,
    /// With when they were sent.
    settled: VecDeque<(ObjectTag, u64)>,
    news: Vec<News>,
    now: Instant,
}

#[derive(Debug)]
struct Unfinished {
    tag: ObjectTag,
    name: Name,
    manifest: Manifest,
    sink: Sink,
    assembly: Assembly,
    /// `None` once it has been reported as lacking.
    sending: Option<Sending>,
}

#[derive(Clone, Copy, Debug)]
struct Sending {
    began: Instant,
    heard_at: Instant,
    packets: u32,
}

impl Sending {
    fn ends(self) -> Instant {
        self.heard_at + SILENCE.0.max((self.heard_at - self.began) / self.packets * SILENCE.1)
    }
}

impl Reception {
    /// With a key, it takes only what was sent with that.
    pub fn new(now: Instant, folder: Folder, key: Option<Key>) -> Result<Self, Fault> {
        let stamps = key.as_ref().map(|_| Stamps::open(&folder)).transpose();
        let stamps = stamps.map_err(|error| Fault::from_io("make", ".mendlink/one-way", &error))?;
        let (unfinished, settled, news) = Default::default();
        Ok(Self {
            tuner: Tuner::new(key),
            files: Files { folder, stamps, unfinished, settled, news, now },
        })
    }

    /// Takes a packet that arrived at `now`.
    pub fn handle_packet(&mut self, now: Instant, packet: &[u8]) -> Result<(), Discard> {
        self.files.now = now;
        self.tuner.handle_packet(packet, &mut self.files)
    }

    /// What has happened by `now`, given every packet that arrived before it.
    pub fn poll_news(&mut self, now: Instant) -> Vec<News> {
        for file in &mut self.files.unfinished {
            if file.sending.take_if(|sending| sending.ends() <= now).is_some() {
                let (lacking, needed) = (file.assembly.lacking(), file.assembly.layout.shards());
                self.files.news.push(News::Lacking { name: file.name.clone(), lacking, needed });
            }
        }
        std::mem::take(&mut self.files.news)
    }

    /// When there may be news, even if nothing arrives.
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.files.unfinished.iter().filter_map(|file| file.sending).map(Sending::ends).min()
    }
}

impl Audience for Files {
    fn on_manifest(&mut self, manifest: Manifest) -> bool {
        let (tag, sent_at) = (manifest.tag(), manifest.sent_at);
        if self.settled.iter().rev().any(|&(other, time)| other == tag && time == sent_at) {
            return false;
        }
        if let Some(file) = self.hear_of(tag) {
            if sent_at <= file.manifest.sent_at {
                return false;
            }
            file.manifest = manifest;
            return true;
        }
        match self.begin(tag, manifest) {
            Ok(Some(file)) => self.unfinished.push_back(file),
            Ok(None) => self.settle(tag, sent_at, None),
            Err(fault) => self.settle(tag, sent_at, Some(News::Failed(fault))),
        }
        self.finish_if_whole(Ok(()));
        self.make_room();
        true
    }

    fn on_shard(&mut self, place: Place, shard: &[u8]) -> bool {
        let Some(file) = self.hear_of(place.object) else {
            // Those of a file that has just been settled are only its spare parity.
            return self.settled.back().is_some_and(|&(tag, _)| tag == place.object);
        };
        let added = file.assembly.add(place, shard);
        let added = added.map_err(|error| Fault::from_io("write", &file.name, &error));
        self.finish_if_whole(added);
        self.make_room();
        true
    }
}

impl Files {
    /// Moves the file to the back, if it is unfinished.
    fn hear_of(&mut self, tag: ObjectTag) -> Option<&mut Unfinished> {
        let at = self.unfinished.iter().rposition(|file| file.tag == tag)?;
        let (file, now) = (self.unfinished.remove(at)?, self.now);
        let file = self.unfinished.push_back_mut(file);
        let sending = file.sending.get_or_insert(Sending { began: now, heard_at: now, packets: 0 });
        (sending.heard_at, sending.packets) = (now, sending.packets.saturating_add(1));
        Some(file)
    }

    /// `None` for a folder, which is made at once.
    fn begin(&mut self, tag: ObjectTag, manifest: Manifest) -> Result<Option<Unfinished>, Fault> {
        let name = Name::new(&manifest.offer.name)?;
        let layout = manifest.layout().ok_or_else(|| {
            Fault::new(
                FaultKind::Other,
                format_args!("{name} was sent by a later mendlink: upgrade this one"),
            )
        })?;
        self.check_is_new(&name, manifest.sent_at)?;
        let target = target(&name, &manifest);
        if manifest.offer.is_folder {
            self.stamp(&name, manifest.sent_at)?;
            commit::all(&self.folder, &[Ready::Folder(target)]).remove(0)?;
            self.news.push(News::Stored { name, digest: None, rebuilt: 0 });
            return Ok(None);
        }
        let sink = self.folder.sink_now(target)?;
        let spool =
            self.folder.scratch_file().map_err(|error| Fault::from_io("store", &name, &error))?;
        let assembly = Assembly::new(layout, sink.file()?, spool);
        let sending = Some(Sending { began: self.now, heard_at: self.now, packets: 1 });
        Ok(Some(Unfinished { tag, name, manifest, sink, assembly, sending }))
    }

    /// Settles the file that was heard of last, if it is whole or `so_far` has failed.
    fn finish_if_whole(&mut self, so_far: Result<(), Fault>) {
        let is_over = |file: &mut Unfinished| so_far.is_err() || file.assembly.lacking() == 0;
        let Some(Unfinished { tag, name, manifest, sink, assembly, .. }) =
            self.unfinished.pop_back_if(is_over)
        else {
            return;
        };
        let (size, hash) = (assembly.layout.size, Some(Hash::Blake3(manifest.blake3.clone())));
        // A newer file of the name may have been stored meanwhile.
        let stored = so_far
            .and_then(|()| self.check_is_new(&name, manifest.sent_at))
            .and_then(|()| self.stamp(&name, manifest.sent_at))
            .and_then(|()| {
                sink.retarget(target(&name, &manifest)).finish_written(&Expected { size, hash })
            });
        let news = stored.map_or_else(News::Failed, |digest| News::Stored {
            name,
            digest: Some(digest),
            rebuilt: assembly.rebuilt,
        });
        self.settle(tag, manifest.sent_at, Some(news));
    }

    fn settle(&mut self, tag: ObjectTag, sent_at: u64, news: Option<News>) {
        self.news.extend(news);
        self.settled.push_back((tag, sent_at));
        self.settled.drain(..self.settled.len().saturating_sub(MAX_SETTLED));
    }

    fn make_room(&mut self) {
        let open_blocks =
            self.unfinished.iter().map(|file| file.assembly.open_blocks()).sum::<usize>();
        let is_full = self.unfinished.len() > MAX_UNFINISHED || open_blocks > MAX_OPEN_BLOCKS;
        if let Some(Unfinished { tag, name, manifest, assembly, .. }) =
            self.unfinished.pop_front_if(|_| is_full)
        {
            let (lacking, why) = (assembly.lacking(), "too many others are unfinished");
            let message =
                format!("gave up {name}, which lacked {lacking} packets, as {why}: send it again");
            self.settle(
                tag,
                manifest.sent_at,
                Some(News::Failed(Fault::new(FaultKind::NoSpace, message))),
            );
        }
    }

    fn check_is_new(&self, name: &Name, sent_at: u64) -> Result<(), Fault> {
        let latest = self.stamps.as_ref().map(|stamps| stamps.latest(name)).transpose();
        if latest.map_err(|error| Fault::from_io("read the stamp of", name, &error))?
            < Some(sent_at)
        {
            return Ok(());
        }
        let cause = "was sent no later than the last of its name, and may be a replay";
        Err(Fault::new(
            FaultKind::Denied,
            format_args!("{name} {cause}: if not, check the sender's clock"),
        ))
    }

    /// It comes before the file takes its name, so that no crash leaves room for a replay.
    fn stamp(&self, name: &Name, sent_at: u64) -> Result<(), Fault> {
        let set = self.stamps.as_ref().map_or(Ok(()), |stamps| stamps.set(name, sent_at));
        set.map_err(|error| Fault::from_io("write the stamp of", name, &error))
    }
}

fn target(name: &Name, Manifest { offer, .. }: &Manifest) -> Target {
    let (size, overwrite, attributes) = (offer.size, offer.overwrite, offer.attributes);
    Target { size, overwrite, attributes, ..Target::new(name.clone()) }
}
