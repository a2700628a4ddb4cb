//! Turns packets into manifests and shards, and holds those that come before their manifest.

use std::collections::VecDeque;

use mendlink_codec::Code;

use super::packet::{Content, Opener};
use super::{Manifest, Place};
use crate::wire::envelope::Envelope;
use crate::{Discard, Key, Unwrapped};

/// Enough for many manifests in a row to be lost.
const MAX_EARLY_BYTES: usize = 8 << 20;
const BOOKKEEPING_BYTES: usize = 64;

/// Takes what a [`Tuner`] finds.
pub(crate) trait Audience {
    /// Says whether it begins a file.
    fn on_manifest(&mut self, manifest: Manifest) -> bool;
    /// Says whether the shard's manifest has come.
    fn on_shard(&mut self, place: Place, shard: &[u8]) -> bool;
}

#[derive(Debug)]
pub(crate) struct Tuner {
    opener: Opener,
    /// The latest that a manifest named.
    code: Option<Code>,
    packet: Unwrapped,
    early: VecDeque<Vec<u8>>,
    early_bytes: usize,
    pub(crate) bits_corrected: u64,
}

impl Tuner {
    pub(crate) fn new(key: Option<Key>) -> Self {
        let (code, packet, early) = Default::default();
        Self { opener: Opener::new(key), code, packet, early, early_bytes: 0, bits_corrected: 0 }
    }

    pub(crate) fn handle_packet(
        &mut self,
        bytes: &[u8],
        audience: &mut impl Audience,
    ) -> Result<(), Discard> {
        if !self.packet.fill(bytes, self.code.as_ref()) {
            if Envelope::needs_agreement(bytes) {
                self.hold(bytes);
            }
            return Err(Discard::Damaged);
        }
        match self.opener.open(&mut self.packet.body)? {
            Content::Shard(place, shard) if audience.on_shard(place, shard) => {
                self.bits_corrected += self.packet.mended.bits;
            }
            Content::Shard(..) => self.hold(bytes),
            Content::Manifest(manifest) => {
                let terms = manifest.terms.clone();
                if audience.on_manifest(*manifest) {
                    self.code = terms.and_then(|terms| terms.settings()?.code).or(self.code.take());
                    self.replay(audience);
                }
            }
        }
        Ok(())
    }

    fn hold(&mut self, bytes: &[u8]) {
        self.early_bytes += bytes.len() + BOOKKEEPING_BYTES;
        self.early.push_back(bytes.into());
        while let Some(oldest) = self.early.pop_front_if(|_| self.early_bytes > MAX_EARLY_BYTES) {
            self.early_bytes -= oldest.len() + BOOKKEEPING_BYTES;
        }
    }

    /// Each gets one more chance, or every small file would bring them all up again.
    fn replay(&mut self, audience: &mut impl Audience) {
        self.early_bytes = 0;
        for bytes in std::mem::take(&mut self.early) {
            if self.packet.fill(&bytes, self.code.as_ref())
                && let Ok(Content::Shard(place, shard)) = self.opener.open(&mut self.packet.body)
                && audience.on_shard(place, shard)
            {
                self.bits_corrected += self.packet.mended.bits;
            }
        }
    }
}
