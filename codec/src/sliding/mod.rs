//! A sliding-window erasure code, which rebuilds a lost message without waiting for a block to fill.
//!
//! The messages, called *source symbols*, are numbered consecutively and are sent as they are. They
//! may differ in length. At any time, the sender may add a *repair symbol*, which is computed from
//! a *window* of up to [`MAX_WINDOW`] consecutive source symbols. Each repair symbol can make up
//! for one lost source symbol of its window. RFC 8681 and RFC 9407 describe codes of this kind.
//!
//! To compute a repair symbol, each source symbol is preceded by its length in two big-endian bytes,
//! and padded with zeros to the longest. The repair symbol with the key `k` is the sum, over
//! GF(256), of each of those divided by `(128 | k) ^ (n % 128)`, where `n` is the source symbol's
//! number. These weights form a Cauchy matrix, so any `m` repair symbols of one window that have
//! different keys rebuild any `m` of its source symbols.
//!
//! The code does not detect errors, so a damaged symbol must be discarded rather than added.
//!
//! ```
//! use mendlink_codec::sliding::{Decoder, append_repair};
//!
//! let messages = [&b"one"[..], b"two", b"three"];
//! let mut repair = Vec::new();
//! let id = append_repair(0, messages, 0, &mut repair)?;
//!
//! let mut decoder = Decoder::default();
//! decoder.add_source(0, messages[0]);
//! decoder.add_source(2, messages[2]);
//! assert_eq!(decoder.add_repair(id, &repair), [(1, b"two".to_vec())]);
//! # Ok::<(), mendlink_codec::sliding::WindowError>(())
//! ```

mod decoder;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub use self::decoder::Decoder;
use crate::gf256;
use crate::kernel::Kernel;

/// The most source symbols in a window. A Cauchy matrix needs a field element for each of its rows
/// and columns, so half of GF(256) stands for source symbols and half for keys.
pub const MAX_WINDOW: usize = 128;
/// The bytes by which a repair symbol is longer than the longest source symbol of its window.
pub const REPAIR_OVERHEAD: usize = size_of::<u16>();

/// No repair symbol can be made for this window.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a window needs 1 to 128 source symbols of at most 65,535 bytes")]
#[non_exhaustive]
pub struct WindowError;

/// What a receiver must be told of a repair symbol: its window and its key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RepairId {
    first: u64,
    count: u8,
    key: u8,
}

impl RepairId {
    /// Fails unless `window` has 1 to [`MAX_WINDOW`] numbers.
    pub fn new(window: Range<u64>, key: u8) -> Result<Self, WindowError> {
        match window.end.checked_sub(window.start) {
            Some(count) if (1..=MAX_WINDOW as u64).contains(&count) => {
                Ok(Self { first: window.start, count: count as u8, key })
            }
            _ => Err(WindowError),
        }
    }

    /// The numbers of the source symbols that the repair symbol covers.
    pub fn window(self) -> Range<u64> {
        self.first..self.first + u64::from(self.count)
    }

    /// What tells this repair symbol from others of the same window. Only the low seven bits count.
    pub fn key(self) -> u8 {
        self.key
    }

    /// The weight of the source symbol `number` in this repair symbol.
    fn weight(self, number: u64) -> u8 {
        gf256::div(1, (MAX_WINDOW as u8 | self.key) ^ (number % MAX_WINDOW as u64) as u8)
    }
}

/// Appends to `out` a repair symbol for `sources`, which are numbered from `first`.
///
/// Repair symbols whose windows overlap should have different keys, so count the key up by one for
/// each.
pub fn append_repair<'a>(
    first: u64,
    sources: impl IntoIterator<Item = &'a [u8]>,
    key: u8,
    out: &mut Vec<u8>,
) -> Result<RepairId, WindowError> {
    let sources: Vec<_> = sources.into_iter().take(MAX_WINDOW + 1).collect();
    let end = first.checked_add(sources.len() as u64).ok_or(WindowError)?;
    let id = RepairId::new(first..end, key)?;
    let mut sum = Sum::default();
    for (number, source) in id.window().zip(sources) {
        let len = u16::try_from(source.len()).map_err(|_| WindowError)?;
        sum.add(id.weight(number), len.to_be_bytes().as_slice(), source);
    }
    out.extend(sum.finish());
    Ok(id)
}

/// A weighted sum over GF(256) of rows of bytes, of which the shorter count as padded with zeros.
#[derive(Default)]
struct Sum {
    weights: Vec<u8>,
    /// The rows end to end, and the length of each.
    bytes: Vec<u8>,
    lens: Vec<usize>,
}

impl Sum {
    /// Adds `weight` times the row that consists of `head` and then `tail`.
    fn add(&mut self, weight: u8, head: &[u8], tail: &[u8]) {
        self.weights.push(weight);
        self.bytes.extend_from_slice(head);
        self.bytes.extend_from_slice(tail);
        self.lens.push(head.len() + tail.len());
    }

    fn finish(mut self) -> Vec<u8> {
        let Some(&len @ 1..) = self.lens.iter().max() else { return Vec::new() };
        // The kernel takes rows of one length, so spread them out, beginning with the last.
        let mut end = self.bytes.len();
        self.bytes.resize(len * self.lens.len(), 0);
        for (index, &row_len) in self.lens.iter().enumerate().rev() {
            self.bytes.copy_within(end - row_len..end, index * len);
            self.bytes[index * len..][row_len..len].fill(0);
            end -= row_len;
        }
        let mut sum = vec![0; len];
        Kernel::chosen().combine(&self.weights, &self.bytes, len, &mut sum);
        sum
    }
}
