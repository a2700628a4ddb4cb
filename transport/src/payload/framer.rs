//! Makes the packets of a payload.

use std::ops::RangeInclusive;

use mendlink_codec::Code;
use mendlink_codec::erasure::Encoder;

use super::{HASH_LEN, Lack, MAX_BLOCKS, MAX_DATA_SHARDS, MAX_LEN, PayloadId, Request};
use crate::limits::REDUNDANCY_RANGE;
use crate::stream::{block, with_redundancy};
use crate::wire::envelope::Envelope;
use crate::wire::frame::{Frame, ShardHeader};
use crate::wire::packet::{Packet, STANDALONE_HEADER_LEN};

/// Up to what a UDP datagram holds.
const PACKET_LEN_RANGE: RangeInclusive<usize> = 64..=65_507;
const HEADERS_LEN: usize = STANDALONE_HEADER_LEN + ShardHeader::LEN;

/// Why a payload cannot be framed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FramingError {
    /// The packet size.
    #[error("the packet size is out of range: give 64 to 65507 bytes")]
    PacketLen,
    /// The redundancy.
    #[error("the redundancy is out of range: give 0 to 3, such as 0.25 for 25%")]
    Redundancy,
    /// The code and the packet size together.
    #[error("the code leaves no room for data in a packet: give less parity, or larger packets")]
    NoRoom,
    /// The payload's length.
    #[error("packets of this size carry a payload of {0} bytes at most: enlarge them, or split it")]
    TooLong(usize),
    /// A request's id.
    #[error(
        "the request is for another payload: give the payload, code and packet size as at first"
    )]
    OtherPayload,
    /// A request's blocks.
    #[error("the request does not fit the payload's blocks: pass it on as it came")]
    Request,
}

/// A payload cut into blocks of one shape.
#[derive(Debug)]
pub struct Framer {
    id: PayloadId,
    stream: Vec<u8>,
    block_len: usize,
    data_shards: u8,
    envelope: Envelope,
    redundancy: f64,
}

/// The indices of the shards to send, for each block that has any.
type Selection = Vec<(usize, Vec<u8>)>;

impl Framer {
    /// No packet is longer than `packet_len`.
    pub fn new(
        payload: &[u8],
        code: &Code,
        redundancy: f64,
        packet_len: usize,
    ) -> Result<Self, FramingError> {
        if !PACKET_LEN_RANGE.contains(&packet_len) {
            return Err(FramingError::PacketLen);
        }
        if !REDUNDANCY_RANGE.contains(&redundancy) {
            return Err(FramingError::Redundancy);
        }
        let envelope = Envelope::announcing(code);
        let shard_len = envelope.capacity(packet_len).saturating_sub(HEADERS_LEN);
        let full = (MAX_DATA_SHARDS * shard_len).checked_sub(block::HEADER_LEN);
        let full = full.ok_or(FramingError::NoRoom)?;
        let longest = MAX_LEN.min(full.saturating_mul(MAX_BLOCKS) - HASH_LEN);
        if payload.len() > longest {
            return Err(FramingError::TooLong(longest));
        }

        let hash = blake3::hash(payload);
        let stream = [payload, &hash.as_bytes()[..HASH_LEN]].concat();
        let block_len = stream.len().div_ceil(stream.len().div_ceil(full));
        let data_shards = (block_len + block::HEADER_LEN).div_ceil(shard_len) as u8;
        let framing =
            blake3::keyed_hash(hash.as_bytes(), format!("{code} {packet_len}").as_bytes());
        let id = PayloadId::from_be_bytes(std::array::from_fn(|at| framing.as_bytes()[at]));
        Ok(Self { id, stream, block_len, data_shards, envelope, redundancy })
    }

    /// The id in every packet.
    pub fn id(&self) -> PayloadId {
        self.id
    }

    /// The fewest packets that can deliver the payload.
    pub fn data_packets(&self) -> usize {
        self.blocks() * usize::from(self.data_shards)
    }

    /// The length of every packet.
    pub fn packet_len(&self) -> usize {
        let shard_len = (self.block_len + block::HEADER_LEN).div_ceil(self.data_shards.into());
        self.envelope.packet_len(HEADERS_LEN + shard_len)
    }

    /// The packets that answer `request`, each made as it is asked for. Blocks take turns, so that
    /// a run of losses is shared among them.
    pub fn packets(
        &self,
        request: &Request,
    ) -> Result<impl ExactSizeIterator<Item = Vec<u8>> + use<'_>, FramingError> {
        let selection = self.select(request)?;
        let mut turns = Vec::new();
        for (slot, (block, indices)) in selection.iter().enumerate() {
            turns.extend(indices.iter().enumerate().map(|(turn, &i)| (turn, slot, *block, i)));
        }
        turns.sort_unstable();
        let mut encoders = vec![None; selection.len()];
        Ok(turns.into_iter().map(move |(_, slot, block, index)| {
            self.packet(encoders[slot].get_or_insert_with(|| self.encoder(block)), block, index)
        }))
    }

    fn blocks(&self) -> usize {
        self.stream.len().div_ceil(self.block_len)
    }

    fn select(&self, request: &Request) -> Result<Selection, FramingError> {
        let at_first = with_redundancy(self.data_shards, self.redundancy);
        let Some(id) = request.payload else {
            let indices: Vec<_> = (0..=u8::MAX).take(at_first).collect();
            return Ok((0..self.blocks()).map(|block| (block, indices.clone())).collect());
        };
        if id != self.id {
            return Err(FramingError::OtherPayload);
        }
        let fits =
            |lack: &Lack| lack.block < self.blocks() && lack.shards <= self.data_shards.into();
        if !request.blocks.iter().all(fits)
            || !request.blocks.is_sorted_by(|a, b| a.block < b.block)
        {
            return Err(FramingError::Request);
        }
        let fresh = |lack: &Lack| {
            // Going on from all that is known to have been sent avoids what may be merely late.
            let latest = (0..=u8::MAX).rfind(|&index| lack.has(index));
            let next = at_first.max(latest.map_or(0, |index| usize::from(index) + 1));
            let absent = (next..next + 256).map(|index| index as u8).filter(|&i| !lack.has(i));
            (lack.block, absent.take(with_redundancy(lack.shards as u8, self.redundancy)).collect())
        };
        Ok(request.blocks.iter().map(fresh).collect())
    }

    fn encoder(&self, block: usize) -> Encoder {
        let offset = block * self.block_len;
        let bytes = &self.stream[offset..self.stream.len().min(offset + self.block_len)];
        let mut content = block::begin(offset as u64, bytes.len());
        content.extend_from_slice(bytes);
        content.resize(block::HEADER_LEN + self.block_len, 0);
        Encoder::new(content, self.data_shards).expect("a block has a header")
    }

    fn packet(&self, encoder: &Encoder, block: usize, index: u8) -> Vec<u8> {
        let len = self.packet_len();
        let (mut body, mut packet) = (Vec::with_capacity(len), Vec::with_capacity(len));
        Packet::Standalone { payload: self.id, blocks: self.blocks() as u16, frame: &[] }
            .emit(&mut body);
        let header =
            ShardHeader { round: 0, block: block as u16, data_shards: self.data_shards, index };
        Frame::Shard(header, &[]).emit(&mut body);
        encoder.append_shard(index, &mut body);
        self.envelope.wrap(&mut body, &mut packet);
        packet
    }
}
