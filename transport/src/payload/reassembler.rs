//! Turns packets back into their payload.

use mendlink_codec::Code;

use super::{HASH_LEN, Lack, MAX_BLOCKS, PayloadId, Request};
use crate::limits::DEFAULT_WINDOW;
use crate::stream::{Check, Incoming, block};
use crate::wire::counts::Counts;
use crate::wire::envelope::{DecodedPacket, Envelope};
use crate::wire::frame::{Frame, ShardHeader};
use crate::wire::packet::Packet;

/// A channel may still hold packets of earlier payloads, and they may come first.
const MAX_CANDIDATES: usize = 32;
/// Together they take no more memory than this many of the longest.
const FULL_CANDIDATES: usize = 3;

/// Why a payload cannot be delivered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DeliveryError {
    /// The payload is longer than the limit.
    #[error("the payload is too long")]
    TooLong,
    /// A packet was wrong, yet passed its CRC.
    #[error("the packets do not add up to the hash in them: frame and send the payload again")]
    Corrupt,
    /// Nothing is readable, and the packets say why.
    #[error("the packets do not name their code: give the one that framed them in the options")]
    CodeNeeded,
}

/// What became of the packets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Of the payload that has the most. CRC failures could be any payload's.
    pub counts: Counts,
    /// Sound packets of anything else.
    pub ignored: u64,
}

/// A verified payload.
#[derive(Debug, PartialEq, Eq)]
pub struct Delivery {
    /// As its packets had it.
    pub id: PayloadId,
    /// As it was framed.
    pub payload: Vec<u8>,
    /// The final totals.
    pub tally: Tally,
}

/// Gathers packets until a payload is whole.
#[derive(Debug)]
pub struct Reassembler {
    code: Option<Code>,
    wanted: Option<PayloadId>,
    max_len: usize,
    /// The one that was fed last comes last.
    candidates: Vec<Candidate>,
    has_seen_too_long: bool,
    packet: DecodedPacket,
    sound: u64,
    crc_failures: u64,
    /// The failures that were for want of `code`.
    uncoded: u64,
}

/// What all packets of one payload agree on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Shape {
    id: PayloadId,
    blocks: usize,
    data_shards: u8,
    shard_len: usize,
}

#[derive(Debug)]
struct Candidate {
    shape: Shape,
    incoming: Incoming,
    counts: Counts,
}

impl Reassembler {
    /// `code` is needed unless it is a built-in one. With `wanted`, other payloads are ignored.
    pub fn new(code: Option<Code>, wanted: Option<PayloadId>, max_len: usize) -> Self {
        let (candidates, has_seen_too_long, packet) = Default::default();
        Self {
            code,
            wanted,
            max_len,
            candidates,
            has_seen_too_long,
            packet,
            sound: 0,
            crc_failures: 0,
            uncoded: 0,
        }
    }

    /// The code that it was told of.
    pub fn code(&self) -> Option<&Code> {
        self.code.as_ref()
    }

    /// Returns the payload if this packet completes it. The reassembler is then spent.
    pub fn handle_packet(&mut self, bytes: &[u8]) -> Result<Option<Delivery>, DeliveryError> {
        if !self.packet.decode(bytes, self.code.as_ref()) {
            self.crc_failures += 1;
            self.uncoded += u64::from(self.code.is_none() && Envelope::needs_agreement(bytes));
            return Ok(None);
        }
        self.sound += 1;
        let is_wanted = |(shape, ..): &(Shape, _, _)| self.wanted.is_none_or(|id| id == shape.id);
        let Some((shape, header, shard)) = parse(&self.packet.body).filter(is_wanted) else {
            return Ok(None);
        };
        if shape.least_len() > self.max_len {
            // Unless it is the one wanted, it may be a stray.
            self.has_seen_too_long = true;
            return if self.wanted.is_some() { Err(DeliveryError::TooLong) } else { Ok(None) };
        }

        let candidate =
            Candidate::find_or_add(&mut self.candidates, shape, FULL_CANDIDATES * self.max_len);
        candidate.add(header, shard, self.packet.corrections.bits)?;
        if candidate.incoming.first_open() < shape.blocks as u64 {
            return Ok(None);
        }
        let (payload, counts) = (candidate.verified()?, candidate.counts);
        if payload.len() > self.max_len {
            return Err(DeliveryError::TooLong);
        }
        Ok(Some(Delivery { id: shape.id, payload, tally: self.tally_with(counts) }))
    }

    /// The same for many, up to the one that completes the payload or fails.
    pub fn handle_packets(
        &mut self,
        packets: &[impl AsRef<[u8]>],
    ) -> Result<Option<Delivery>, DeliveryError> {
        packets
            .iter()
            .find_map(|packet| self.handle_packet(packet.as_ref()).transpose())
            .transpose()
    }

    /// The totals so far.
    pub fn tally(&self) -> Tally {
        self.tally_with(self.leader().map(|leader| leader.counts).unwrap_or_default())
    }

    /// What would complete the payload that has the most packets.
    pub fn request(&self) -> Result<Request, DeliveryError> {
        let Some(Candidate { shape, incoming, .. }) = self.leader() else {
            if self.has_seen_too_long {
                return Err(DeliveryError::TooLong);
            }
            // Noise looks like that selector about once in a thousand packets.
            let is_uncoded = self.uncoded > self.crc_failures / 2;
            return if is_uncoded {
                Err(DeliveryError::CodeNeeded)
            } else {
                Ok(Request::default())
            };
        };
        let lack = |block| Some(Lack::new(block, shape.data_shards, &incoming.held(block as u64)?));
        Ok(Request {
            payload: Some(shape.id),
            blocks: (0..shape.blocks).filter_map(lack).collect(),
        })
    }

    fn leader(&self) -> Option<&Candidate> {
        self.candidates.iter().max_by_key(|candidate| candidate.counts.packets_received)
    }

    fn tally_with(&self, counts: Counts) -> Tally {
        let ignored = self.sound - counts.packets_received;
        Tally { counts: Counts { crc_failures: self.crc_failures, ..counts }, ignored }
    }
}

fn parse(body: &[u8]) -> Option<(Shape, ShardHeader, &[u8])> {
    let Packet::Standalone { payload: id, blocks, frame } = Packet::parse(body)? else {
        return None;
    };
    let Frame::Shard(header, shard) = Frame::parse(frame)? else { return None };
    let (data_shards, shard_len) = (header.data_shards, shard.len());
    let shape = Shape { id, blocks: blocks.into(), data_shards, shard_len };
    let is_possible = header.block < blocks
        && shape.blocks <= MAX_BLOCKS
        && usize::from(data_shards) * shard_len > block::HEADER_LEN;
    is_possible.then_some((shape, header, shard))
}

impl Shape {
    /// No payload of this shape is shorter: a block has less than a byte of padding for each shard,
    /// and the last is short by less than a byte for each block.
    fn least_len(self) -> usize {
        let unpadded = usize::from(self.data_shards) * (self.shard_len - 1);
        let block_len = unpadded.saturating_sub(block::HEADER_LEN);
        block_len.saturating_mul(self.blocks).saturating_sub(HASH_LEN)
    }
}

impl Candidate {
    /// To make room, those that were fed longest ago go, but never the one with the most packets.
    fn find_or_add(candidates: &mut Vec<Self>, shape: Shape, room: usize) -> &mut Self {
        if let Some(at) = candidates.iter().position(|candidate| candidate.shape == shape) {
            let found = candidates.remove(at);
            return candidates.push_mut(found);
        }
        let held =
            |all: &[Self]| all.iter().map(|candidate| candidate.shape.least_len()).sum::<usize>();
        while candidates.len() > 1
            && (candidates.len() >= MAX_CANDIDATES || held(candidates) + shape.least_len() > room)
        {
            let packets = |candidate: &Self| candidate.counts.packets_received;
            let is_leader =
                candidates[1..].iter().all(|other| packets(other) < packets(&candidates[0]));
            candidates.remove(is_leader.into());
        }
        candidates.push_mut(Self {
            shape,
            incoming: Incoming::new(Check::None, DEFAULT_WINDOW),
            counts: Counts::default(),
        })
    }

    fn add(&mut self, header: ShardHeader, shard: &[u8], bits: u64) -> Result<(), DeliveryError> {
        self.counts.packets_received += 1;
        self.counts.packets_corrected += u64::from(bits > 0);
        self.counts.bits_corrected += bits;
        let added = self.incoming.handle_shard(header, shard, &mut self.counts);
        added.map_err(|_| DeliveryError::Corrupt)
    }

    fn verified(&mut self) -> Result<Vec<u8>, DeliveryError> {
        let mut payload = std::iter::from_fn(|| self.incoming.read()).collect::<Vec<_>>().concat();
        let len = payload.len().checked_sub(HASH_LEN).ok_or(DeliveryError::Corrupt)?;
        let hash = payload.split_off(len);
        let is_right = blake3::hash(&payload).as_bytes().starts_with(&hash);
        if is_right { Ok(payload) } else { Err(DeliveryError::Corrupt) }
    }
}
