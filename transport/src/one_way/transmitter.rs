//! Chooses how a file goes one way, and makes its packets.

use mendlink_codec::Code;

use super::layout::{MAX_OPEN_BLOCKS, MAX_POOL};
use super::manifest::VERSION;
use super::packet::{Content, SHARD_OVERHEAD, Sealer};
use super::{Descriptor, Layout, Manifest, ObjectTag, Place};
use crate::limits::MIN_SHARD_LEN;
use crate::line::framing::FRAME_OVERHEAD;
use crate::wire::envelope::Envelope;
use crate::wire::terms::ClientTerms;
use crate::{Entropy, SettingsError, TransportConfig};

/// A line drops single bytes, each of which costs its frame.
const LINE_FRAME_LEN: usize = 512;
/// A small file is cut finer, to about so many shards of at least so many bytes.
const FINEST: (u64, u64) = (64, 64);
/// So that even the smallest file outlasts a burst.
const MIN_PARITY: usize = 16;
/// A link's pool has this many times its block's data shards, so that sending again finds fresh
/// parity. It is the same at any redundancy, or the sendings would not add up.
const POOL_SIZE: usize = 3;
const MIN_POOL: usize = 1024;
/// A file has at least so many manifests, and one at least every so many shards.
const MANIFESTS: (u64, u64) = (8, 256);

/// What one-way packets go through, which decides what `auto` means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    /// Datagrams, with so many bytes of headers.
    Udp(usize),
    /// A serial line.
    Line,
    /// A file or a pipe.
    Storage,
}

/// Makes the packets of one file after another.
#[derive(Debug)]
pub struct Transmitter {
    sealer: Sealer,
    envelope: Envelope,
    /// Only if the receiver must be told of the code.
    terms: Option<ClientTerms>,
    max_shard_len: usize,
    redundancy: f64,
    medium: Medium,
    series: u32,
    next_number: u32,
    entropy: Entropy,
    body: Vec<u8>,
}

/// How one file goes.
#[derive(Debug)]
pub struct Schedule<D: Descriptor> {
    pub layout: Layout,
    /// The places in the pool of the parity that each block gets.
    pub parity: Vec<usize>,
    manifest: Manifest<D>,
    tag: ObjectTag,
}

impl<D: Descriptor> Schedule<D> {
    /// How many there are, data and parity.
    pub fn shards(&self) -> u64 {
        self.layout.shards() + u64::from(self.layout.blocks) * self.parity.len() as u64
    }

    /// How many manifests go before shard number `sent`, or after the last.
    pub fn manifests_before(&self, sent: u64) -> u64 {
        let (total, (least, widest)) = (self.shards(), MANIFESTS);
        let spread = u64::from(sent.is_multiple_of((total / least).clamp(1, widest)));
        if sent == total { least.saturating_sub(total).max(1) } else { spread }
    }
}

fn built_in(spec: &str) -> Code {
    spec.parse().expect("it is a code")
}

impl Transmitter {
    /// Of `config`, it goes by the key, the code, the redundancy and the MTU.
    pub fn new(
        config: &TransportConfig,
        medium: Medium,
        mut entropy: Entropy,
    ) -> Result<Self, SettingsError> {
        config.check()?;
        let mtu = usize::from(config.mtu);
        // With nothing to measure: 3% of parity in each packet, or 12% on a line.
        let (spec, redundancy, packet_len) = match medium {
            Medium::Udp(headers) => ("rs:255,247", 0.25, mtu - headers),
            Medium::Line => ("rs:255,223", 0.25, mtu.min(LINE_FRAME_LEN) - FRAME_OVERHEAD),
            Medium::Storage => ("rs:255,247", 0.1, mtu - FRAME_OVERHEAD),
        };
        let code = config.code.clone().unwrap_or_else(|| built_in(spec));
        let envelope = Envelope::announcing(&code);
        let max_shard_len = envelope.capacity(packet_len).saturating_sub(SHARD_OVERHEAD) / 2 * 2;
        if max_shard_len < MIN_SHARD_LEN {
            return Err(SettingsError::NO_ROOM_ONE_WAY);
        }
        let key = config.key.clone().filter(|_| medium != Medium::Storage);
        Ok(Self {
            sealer: Sealer::new(key, Entropy::from_seed(&entropy.array::<32>())),
            terms: envelope.is_agreed().then(|| ClientTerms::naming(&code)),
            envelope,
            max_shard_len,
            redundancy: config.redundancy.unwrap_or(redundancy),
            medium,
            series: u32::from_be_bytes(entropy.array()),
            next_number: 0,
            entropy,
            body: Vec::new(),
        })
    }

    /// `None` if the file is too large. `sent_at` is in nanoseconds of Unix time.
    pub fn schedule<D: Descriptor>(
        &mut self,
        descriptor: D,
        blake3: [u8; 32],
        sent_at: u64,
    ) -> Option<Schedule<D>> {
        let size = descriptor.size()?;
        let finest = size.div_ceil(FINEST.0).max(FINEST.1).next_multiple_of(2);
        let shard_len = finest.min(self.max_shard_len as u64) as usize;
        let cut = Layout::new(size, shard_len, 1)?;
        if self.medium == Medium::Storage && cut.blocks as usize > MAX_OPEN_BLOCKS {
            return None;
        }
        let data_shards = cut.shards().div_ceil(cut.blocks.max(1).into()) as usize;
        let count = (data_shards as f64 * self.redundancy).ceil() as usize;
        let count = if count > 0 { count.max(MIN_PARITY) } else { 0 };
        let pool = match self.medium {
            Medium::Storage => count.max(1),
            _ => (POOL_SIZE * data_shards).clamp(MIN_POOL, MAX_POOL),
        };
        let first =
            if count < pool { u32::from_be_bytes(self.entropy.array()) as usize % pool } else { 0 };
        let manifest = Manifest {
            version: VERSION,
            descriptor,
            blake3: blake3.into(),
            sent_at,
            shard_len: shard_len as u32,
            pool: pool as u32,
            terms: self.terms.clone(),
            series: self.series,
            number: self.next_number,
        };
        self.next_number = self.next_number.wrapping_add(1);
        let parity = (first..first + count).map(|place| place % pool).collect();
        Some(Schedule { layout: manifest.layout()?, parity, tag: manifest.tag(), manifest })
    }

    pub fn manifest_packet(&mut self, schedule: &Schedule<impl Descriptor>) -> Vec<u8> {
        self.sealer.seal(&Content::Manifest(schedule.manifest.clone().into()), &mut self.body);
        let mut packet = Vec::new();
        Envelope::for_control(self.body.len(), 0.0).wrap(&mut self.body, &mut packet);
        packet
    }

    pub fn shard_packet<D: Descriptor>(
        &mut self,
        schedule: &Schedule<D>,
        block: u32,
        index: usize,
        shard: &[u8],
    ) -> Vec<u8> {
        let place = Place { object: schedule.tag, block, index: index as u16 };
        self.sealer.seal(&Content::<D>::Shard(place, shard), &mut self.body);
        let mut packet = Vec::with_capacity(self.envelope.packet_len(self.body.len()));
        self.envelope.wrap(&mut self.body, &mut packet);
        packet
    }
}
