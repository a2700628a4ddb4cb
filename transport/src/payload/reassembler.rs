//! Turns standalone packets back into their payload.
//!
//! A channel may still hold packets of earlier payloads, and those may arrive first. The
//! reassembler therefore collects several *candidate* payloads at once, and delivers the first to
//! be complete.

use mendlink_codec::Code;

use super::limits::{HASH_LEN, MAX_BLOCKS};
use super::request::{MissingShards, PayloadId, Request};
use crate::limits::DEFAULT_WINDOW;
use crate::stream::{Check, Incoming, block};
use crate::wire::counts::Counts;
use crate::wire::envelope::{DecodedPacket, Envelope};
use crate::wire::frame::{Frame, ShardHeader};
use crate::wire::packet::Packet;

const MAX_CANDIDATES: usize = 32;
/// The candidates together take no more memory than this many payloads of the greatest allowed
/// length.
const MAX_FULL_CANDIDATES: usize = 3;

/// Why a payload cannot be delivered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DeliveryError {
    /// The payload is longer than the limit.
    #[error("the payload is too long")]
    TooLong,
    /// A damaged packet passed its CRC.
    #[error("the packets do not add up to the hash in them: frame and send the payload again")]
    Corrupt,
    /// No packet could be decoded, because their selector stands for a code that was not given.
    #[error("the packets do not name their code: give the one that framed them in the options")]
    CodeNeeded,
}

/// The counts of the packets that a reassembler has been given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PacketCounts {
    /// The counts for the payload with the most packets. The CRC failures could be any payload's.
    pub counts: Counts,
    /// Packets that passed their CRC but do not belong to that payload.
    pub ignored: u64,
}

/// A verified payload.
#[derive(Debug, PartialEq, Eq)]
pub struct Delivery {
    /// The id in the payload's packets.
    pub id: PayloadId,
    /// The bytes that were framed.
    pub payload: Vec<u8>,
    /// The final totals.
    pub counts: PacketCounts,
}

/// Collects packets until a payload is complete.
#[derive(Debug)]
pub struct Reassembler {
    code: Option<Code>,
    wanted: Option<PayloadId>,
    max_len: usize,
    /// Ordered by when each last received a packet, with the most recent last.
    candidates: Vec<Candidate>,
    has_seen_too_long: bool,
    packet: DecodedPacket,
    /// The packets that passed their CRC.
    decoded_packets: u64,
    crc_failures: u64,
    /// The CRC failures of packets that have the agreed selector, while `code` is `None`.
    unknown_code_failures: u64,
}

/// The fields that are the same in all packets of one payload.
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
    /// A reassembler for payloads of up to `max_len` bytes. `code` must be given unless it is a
    /// built-in code. If `wanted` is given, all other payloads are ignored.
    pub fn new(code: Option<Code>, wanted: Option<PayloadId>, max_len: usize) -> Self {
        Self {
            code,
            wanted,
            max_len,
            candidates: Vec::new(),
            has_seen_too_long: false,
            packet: DecodedPacket::default(),
            decoded_packets: 0,
            crc_failures: 0,
            unknown_code_failures: 0,
        }
    }

    /// The code that was given to [`Self::new`].
    pub fn code(&self) -> Option<&Code> {
        self.code.as_ref()
    }

    /// Returns the payload if this packet completes it. The reassembler is of no use afterwards.
    pub fn handle_packet(&mut self, bytes: &[u8]) -> Result<Option<Delivery>, DeliveryError> {
        if !self.packet.decode(bytes, self.code.as_ref()) {
            self.crc_failures += 1;
            self.unknown_code_failures +=
                u64::from(self.code.is_none() && Envelope::has_agreed_selector(bytes));
            return Ok(None);
        }
        self.decoded_packets += 1;
        let Some(ShardPacket { shape, header, shard }) = parse(&self.packet.body) else {
            return Ok(None);
        };
        if self.wanted.is_some_and(|id| id != shape.id) {
            return Ok(None);
        }
        if shape.min_len() > self.max_len {
            // This is an error only if the payload is known to be the wanted one, and not a stray.
            self.has_seen_too_long = true;
            return if self.wanted.is_some() { Err(DeliveryError::TooLong) } else { Ok(None) };
        }

        let candidate =
            Candidate::find_or_add(&mut self.candidates, shape, MAX_FULL_CANDIDATES * self.max_len);
        candidate.add(header, shard, self.packet.corrections.bits)?;
        if candidate.incoming.first_open() < shape.blocks as u64 {
            return Ok(None);
        }
        let payload = candidate.verified()?;
        let counts = candidate.counts;
        if payload.len() > self.max_len {
            return Err(DeliveryError::TooLong);
        }
        Ok(Some(Delivery { id: shape.id, payload, counts: self.tally_with(counts) }))
    }

    /// Calls [`Self::handle_packet`] on each packet, until one completes the payload or fails.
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
    pub fn packet_counts(&self) -> PacketCounts {
        self.tally_with(self.leader().map(|leader| leader.counts).unwrap_or_default())
    }

    /// The request for the shards that would complete the payload that has the most packets.
    pub fn request(&self) -> Result<Request, DeliveryError> {
        let Some(Candidate { shape, incoming, .. }) = self.leader() else {
            if self.has_seen_too_long {
                return Err(DeliveryError::TooLong);
            }
            // Random bytes look like the agreed selector about once in a thousand packets, so it
            // must account for most of the failures.
            let is_code_unknown = self.unknown_code_failures > self.crc_failures / 2;
            return if is_code_unknown {
                Err(DeliveryError::CodeNeeded)
            } else {
                Ok(Request::default())
            };
        };
        let lack = |block| {
            Some(MissingShards::new(
                block,
                shape.data_shards,
                &incoming.received_indices(block as u64)?,
            ))
        };
        Ok(Request {
            payload: Some(shape.id),
            blocks: (0..shape.blocks).filter_map(lack).collect(),
        })
    }

    /// The candidate with the most packets.
    fn leader(&self) -> Option<&Candidate> {
        self.candidates.iter().max_by_key(|candidate| candidate.counts.packets_received)
    }

    fn tally_with(&self, counts: Counts) -> PacketCounts {
        let ignored = self.decoded_packets - counts.packets_received;
        PacketCounts { counts: Counts { crc_failures: self.crc_failures, ..counts }, ignored }
    }
}

/// The content of a standalone packet.
struct ShardPacket<'a> {
    shape: Shape,
    header: ShardHeader,
    shard: &'a [u8],
}

fn parse(body: &[u8]) -> Option<ShardPacket<'_>> {
    let Packet::Standalone { payload: id, blocks, frame } = Packet::parse(body)? else {
        return None;
    };
    let Frame::Shard(header, shard) = Frame::parse(frame)? else { return None };
    let (data_shards, shard_len) = (header.data_shards, shard.len());
    let shape = Shape { id, blocks: blocks.into(), data_shards, shard_len };
    let is_possible = header.block < blocks
        && shape.blocks <= MAX_BLOCKS
        && usize::from(data_shards) * shard_len > block::HEADER_LEN;
    is_possible.then_some(ShardPacket { shape, header, shard })
}

impl Shape {
    /// A lower bound on the length of a payload of this shape. A block has less than a byte of
    /// padding for each shard, and the last block is short by less than a byte for each block.
    fn min_len(self) -> usize {
        let unpadded = usize::from(self.data_shards) * (self.shard_len - 1);
        let block_len = unpadded.saturating_sub(block::HEADER_LEN);
        block_len.saturating_mul(self.blocks).saturating_sub(HASH_LEN)
    }
}

impl Candidate {
    /// Moves the candidate of this shape to the end of the list, or adds one there. To stay within
    /// `max_bytes`, it evicts the least recently used, but never the one with the most packets.
    fn find_or_add(candidates: &mut Vec<Self>, shape: Shape, max_bytes: usize) -> &mut Self {
        if let Some(at) = candidates.iter().position(|candidate| candidate.shape == shape) {
            let found = candidates.remove(at);
            return candidates.push_mut(found);
        }
        let held =
            |all: &[Self]| all.iter().map(|candidate| candidate.shape.min_len()).sum::<usize>();
        while candidates.len() > 1
            && (candidates.len() >= MAX_CANDIDATES
                || held(candidates) + shape.min_len() > max_bytes)
        {
            let packets = |candidate: &Self| candidate.counts.packets_received;
            let is_leader =
                candidates[1..].iter().all(|other| packets(other) < packets(&candidates[0]));
            candidates.remove(usize::from(is_leader));
        }
        candidates.push_mut(Self {
            shape,
            incoming: Incoming::new(Check::None, DEFAULT_WINDOW),
            counts: Counts::default(),
        })
    }

    fn add(
        &mut self,
        header: ShardHeader,
        shard: &[u8],
        bits_corrected: u64,
    ) -> Result<(), DeliveryError> {
        self.counts.packets_received += 1;
        self.counts.packets_corrected += u64::from(bits_corrected > 0);
        self.counts.bits_corrected += bits_corrected;
        let added = self.incoming.handle_shard(header, shard, &mut self.counts);
        added.map_err(|_| DeliveryError::Corrupt)
    }

    /// The payload of a complete candidate, if it matches its hash.
    fn verified(&mut self) -> Result<Vec<u8>, DeliveryError> {
        let mut payload = std::iter::from_fn(|| self.incoming.read()).collect::<Vec<_>>().concat();
        let len = payload.len().checked_sub(HASH_LEN).ok_or(DeliveryError::Corrupt)?;
        let hash = payload.split_off(len);
        let is_right = blake3::hash(&payload).as_bytes().starts_with(&hash);
        if is_right { Ok(payload) } else { Err(DeliveryError::Corrupt) }
    }
}
