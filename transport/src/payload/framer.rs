//! Cuts a payload into blocks, and makes its standalone packets: all of them at first, and then the
//! further shards that a request asks for.

use std::ops::RangeInclusive;

use mendlink_codec::Code;
use mendlink_codec::erasure::Encoder;

use super::limits::{HASH_LEN, MAX_BLOCKS, MAX_DATA_SHARDS, MAX_LEN};
use super::request::{MissingShards, PayloadId, Request};
use crate::limits::REDUNDANCY_RANGE;
use crate::stream::{block, with_redundancy};
use crate::wire::envelope::Envelope;
use crate::wire::frame::{Frame, ShardHeader};
use crate::wire::packet::{Packet, STANDALONE_HEADER_LEN};

/// The packet lengths that a caller may choose. The maximum is what a UDP datagram holds over IPv4.
const PACKET_LEN_RANGE: RangeInclusive<usize> = 64..=65_507;
const HEADERS_LEN: usize = STANDALONE_HEADER_LEN + ShardHeader::LEN;
/// The number of shard indices in a block.
const SHARD_INDICES: usize = 256;

/// Why a payload cannot be framed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum FramingError {
    /// The packet size is out of range.
    #[error("the packet size is out of range: give 64 to 65507 bytes")]
    PacketLen,
    /// The redundancy is out of range.
    #[error("the redundancy is out of range: give 0 to 3, such as 0.25 for 25%")]
    Redundancy,
    /// The code's parity fills a packet of the given size.
    #[error("the code leaves no room for data in a packet: give less parity, or larger packets")]
    NoRoom,
    /// The payload is longer than this many bytes, the most that such packets can carry.
    #[error("packets of this size carry a payload of {0} bytes at most: enlarge them, or split it")]
    TooLong(usize),
    /// A request has the id of another payload.
    #[error(
        "the request is for another payload: give the payload, code and packet size as at first"
    )]
    OtherPayload,
    /// A request lists blocks that are out of order, or that do not match the payload's.
    #[error("the request does not fit the payload's blocks: pass it on as it came")]
    Request,
}

/// A payload, cut into blocks that all have the same number and length of shards.
#[derive(Debug)]
pub struct Framer {
    id: PayloadId,
    /// The payload, followed by its hash.
    stream: Vec<u8>,
    /// The bytes of the stream in each block. The last block may have fewer.
    block_len: usize,
    data_shards: u8,
    envelope: Envelope,
    redundancy: f64,
}

/// The shards to send of one block.
struct Selection {
    block: usize,
    indices: Vec<u8>,
}

impl Framer {
    /// Prepares packets of at most `packet_len` bytes, with `redundancy` parity shards per data
    /// shard.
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
        let envelope = Envelope::for_code(code);
        let shard_len = envelope.capacity(packet_len).saturating_sub(HEADERS_LEN);
        let max_block_len = (MAX_DATA_SHARDS * shard_len).checked_sub(block::HEADER_LEN);
        let max_block_len = max_block_len.ok_or(FramingError::NoRoom)?;
        let max_len = MAX_LEN.min(max_block_len.saturating_mul(MAX_BLOCKS) - HASH_LEN);
        if payload.len() > max_len {
            return Err(FramingError::TooLong(max_len));
        }

        let hash = blake3::hash(payload);
        let stream = [payload, &hash.as_bytes()[..HASH_LEN]].concat();
        let block_len = stream.len().div_ceil(stream.len().div_ceil(max_block_len));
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

    /// The packets that answer `request`, each made as it is asked for. The blocks are
    /// interleaved, so that a run of losses is spread over them.
    pub fn packets(
        &self,
        request: &Request,
    ) -> Result<impl ExactSizeIterator<Item = Vec<u8>> + use<'_>, FramingError> {
        let selection = self.select(request)?;
        // Each pair is a position in a block's list of indices, and that block's position in
        // `selection`.
        let mut order = Vec::new();
        for (slot, Selection { indices, .. }) in selection.iter().enumerate() {
            order.extend((0..indices.len()).map(|position| (position, slot)));
        }
        order.sort_unstable();
        let mut encoders = vec![None; selection.len()];
        Ok(order.into_iter().map(move |(position, slot)| {
            let block = selection[slot].block;
            let index = selection[slot].indices[position];
            self.packet(encoders[slot].get_or_insert_with(|| self.encoder(block)), block, index)
        }))
    }

    fn blocks(&self) -> usize {
        self.stream.len().div_ceil(self.block_len)
    }

    fn select(&self, request: &Request) -> Result<Vec<Selection>, FramingError> {
        let initial_shards = with_redundancy(self.data_shards, self.redundancy);
        let Some(id) = request.payload else {
            let indices: Vec<_> = (0..=u8::MAX).take(initial_shards).collect();
            return Ok((0..self.blocks())
                .map(|block| Selection { block, indices: indices.clone() })
                .collect());
        };
        if id != self.id {
            return Err(FramingError::OtherPayload);
        }
        let fits = |lack: &MissingShards| {
            lack.block < self.blocks() && lack.shards <= self.data_shards.into()
        };
        if !request.blocks.iter().all(fits)
            || !request.blocks.is_sorted_by(|a, b| a.block < b.block)
        {
            return Err(FramingError::Request);
        }
        let new_shards = |lack: &MissingShards| {
            // Continue after every index that is known to have been sent, as those may merely be
            // late.
            let latest = (0..=u8::MAX).rfind(|&index| lack.has(index));
            let next = initial_shards.max(latest.map_or(0, |index| usize::from(index) + 1));
            let absent =
                (next..next + SHARD_INDICES).map(|index| index as u8).filter(|&i| !lack.has(i));
            let count = with_redundancy(lack.shards as u8, self.redundancy);
            Selection { block: lack.block, indices: absent.take(count).collect() }
        };
        Ok(request.blocks.iter().map(new_shards).collect())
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
        let mut body = Vec::with_capacity(len);
        let mut packet = Vec::with_capacity(len);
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
