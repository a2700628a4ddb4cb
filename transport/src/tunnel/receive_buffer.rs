//! The receiving half of a stream's bytes: puts them in order, and holds them until they are read.

use std::collections::VecDeque;
use std::io::Read;

use super::limits::INITIAL_CREDIT;
use super::range_set::RangeSet;
use crate::stream::Violation;
use crate::wire::chunk::Data;

/// There may be a run of bytes for each this many of the window, which keeps the record of the runs
/// in proportion to the bytes. Only a sender that leaves gaps on purpose has more.
const WINDOW_PER_RUN: u64 = 8;

#[derive(Debug, Default)]
pub(super) struct ReceiveBuffer {
    /// The bytes from `consumed` up to the highest that has arrived, with zeros in the gaps.
    bytes: VecDeque<u8>,
    consumed: u64,
    arrived: RangeSet,
    /// The length of the whole stream, once that is known.
    len: Option<u64>,
}

impl ReceiveBuffer {
    /// `credit` is the offset up to which the other end has been allowed to send.
    pub(super) fn insert(&mut self, data: Data<'_>, credit: u64) -> Result<(), Violation> {
        let end = data.offset + data.bytes.len() as u64;
        if data.is_last && (*self.len.get_or_insert(end) != end || end < self.arrived.end()) {
            return Err(Violation);
        }
        if end > credit || self.len.is_some_and(|len| end > len) {
            return Err(Violation);
        }
        let start = data.offset.max(self.arrived.first_missing());
        if start >= end {
            return Ok(());
        }
        let window = (credit - self.consumed) as usize;
        let [at, needed] = [start, end].map(|offset| (offset - self.consumed) as usize);
        if needed > self.bytes.capacity() {
            // The usual doubling could take twice the memory that the window accounts for.
            self.bytes.reserve_exact((2 * needed).min(window) - self.bytes.len());
        }
        self.write_at(at, &data.bytes[(start - data.offset) as usize..]);
        self.arrived.insert(start..end);
        let max_runs = (window as u64).max(INITIAL_CREDIT) / WINDOW_PER_RUN;
        if self.arrived.runs().len() as u64 > max_runs { Err(Violation) } else { Ok(()) }
    }

    fn write_at(&mut self, at: usize, bytes: &[u8]) {
        if at > self.bytes.len() {
            self.bytes.resize(at, 0);
        }
        let (inside, beyond) = bytes.split_at(bytes.len().min(self.bytes.len() - at));
        self.bytes.range_mut(at..).zip(inside).for_each(|(slot, &byte)| *slot = byte);
        self.bytes.extend(beyond);
    }

    /// Moves the next bytes to `out`, and returns how many there were.
    pub(super) fn read(&mut self, out: &mut [u8]) -> usize {
        let len = out.len().min((self.arrived.first_missing() - self.consumed) as usize);
        self.bytes.read_exact(&mut out[..len]).expect("the buffer holds all that has arrived");
        self.consumed += len as u64;
        if self.bytes.is_empty() {
            // An idle stream holds no memory.
            self.bytes = VecDeque::new();
        }
        len
    }

    /// Frees the memory that a window which has become smaller no longer accounts for.
    pub(super) fn shrink_to(&mut self, window: usize) {
        self.bytes.shrink_to(window);
    }

    pub(super) fn consumed(&self) -> u64 {
        self.consumed
    }

    /// The offset after the highest byte that has arrived.
    pub(super) fn end(&self) -> u64 {
        self.consumed + self.bytes.len() as u64
    }

    /// Whether every byte of the stream has arrived.
    pub(super) fn is_complete(&self) -> bool {
        self.len == Some(self.arrived.first_missing())
    }
}
