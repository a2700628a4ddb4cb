//! The sending half: cuts the stream into blocks, and keeps each until the receiver has it whole.

use std::collections::{BTreeSet, VecDeque};

use bytes::{Buf, Bytes};
use mendlink_codec::erasure::Encoder;

use super::{Check, ParityPolicy, Violation, block};
use crate::wire::feedback::{BlockReport, MAX_OPEN_BLOCKS};
use crate::wire::frame::{Frame, ShardHeader};

/// The application is asked to wait while this much is not yet cut into blocks.
const QUEUE_LIMIT: usize = 1 << 20;

/// What the path allows just now.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BlockPlan {
    /// The most for a new block.
    pub(crate) data_shards: u8,
    pub(crate) shard_len: usize,
    /// The longest shard of an older block that is still worth sending.
    pub(crate) max_shard_len: usize,
    /// How far the stream may run ahead of what the receiver has consumed.
    pub(crate) window: u64,
    pub(crate) parity: ParityPolicy,
}

#[derive(Debug, Default)]
pub(crate) struct Outgoing {
    check: Check,
    queue: VecDeque<Bytes>,
    queued: usize,
    /// The stream offset of the queue's first byte.
    cut_to: u64,
    /// Bytes before this offset do not wait for a block to fill.
    flushed_to: u64,
    /// The bytes of withdrawn blocks, with their offsets.
    to_recut: VecDeque<(u64, Bytes)>,
    consumed: u64,
    first_open: u64,
    /// From `first_open` on. Those that the receiver has whole are `None`.
    blocks: VecDeque<Option<Block>>,
    /// The blocks that have shards to send.
    owing: BTreeSet<u64>,
    /// Nothing has changed since spare parity was last worked out.
    is_insured: bool,
}

#[derive(Debug)]
struct Block {
    /// `None` once withdrawn.
    encoder: Option<Encoder>,
    next_index: u8,
    round: u8,
    /// As last reported.
    missing: u8,
    /// The numbers of the packets that the last report could not yet know of.
    in_flight: Vec<u64>,
    owed: usize,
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

    /// The bytes that are not yet cut into blocks.
    pub(crate) fn queued(&self) -> usize {
        self.queued
    }

    pub(crate) fn written(&self) -> u64 {
        self.cut_to + self.queued as u64
    }

    /// The bytes that the receiver's application has taken.
    pub(crate) fn consumed(&self) -> u64 {
        self.consumed
    }

    pub(crate) fn has_open_blocks(&self) -> bool {
        !self.blocks.is_empty()
    }

    /// Whether only word from the receiver can move things on.
    pub(crate) fn is_waiting(&self) -> bool {
        self.has_open_blocks() || self.flushed_to > self.cut_to || !self.has_room()
    }

    /// Whether there is a shard to send. Repairs come first, then new data, then spare parity.
    pub(crate) fn prepare(&mut self, plan: &BlockPlan) -> bool {
        // Where nothing has been lost, a pause in mid-stream is a disk's, and parity would not shorten it.
        let is_worth_insuring = plan.parity.loss.is_seen || self.flushed_to == self.written();
        if self.owing.is_empty() && !self.cut_block(plan) && !self.is_insured && is_worth_insuring {
            self.insure(plan.parity);
        }
        !self.owing.is_empty()
    }

    /// Appends the frame of the [prepared](Self::prepare) shard, to go in packet `packet_number`.
    pub(crate) fn emit_shard(&mut self, plan: &BlockPlan, packet_number: u64, out: &mut Vec<u8>) {
        let Some(&number) = self.owing.first() else { return };
        let Some(block) = &mut self.blocks[(number - self.first_open) as usize] else { return };
        if let Some(encoder) = block.encoder.take_if(|e| e.shard_len() > plan.max_shard_len) {
            let (offset, bytes) = block::parse(encoder.data()).expect("we wrote this block");
            self.to_recut.push_back((offset, Bytes::copy_from_slice(&encoder.data()[bytes])));
            (block.missing, block.owed) = (1, 1);
            block.in_flight.clear();
        }

        let (round, index) = (block.round, block.next_index);
        let header = ShardHeader { round, block: number as u16, data_shards: block.len(), index };
        Frame::Shard(header, &[]).emit(out);
        if let Some(encoder) = &block.encoder {
            encoder.append_shard(index, out);
        }
        // After all 256 shards it starts over: the receiver holds under a quarter of them.
        block.next_index = index.wrapping_add(1);
        block.in_flight.push(packet_number);
        block.owed -= 1;
        if block.owed == 0 {
            self.owing.remove(&number);
        }
    }

    /// Acts on a report that knows of every packet below `packets_sent`. Says whether the receiver
    /// has gained anything since the last one.
    pub(crate) fn handle_block_report(
        &mut self,
        blocks: &BlockReport,
        packets_sent: u64,
        parity: ParityPolicy,
    ) -> Result<bool, Violation> {
        // A block that was reported whole is gone, so that report must have been damaged.
        let is_gone = |block: u64| {
            block
                .checked_sub(self.first_open)
                .is_none_or(|at| matches!(self.blocks.get(at as usize), Some(None)))
        };
        if is_gone(blocks.first_open) {
            return Err(Violation);
        }
        self.consumed = blocks.consumed.clamp(self.consumed, self.cut_to);
        self.is_insured = false;
        let mut has_gained = false;
        for (number, slot) in (self.first_open..).zip(&mut self.blocks) {
            let (Some(block), Some(missing)) = (slot.as_mut(), blocks.of(number)) else { continue };
            has_gained |= missing < block.missing;
            if missing == 0 {
                *slot = None;
                self.owing.remove(&number);
                continue;
            }
            block.missing = missing.min(block.len().max(1));
            block.in_flight.retain(|&packet| packet >= packets_sent);
            if usize::from(block.missing) > block.in_flight.len() + block.owed {
                block.round = (block.round + 1).min(ShardHeader::MAX_ROUND);
                block.top_up(parity.shards_for_request(block.missing, block.round));
                self.owing.insert(number);
            }
        }
        while self.blocks.pop_front_if(|block| block.is_none()).is_some() {
            self.first_open += 1;
        }
        Ok(has_gained)
    }

    fn cut_block(&mut self, plan: &BlockPlan) -> bool {
        if self.blocks.len() >= MAX_OPEN_BLOCKS {
            return false;
        }
        let full = usize::from(plan.data_shards) * plan.shard_len - self.check.overhead();
        let Some(mut content) = self.take_recut(full).or_else(|| self.take_new(full, plan.window))
        else {
            return false;
        };
        self.check.append_to(&mut content);
        let data_shards = content.len().div_ceil(plan.shard_len) as u8;
        self.owing.insert(self.first_open + self.blocks.len() as u64);
        self.blocks.push_back(Some(Block {
            encoder: Some(Encoder::new(content, data_shards).expect("a block has a header")),
            next_index: 0,
            round: 0,
            missing: data_shards,
            in_flight: Vec::with_capacity(data_shards.into()),
            owed: plan.parity.shards_for_new_block(data_shards),
        }));
        self.is_insured = false;
        true
    }

    fn take_recut(&mut self, full: usize) -> Option<Vec<u8>> {
        let (offset, mut bytes) = self.to_recut.pop_front()?;
        // Equal parts, rather than full blocks and a runt.
        let len = bytes.len().div_ceil(bytes.len().div_ceil(full));
        let mut content = block::begin(offset, len);
        content.extend_from_slice(&bytes.split_to(len));
        if !bytes.is_empty() {
            self.to_recut.push_front((offset + len as u64, bytes));
        }
        Some(content)
    }

    fn take_new(&mut self, full: usize, window: u64) -> Option<Vec<u8>> {
        let len = self.queued.min(full).min(usize::try_from(window).unwrap_or(full));
        let is_due = self.queued >= full || self.flushed_to > self.cut_to;
        if len == 0 || !is_due || self.cut_to + len as u64 > self.consumed + window {
            return None;
        }
        let mut content = block::begin(self.cut_to, len);
        let mut left = len;
        while let Some(front) = self.queue.front_mut().filter(|_| left > 0) {
            let taken = left.min(front.len());
            content.extend_from_slice(&front[..taken]);
            front.advance(taken);
            left -= taken;
            self.queue.pop_front_if(|front| front.is_empty());
        }
        self.queued -= len;
        self.cut_to += len as u64;
        Some(content)
    }

    fn insure(&mut self, parity: ParityPolicy) {
        self.is_insured = true;
        for (number, block) in (self.first_open..).zip(&mut self.blocks) {
            // A redundancy that the user chose is all that goes unasked.
            let may_insure = |block: &&mut Block| parity.redundancy.is_none() || block.round > 0;
            let Some(block) = block.as_mut().filter(may_insure) else { continue };
            block.top_up(parity.shards_when_idle(block.missing));
            if block.owed > 0 {
                self.owing.insert(number);
            }
        }
    }
}

impl Block {
    fn len(&self) -> u8 {
        self.encoder.as_ref().map_or(0, Encoder::data_shards)
    }

    fn top_up(&mut self, shards: usize) {
        self.owed = shards.saturating_sub(self.in_flight.len());
    }
}
