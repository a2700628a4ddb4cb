//! Turns packets into manifests and shards, and holds those that come before their manifest.

use std::collections::VecDeque;

use mendlink_codec::Code;

use super::packet::{Content, Opener};
use super::{Descriptor, Manifest, ObjectTag, Place};
use crate::wire::envelope::Envelope;
use crate::wire::terms::ClientTerms;
use crate::{DecodedPacket, Discard, Key};

/// Enough for many manifests in a row to be lost.
const MAX_EARLY_BYTES: usize = 8 << 20;
/// Counted for each, which bounds their number too.
const BOOKKEEPING_BYTES: usize = 512;

/// Takes what a [`Tuner`] finds.
pub trait Audience {
    /// What describes an object in its manifest.
    type Descriptor: Descriptor;

    /// Says whether it begins a file.
    fn on_manifest(&mut self, manifest: Manifest<Self::Descriptor>) -> bool;
    /// Says whether the shard's manifest has come.
    fn on_shard(&mut self, place: Place, shard: &[u8]) -> bool;
}

#[derive(Debug)]
pub struct Tuner {
    opener: Opener,
    /// The latest that a manifest had, and the code that they name.
    terms: Option<ClientTerms>,
    code: Option<Code>,
    packet: DecodedPacket,
    early: VecDeque<Early>,
    early_bytes: usize,
    pub bits_corrected: u64,
}

#[derive(Debug)]
struct Early {
    /// Without one, the bytes are a whole packet, in a code that no manifest has named yet.
    place: Option<Place>,
    bytes: Vec<u8>,
}

impl Tuner {
    pub fn new(key: Option<Key>) -> Self {
        let (terms, code, packet, early) = Default::default();
        Self {
            opener: Opener::new(key),
            terms,
            code,
            packet,
            early,
            early_bytes: 0,
            bits_corrected: 0,
        }
    }

    pub fn handle_packet(
        &mut self,
        bytes: &[u8],
        audience: &mut impl Audience,
    ) -> Result<(), Discard> {
        if !self.packet.decode(bytes, self.code.as_ref()) {
            if Envelope::needs_agreement(bytes) {
                self.hold(Early { place: None, bytes: bytes.into() });
            }
            return Err(Discard::Damaged);
        }
        if let Some(manifest) = self.open(audience)? {
            let is_another_code = manifest.terms.is_some() && manifest.terms != self.terms;
            if is_another_code {
                self.terms.clone_from(&manifest.terms);
                self.code = self.terms.as_ref().and_then(ClientTerms::named_code);
            }
            let tag = manifest.tag();
            if audience.on_manifest(*manifest) || is_another_code {
                self.replay(tag, audience);
            }
        }
        Ok(())
    }

    /// Passes a shard on or holds it, and returns a manifest.
    fn open<A: Audience>(
        &mut self,
        audience: &mut A,
    ) -> Result<Option<Box<Manifest<A::Descriptor>>>, Discard> {
        let content = self.opener.open(&mut self.packet.body)?;
        self.bits_corrected += self.packet.corrections.bits;
        match content {
            Content::Manifest(manifest) => return Ok(Some(manifest)),
            Content::Shard(place, shard) if audience.on_shard(place, shard) => {}
            Content::Shard(place, shard) => {
                let bytes = shard.into();
                self.hold(Early { place: Some(place), bytes });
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

    /// A packet gets only one more chance to be decoded, or every file would pay for it again.
    fn replay(&mut self, tag: ObjectTag, audience: &mut impl Audience) {
        self.early_bytes = 0;
        for early in std::mem::take(&mut self.early) {
            match early.place {
                Some(place) if place.object == tag => _ = audience.on_shard(place, &early.bytes),
                Some(_) => self.hold(early),
                None if self.packet.decode(&early.bytes, self.code.as_ref()) => {
                    _ = self.open(audience);
                }
                None => {}
            }
        }
    }
}
