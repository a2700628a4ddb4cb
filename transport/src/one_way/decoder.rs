//! The receiving end: turns packets into manifests and shards, and holds back the shards that arrive
//! before their manifest.

use std::collections::VecDeque;

use mendlink_codec::Code;

use super::manifest::{Descriptor, Manifest, ObjectTag};
use super::packet::{Content, Opener, ShardId};
use crate::crypto::Key;
use crate::discard::Discard;
use crate::wire::envelope::{DecodedPacket, Envelope};
use crate::wire::terms::ClientTerms;

/// The most bytes that are held back. This covers the loss of many manifests in a row.
const MAX_EARLY_BYTES: usize = 8 << 20;
/// Each held packet counts for this many bytes more than it has, which bounds their number too.
const BOOKKEEPING_BYTES: usize = 512;

/// Takes the manifests and the shards that a [`OneWayDecoder`] finds.
pub trait ObjectHandler {
    /// What describes an object in its manifest.
    type Descriptor: Descriptor;

    /// Returns whether the manifest begins a sending, whose held shards are then passed on.
    fn on_manifest(&mut self, manifest: Manifest<Self::Descriptor>) -> bool;
    /// Returns `false` if the shard's object is unknown, and the decoder then holds the shard back.
    fn on_shard(&mut self, id: ShardId, shard: &[u8]) -> bool;
}

/// What a [`OneWayDecoder`] has seen of its link.
#[derive(Clone, Copy, Debug)]
pub struct OneWayCounts {
    /// The packets that have arrived and passed authentication.
    pub arrived: u64,
    /// The packets that are missing between those. A packet that arrives twice hides a lost one.
    pub lost: u64,
    /// The packets in which the inner code corrected bits.
    pub corrected: u64,
    /// The bits that were corrected in those packets.
    pub bits_corrected: u64,
    /// The packets that failed their CRC.
    pub damaged: u64,
}

/// Opens the packets of a one-way link.
#[derive(Debug)]
pub struct OneWayDecoder {
    opener: Opener,
    /// The terms of the latest manifest that had any.
    terms: Option<ClientTerms>,
    /// The inner code that `terms` name.
    code: Option<Code>,
    packet: DecodedPacket,
    /// What has arrived before its manifest, oldest first.
    early: VecDeque<Early>,
    early_bytes: usize,
    bits_corrected: u64,
    packets_corrected: u64,
    packets_damaged: u64,
    /// See [`Self::counting_every_flip`].
    counts_every_flip: bool,
}

#[derive(Debug)]
struct Early {
    /// With an id, `bytes` is a shard. Without one, it is a whole packet that could not be decoded
    /// because no manifest has named its inner code yet.
    id: Option<ShardId>,
    bytes: Vec<u8>,
}

impl OneWayDecoder {
    /// With a key, the decoder opens only packets that were sealed with that key.
    pub fn new(key: Option<Key>) -> Self {
        Self {
            opener: Opener::new(key),
            terms: None,
            code: None,
            packet: DecodedPacket::default(),
            early: VecDeque::new(),
            early_bytes: 0,
            bits_corrected: 0,
            packets_corrected: 0,
            packets_damaged: 0,
            counts_every_flip: false,
        }
    }

    /// Makes the decoder encode each packet again, to count the flipped bits that decoding passes
    /// over: those in the selector, or only in the parity of the inner code.
    #[must_use]
    pub fn counting_every_flip(self) -> Self {
        Self { counts_every_flip: true, ..self }
    }

    /// The totals so far.
    pub fn counts(&self) -> OneWayCounts {
        OneWayCounts {
            arrived: self.opener.loss.arrived(),
            lost: self.opener.loss.lost(),
            corrected: self.packets_corrected,
            bits_corrected: self.bits_corrected,
            damaged: self.packets_damaged,
        }
    }

    /// Notes that the link is silent, so that the packets which are still missing count as lost.
    pub fn on_silence(&mut self) {
        self.opener.loss.on_silence();
    }

    /// Opens a packet and passes on its content, or says why the packet was dropped.
    pub fn handle_packet(
        &mut self,
        bytes: &[u8],
        handler: &mut impl ObjectHandler,
    ) -> Result<(), Discard> {
        if !self.packet.decode(bytes, self.code.as_ref()) {
            if Envelope::has_agreed_selector(bytes) {
                self.hold(Early { id: None, bytes: bytes.into() });
            }
            self.packets_damaged += 1;
            return Err(Discard::Damaged);
        }
        if self.counts_every_flip {
            self.packet.count_every_flip(bytes, self.code.as_ref());
        }
        if let Some(manifest) = self.open(handler)? {
            let is_another_code = manifest.terms.is_some() && manifest.terms != self.terms;
            if is_another_code {
                self.terms.clone_from(&manifest.terms);
                self.code = self.terms.as_ref().and_then(ClientTerms::named_code);
            }
            let tag = manifest.tag();
            if handler.on_manifest(*manifest) || is_another_code {
                self.release_early(tag, handler);
            }
        }
        Ok(())
    }

    /// Opens the packet that was just decoded. A shard is passed on or held, and a manifest returned.
    fn open<A: ObjectHandler>(
        &mut self,
        handler: &mut A,
    ) -> Result<Option<Box<Manifest<A::Descriptor>>>, Discard> {
        let content = self.opener.open(&mut self.packet.body)?;
        self.bits_corrected += self.packet.corrections.bits;
        self.packets_corrected += u64::from(self.packet.corrections.bits > 0);
        match content {
            Content::Manifest(manifest) => return Ok(Some(manifest)),
            Content::Shard(id, shard) if handler.on_shard(id, shard) => {}
            Content::Shard(id, shard) => {
                let bytes = shard.into();
                self.hold(Early { id: Some(id), bytes });
            }
        }
        Ok(None)
    }

    fn hold(&mut self, early: Early) {
        self.early_bytes += early.bytes.len() + BOOKKEEPING_BYTES;
        self.early.push_back(early);
        while let Some(oldest) = self.early.pop_front_if(|_| self.early_bytes > MAX_EARLY_BYTES) {
            self.early_bytes -= oldest.bytes.len() + BOOKKEEPING_BYTES;
        }
    }

    /// Passes on what was held for the object `tag`. A packet that still cannot be decoded is dropped,
    /// or the attempt would be repeated for every later object.
    fn release_early(&mut self, tag: ObjectTag, handler: &mut impl ObjectHandler) {
        self.early_bytes = 0;
        for early in std::mem::take(&mut self.early) {
            match early.id {
                Some(id) if id.object == tag => _ = handler.on_shard(id, &early.bytes),
                Some(_) => self.hold(early),
                None if self.packet.decode(&early.bytes, self.code.as_ref()) => {
                    _ = self.open(handler);
                }
                None => {}
            }
        }
    }
}
