//! Gathers the files that arrive one way, and says what became of each.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use mendlink_transport::one_way::{
    Audience, Manifest, Moment, ObjectTag, Place, Roll, Traffic, Tuner,
};
use mendlink_transport::{Discard, Key};

use super::assembly::Assembly;
use super::keeper::{Content, Keeper, Whole, target};
use super::stamps::Stamps;
use crate::partial::LIFETIME;
use crate::{Digest, Fault, FaultKind, Folder, Name, Offer, Sink};

/// Files that are arriving, or wait to be sent again.
const MAX_UNFINISHED: usize = 256;
/// Among all of them.
const MAX_OPEN_BLOCKS: usize = 1 << 14;
/// Files whose late packets are known for such. They are more than can wait for the keeper.
const MAX_SETTLED: usize = 512;
/// After so long a pause, the shards of a settled file may be those of another sending.
const SPARE_PAUSE: Duration = Duration::from_secs(1);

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
    /// So many files or folders were sent, of which not even the name has arrived.
    Missed(u64),
    /// It is not to be stored.
    Failed(Fault),
}

/// The receiving end of a one-way link.
#[derive(Debug)]
pub struct Reception {
    tuner: Tuner,
    files: Files,
}

#[derive(Debug)]
struct Files {
    keeper: Keeper,
    /// The one that was heard of last comes last.
    unfinished: VecDeque<Unfinished>,
    settled: VecDeque<Settled>,
    traffic: Traffic,
    roll: Roll,
    whole: Vec<Whole>,
    news: Vec<News>,
    now: Instant,
}

#[derive(Debug)]
struct Unfinished {
    tag: ObjectTag,
    name: Name,
    manifest: Manifest<Offer>,
    sink: Sink,
    assembly: Assembly,
    heard_at: Instant,
    /// `None` once it has been reported as lacking.
    heard: Option<Moment>,
}

#[derive(Debug)]
struct Settled {
    name: Vec<u8>,
    tag: ObjectTag,
    sent_at: u64,
    heard_at: Instant,
}

impl Reception {
    /// With a key, it takes only what was sent with that.
    pub fn new(now: Instant, folder: Folder, key: Option<Key>) -> Result<(Self, Keeper), Fault> {
        let stamps = key.as_ref().map(|_| Stamps::open(&folder)).transpose()?;
        let keeper = Keeper { folder, stamps };
        let (unfinished, settled, traffic, roll, whole, news) = Default::default();
        let files =
            Files { keeper: keeper.clone(), unfinished, settled, traffic, roll, whole, news, now };
        Ok((Self { tuner: Tuner::new(key), files }, keeper))
    }

    /// Takes a packet that arrived at `now`.
    pub fn handle_packet(&mut self, now: Instant, packet: &[u8]) -> Result<(), Discard> {
        self.files.now = now;
        self.tuner.handle_packet(packet, &mut self.files)?;
        self.files.traffic.on_packet(now);
        Ok(())
    }

    /// What is ready for the [`Keeper`].
    pub fn take_whole(&mut self) -> Vec<Whole> {
        std::mem::take(&mut self.files.whole)
    }

    /// What has gone wrong by `now`, given every packet that arrived before it.
    pub fn poll_news(&mut self, now: Instant) -> Vec<News> {
        let files = &mut self.files;
        files.traffic.handle_timeout(now);
        for file in &mut files.unfinished {
            if file.heard.take_if(|heard| files.traffic.has_passed(*heard)).is_some() {
                let (lacking, needed) = (file.assembly.lacking(), file.assembly.layout.shards());
                files.news.push(News::Lacking { name: file.name.clone(), lacking, needed });
            }
        }
        while files.expiry().is_some_and(|expiry| expiry <= now) {
            files.give_up(0, "a week has passed");
        }
        if let missed @ 1.. = files.roll.poll_missed(&files.traffic) {
            files.news.push(News::Missed(missed));
        }
        std::mem::take(&mut files.news)
    }

    /// Drops the unfinished files, and says what is lost.
    pub fn finish(mut self) -> Vec<News> {
        while !self.files.unfinished.is_empty() {
            self.files.give_up(0, "the receiver has stopped");
        }
        self.poll_news(self.files.traffic.poll_timeout().unwrap_or(self.files.now))
    }

    /// When there may be news, even if nothing arrives.
    pub fn poll_timeout(&self) -> Option<Instant> {
        self.files.traffic.poll_timeout().into_iter().chain(self.files.expiry()).min()
    }
}

impl Audience for Files {
    type Descriptor = Offer;

    fn on_manifest(&mut self, manifest: Manifest<Offer>) -> bool {
        let (tag, sent_at) = (manifest.tag(), manifest.sent_at);
        let is_known = |file: &Settled| file.tag == tag && file.sent_at == sent_at;
        if self.settled.iter().rev().any(is_known)
            || self.hear_of(tag).is_some_and(|file| sent_at <= file.manifest.sent_at)
        {
            return false;
        }
        self.roll.on_file(self.traffic.moment(), &manifest);
        if let Some(file) = self.hear_of(tag) {
            file.manifest = manifest;
        } else if let Err(fault) = self.begin(tag, manifest.clone()) {
            self.news.push(News::Failed(fault));
            self.settle(&manifest);
        }
        self.make_room();
        true
    }

    fn on_shard(&mut self, place: Place, shard: &[u8]) -> bool {
        let Some(file) = self.hear_of(place.object) else { return self.is_spare(place.object) };
        if let Err(error) = file.assembly.add(place, shard)
            && let Some(Unfinished { name, manifest, .. }) = self.unfinished.pop_back()
        {
            self.news.push(News::Failed(Fault::from_io("write", name, &error)));
            self.settle(&manifest);
        }
        self.finish_if_whole();
        self.make_room();
        true
    }
}

impl Files {
    /// Moves the file to the back, if it is unfinished.
    fn hear_of(&mut self, tag: ObjectTag) -> Option<&mut Unfinished> {
        let at = self.unfinished.iter().rposition(|file| file.tag == tag)?;
        let mut file = self.unfinished.remove(at)?;
        (file.heard_at, file.heard) = (self.now, Some(self.traffic.moment()));
        Some(self.unfinished.push_back_mut(file))
    }

    /// Whether a shard is only more of a sending that has had enough.
    fn is_spare(&mut self, tag: ObjectTag) -> bool {
        let file = self.settled.iter_mut().rfind(|file| file.tag == tag);
        let going_on = file.filter(|file| self.now < file.heard_at + SPARE_PAUSE);
        going_on.map(|file| file.heard_at = self.now).is_some()
    }

    fn begin(&mut self, tag: ObjectTag, manifest: Manifest<Offer>) -> Result<(), Fault> {
        let (name, Keeper { folder, stamps }) =
            (Name::new(&manifest.descriptor.name)?, &self.keeper);
        let layout = manifest.layout().ok_or_else(|| {
            let message = format!("{name} was sent by a later mendlink: upgrade this one");
            Fault::new(FaultKind::Other, message)
        })?;
        stamps.iter().try_for_each(|stamps| stamps.check_is_new(&name, manifest.sent_at))?;
        if let Some(content) = self.already_there(&name, &manifest)? {
            self.pass_on(Whole { name, manifest, content, rebuilt: 0 });
            return Ok(());
        }
        let sink = folder.sink_now(target(&name, &manifest))?;
        let spool =
            folder.scratch_file().map_err(|error| Fault::from_io("store", &name, &error))?;
        let assembly = Assembly::new(layout, sink.file()?, spool);
        let (heard_at, heard) = (self.now, Some(self.traffic.moment()));
        self.unfinished.push_back(Unfinished {
            tag,
            name,
            manifest,
            sink,
            assembly,
            heard_at,
            heard,
        });
        self.finish_if_whole();
        Ok(())
    }

    fn already_there(
        &self,
        name: &Name,
        manifest: &Manifest<Offer>,
    ) -> Result<Option<Content>, Fault> {
        let (offer, folder) = (&manifest.descriptor, &self.keeper.folder);
        if offer.is_folder {
            return Ok(Some(Content::Folder));
        }
        // The keeper may be about to replace what is there.
        let latest = self.settled.iter().rfind(|file| file.name == offer.name);
        let is_replaced = latest.is_some_and(|file| file.tag != manifest.tag());
        // Packets are lost while a long file is hashed, so that must be nearly sure to pay.
        if is_replaced || !self.keeper.seems_to_have(name, offer)? {
            return Ok(None);
        }
        let found =
            folder.adopt(&target(name, manifest), |found| manifest.blake3 == found.blake3)?;
        Ok(found.map(Content::InPlace))
    }

    /// Only the file that was heard of last can have become so.
    fn finish_if_whole(&mut self) {
        if let Some(file) = self.unfinished.pop_back_if(|file| file.assembly.lacking() == 0) {
            let Unfinished { name, manifest, sink, assembly, .. } = file;
            let (content, rebuilt) = (Content::Written(sink), assembly.rebuilt);
            self.pass_on(Whole { name, manifest, content, rebuilt });
        }
    }

    fn pass_on(&mut self, whole: Whole) {
        let sent_at = whole.manifest.sent_at;
        self.unfinished.retain(|file| file.name != whole.name || file.manifest.sent_at > sent_at);
        self.settle(&whole.manifest);
        self.whole.push(whole);
    }

    fn settle(&mut self, manifest: &Manifest<Offer>) {
        let (name, tag, sent_at) =
            (manifest.descriptor.name.clone(), manifest.tag(), manifest.sent_at);
        self.settled.push_back(Settled { name, tag, sent_at, heard_at: self.now });
        self.settled.drain(..self.settled.len().saturating_sub(MAX_SETTLED));
    }

    fn expiry(&self) -> Option<Instant> {
        self.unfinished.front().map(|file| file.heard_at + LIFETIME)
    }

    /// Were the oldest to go, each of a folder's files would just before it was sent again.
    fn make_room(&mut self) {
        let open_blocks = self.unfinished.iter().map(|file| file.assembly.open_blocks());
        if self.unfinished.len() > MAX_UNFINISHED || open_blocks.sum::<usize>() > MAX_OPEN_BLOCKS {
            let latest_over = self.unfinished.iter().rposition(|file| file.heard.is_none());
            self.give_up(latest_over.unwrap_or(0), "too many others are unfinished");
        }
    }

    fn give_up(&mut self, at: usize, why: &str) {
        let Some(Unfinished { name, manifest, assembly, .. }) = self.unfinished.remove(at) else {
            return;
        };
        let lacking = assembly.lacking();
        let message =
            format!("gave up {name}, which lacked {lacking} packets, as {why}: send it again");
        self.news.push(News::Failed(Fault::new(FaultKind::NoSpace, message)));
        self.settle(&manifest);
    }
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::super::tests::scratch;
    use super::*;

    fn size() -> impl Strategy<Value = u64> {
        prop_oneof![4 => 0..20u64, 1 => 0..1u64 << 40, 1 => Just(u64::MAX)]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 200, ..ProptestConfig::default() })]

        #[test]
        fn no_manifest_or_shard_stores_a_file_that_fails_its_hash(
            size in size(),
            shard_len in prop_oneof![Just(4), 0..10_000u32],
            pool in prop_oneof![0..9u32, 49_150..49_155u32],
            shards in vec((0..2u32, prop_oneof![0..12u16, any::<u16>()], vec(any::<u8>(), 3..=4)), 0..40),
        ) {
            let ((dir, folder), now) = (scratch(), Instant::now());
            let (mut reception, keeper) = Reception::new(now, folder, None).unwrap();
            let offer = Offer { name: "f".into(), size: Some(size), ..Offer::default() };
            let mut manifest = Manifest::default();
            manifest.version = 1;
            manifest.descriptor = offer;
            manifest.shard_len = shard_len;
            manifest.pool = pool;
            let object = manifest.tag();
            reception.files.on_manifest(manifest);
            for (block, index, shard) in shards {
                reception.files.on_shard(Place { object, block, index }, &shard);
            }
            let mut news = keeper.store(reception.take_whole());
            news.extend(reception.poll_news(now + Duration::from_hours(1)));
            let is_reported = matches!(news[..], [News::Failed(_) | News::Lacking { .. }]);
            prop_assert!(is_reported && !dir.path().join("f").exists(), "{news:?}");
        }
    }
}
