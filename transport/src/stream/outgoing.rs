//! The sending half of a stream. It cuts the stream into blocks, chooses the next shard to send,
//! and keeps each block until feedback shows that the receiver has completed it.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use bytes::{Buf, Bytes};
use mendlink_codec::erasure::Encoder;

use super::block::{self, Check};
use super::parity::ParityPolicy;
use super::reordering::Reordering;
use super::violation::Violation;
use crate::wire::feedback::{BlockReport, MAX_OPEN_BLOCKS};
use crate::wire::frame::{Frame, ShardHeader};

/// The application is asked to wait while this many bytes have not been cut into blocks yet.
const QUEUE_LIMIT: usize = 1 << 20;

/// The shape of blocks and the amount of parity that suit the path at present.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockPlan {
    /// The most data shards for a new block.
    pub(crate) data_shards: u8,
    /// The longest shard for a new block.
    pub(crate) shard_len: usize,
    /// The longest shard of an older block that is still worth sending.
    pub(crate) max_shard_len: usize,
    /// How many bytes may be sent beyond those that the receiver's application has read.
    pub(crate) window: u64,
    pub(crate) parity: ParityPolicy,
}

#[derive(Debug, Default)]
pub(crate) struct Outgoing {
    check: Check,
    /// The bytes that have been written but not cut into blocks, and their total length.
    queue: VecDeque<Bytes>,
    queued: usize,
    /// The stream offset of the queue's first byte.
    queue_offset: u64,
    /// Bytes before this offset do not wait for a block to fill.
    flushed_to: u64,
    /// The stream offsets and the bytes of withdrawn blocks, which are to be cut again.
    to_recut: VecDeque<(u64, Bytes)>,
    /// The bytes that the receiver's application has read.
    consumed: u64,
    /// The number of the oldest block that the receiver has not completed.
    first_open: u64,
    /// The blocks from `first_open` on. A block that the receiver has completed is `None`.
    blocks: VecDeque<Option<Block>>,
    /// The numbers of the blocks that have shards to send.
    sendable: BTreeSet<u64>,
    /// Blocks below this number have been given spare parity since the last feedback.
    spare_parity_from: u64,
    reordering: Reordering,
}

#[derive(Debug)]
struct Block {
    /// `None` once the block has been withdrawn.
    encoder: Option<Encoder>,
    next_index: u8,
    /// How many requests for more shards have been acted on.
    round: u8,
    /// How many shards the receiver was missing, according to the last feedback.
    missing: u8,
    /// The packet numbers of this block's shards that feedback has not accounted for yet.
    in_flight: Vec<u64>,
    /// When feedback last accounted for one of this block's shards, on the receiver's clock.
    accounted_at: Duration,
    /// How many more shards are to be sent.
    unsent: usize,
}

impl Outgoing {
    pub(crate) fn new(check: Check) -> Self {
        Self { check, ..Self::default() }
    }

    pub(crate) fn write(&mut self, bytes: Bytes) {
        if !bytes.is_empty() {
            self.queued += bytes.len();
            self.queue.push_back(bytes);
        }
    }

    pub(crate) fn flush(&mut self) {
        self.flushed_to = self.written();
    }

    pub(crate) fn has_room(&self) -> bool {
        self.queued < QUEUE_LIMIT
    }

    /// The number of bytes that have not yet been cut into blocks.
    pub(crate) fn queued(&self) -> usize {
        self.queued
    }

    pub(crate) fn written(&self) -> u64 {
        self.queue_offset + self.queued as u64
    }

    /// The bytes that the receiver's application has read.
    pub(crate) fn consumed(&self) -> u64 {
        self.consumed
    }

    /// By how long shards have lately been overtaken, or `None` if they arrive in order.
    pub(crate) fn reordering_window(&self) -> Option<Duration> {
        self.reordering.window()
    }

    pub(crate) fn has_open_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// Whether there is data that only feedback from the receiver can complete or release.
    pub(crate) fn awaits_feedback(&self) -> bool {
        self.has_open_blocks() || self.flushed_to > self.queue_offset || !self.has_room()
    }

    /// Finds the next shard to send, and returns whether there is one. Repairs come first, then new
    /// data, and then spare parity.
    pub(crate) fn prepare(&mut self, plan: &BlockPlan) -> bool {
        // On a link without loss, spare parity is sent only at the end of the data. A pause before
        // then comes from a disk, and parity would not shorten it.
        let wants_spare_parity = plan.parity.loss.is_seen || self.flushed_to == self.written();
        if self.sendable.is_empty() {
            self.cut_block(plan);
        }
        if self.sendable.is_empty() && wants_spare_parity {
            self.schedule_spare_parity(plan.parity);
        }
        !self.sendable.is_empty()
    }

    /// Appends the frame of the [prepared](Self::prepare) shard, to go in packet `packet_number`.
    pub(crate) fn emit_shard(&mut self, plan: &BlockPlan, packet_number: u64, out: &mut Vec<u8>) {
        let Some(&number) = self.sendable.first() else { return };
        let Some(block) = &mut self.blocks[(number - self.first_open) as usize] else { return };
        if let Some(encoder) = block.encoder.take_if(|e| e.shard_len() > plan.max_shard_len) {
            // The block's shards have become too long for the path, so withdraw it.
            let (offset, bytes) = block::parse(encoder.data()).expect("we wrote this block");
            self.to_recut.push_back((offset, Bytes::copy_from_slice(&encoder.data()[bytes])));
            block.missing = 1;
            block.unsent = 1;
            block.in_flight.clear();
        }

        let index = block.next_index;
        let header = ShardHeader {
            round: block.round,
            block: number as u16,
            data_shards: block.data_shards(),
            index,
        };
        Frame::Shard(header, &[]).emit(out);
        if let Some(encoder) = &block.encoder {
            encoder.append_shard(index, out);
        }
        // After all 256 shards the indices start again. That still helps, because a receiver that
        // has not completed the block holds less than a quarter of them.
        block.next_index = index.wrapping_add(1);
        block.in_flight.push(packet_number);
        block.unsent -= 1;
        if block.unsent == 0 {
            self.sendable.remove(&number);
        }
    }

    /// Frees complete blocks and schedules repairs, from feedback that accounts for every packet
    /// numbered below `packets_sent`, and was written at `reported_at` on the receiver's clock.
    /// Returns whether any block is missing fewer shards than before.
    pub(crate) fn handle_block_report(
        &mut self,
        blocks: &BlockReport,
        packets_sent: u64,
        reported_at: Duration,
        parity: ParityPolicy,
    ) -> Result<bool, Violation> {
        let is_freed = |block: u64| {
            block
                .checked_sub(self.first_open)
                .is_none_or(|at| matches!(self.blocks.get(at as usize), Some(None)))
        };
        if is_freed(blocks.first_open) {
            // Earlier feedback, which must have been damaged, reported this block as complete, and
            // its data has been freed.
            return Err(Violation);
        }
        self.consumed = blocks.consumed.clamp(self.consumed, self.queue_offset);
        self.spare_parity_from = 0;
        self.reordering.on_report(reported_at);
        let mut has_progressed = false;
        for (number, slot) in (self.first_open..).zip(&mut self.blocks) {
            let (Some(block), Some(missing)) = (slot.as_mut(), blocks.missing_of(number)) else {
                continue;
            };
            has_progressed |= missing < block.missing;
            let accounted = block.in_flight.partition_point(|&packet| packet < packets_sent);
            if accounted > 0 {
                block.in_flight.drain(..accounted);
                block.accounted_at = reported_at;
            } else if missing < block.missing && block.encoder.is_some() {
                self.reordering.on_late_shard(block.accounted_at);
            }
            if missing == 0 {
                *slot = None;
                self.sendable.remove(&number);
                continue;
            }
            block.missing = missing.min(block.data_shards().max(1));
            if usize::from(block.missing) > block.in_flight.len() + block.unsent
                && !self.reordering.may_arrive(block.accounted_at)
            {
                block.round = (block.round + 1).min(ShardHeader::MAX_ROUND);
                block.top_up(parity.shards_for_request(block.missing, block.round));
                self.sendable.insert(number);
            }
        }
        while self.blocks.pop_front_if(|block| block.is_none()).is_some() {
            self.first_open += 1;
        }
        Ok(has_progressed)
    }

    /// Opens a new block and schedules its shards, if there is data for one and the window allows
    /// it.
    fn cut_block(&mut self, plan: &BlockPlan) {
        if self.blocks.len() >= MAX_OPEN_BLOCKS {
            return;
        }
        let max_len = usize::from(plan.data_shards) * plan.shard_len - self.check.overhead();
        let Some(mut content) =
            self.take_recut(max_len).or_else(|| self.take_new(max_len, plan.window))
        else {
            return;
        };
        self.check.append_to(&mut content);
        let data_shards = content.len().div_ceil(plan.shard_len) as u8;
        self.sendable.insert(self.first_open + self.blocks.len() as u64);
        self.blocks.push_back(Some(Block {
            encoder: Some(Encoder::new(content, data_shards).expect("a block has a header")),
            next_index: 0,
            round: 0,
            missing: data_shards,
            in_flight: Vec::with_capacity(data_shards.into()),
            accounted_at: Duration::ZERO,
            unsent: plan.parity.shards_for_new_block(data_shards),
        }));
    }

    /// The content for a block of at most `max_len` bytes from a withdrawn block.
    fn take_recut(&mut self, max_len: usize) -> Option<Vec<u8>> {
        let (offset, mut bytes) = self.to_recut.pop_front()?;
        // Cut equal parts, rather than full blocks and a short remainder.
        let len = bytes.len().div_ceil(bytes.len().div_ceil(max_len));
        let mut content = block::begin(offset, len);
        content.extend_from_slice(&bytes.split_to(len));
        if !bytes.is_empty() {
            self.to_recut.push_front((offset + len as u64, bytes));
        }
        Some(content)
    }

    /// The content for a block of at most `max_len` queued bytes, if one is due and the window
    /// allows it.
    fn take_new(&mut self, max_len: usize, window: u64) -> Option<Vec<u8>> {
        let len = self.queued.min(max_len).min(usize::try_from(window).unwrap_or(max_len));
        let is_due = self.queued >= max_len || self.flushed_to > self.queue_offset;
        if len == 0 || !is_due || self.queue_offset + len as u64 > self.consumed + window {
            return None;
        }
        let mut content = block::begin(self.queue_offset, len);
        let mut left = len;
        while let Some(front) = self.queue.front_mut().filter(|_| left > 0) {
            let taken = left.min(front.len());
            content.extend_from_slice(&front[..taken]);
            front.advance(taken);
            left -= taken;
            self.queue.pop_front_if(|front| front.is_empty());
        }
        self.queued -= len;
        self.queue_offset += len as u64;
        Some(content)
    }

    /// Uses an idle link to send enough parity that the open blocks will probably need no request.
    /// It schedules one block's parity at a time, so that new data never waits for more than that.
    fn schedule_spare_parity(&mut self, parity: ParityPolicy) {
        let span = self.blocks.len();
        let first = self.spare_parity_from.max(self.first_open);
        let later_blocks = self.blocks.iter_mut().skip((first - self.first_open) as usize);
        for (number, block) in (first..).zip(later_blocks) {
            self.spare_parity_from = number + 1;
            let Some(block) = block else { continue };
            // If the user chose a redundancy, no more than that is sent before the first request.
            if parity.redundancy.is_some() && block.round == 0 {
                continue;
            }
            block.top_up(parity.shards_when_idle(block.missing, span));
            if block.unsent > 0 {
                self.sendable.insert(number);
                return;
            }
        }
    }
}

impl Block {
    /// Zero for a withdrawn block.
    fn data_shards(&self) -> u8 {
        self.encoder.as_ref().map_or(0, Encoder::data_shards)
    }

    /// Schedules as many shards as bring the number in flight up to `shards`.
    fn top_up(&mut self, shards: usize) {
        self.unsent = shards.saturating_sub(self.in_flight.len());
    }
}
