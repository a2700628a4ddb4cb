//! One payload as packets that belong to no connection, for callers with a channel of their own.
//!
//! The payload and its hash are a short stream, in the blocks, shard frames and envelopes that a
//! connection uses. A [`Framer`] keeps no state, so a [`Request`] says which shards have arrived.

mod framer;
mod reassembler;
#[cfg(test)]
mod tests;

pub use framer::{Framer, FramingError};
pub use reassembler::{Delivery, DeliveryError, Reassembler, Tally};

use crate::limits::DEFAULT_WINDOW;

/// With its hash and the padding of its blocks, the longest payload still fits a stream's window.
pub const MAX_LEN: usize = DEFAULT_WINDOW as usize / 2;
/// The most blocks that a payload is cut into.
pub const MAX_BLOCKS: usize = 4096;

/// Half a BLAKE3 hash is ample against accidents, and small packets have no bytes to spare.
const HASH_LEN: usize = 16;
/// Leaves three parity shards for each data shard.
const MAX_DATA_SHARDS: usize = 64;

/// Tells one payload's packets from another's.
pub type PayloadId = u32;

/// What a receiver lacks.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Request {
    /// `None` if nothing has arrived, which asks for everything.
    pub payload: Option<PayloadId>,
    /// The blocks that are not whole, in order.
    pub blocks: Vec<Lack>,
}

/// What a receiver lacks of one block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lack {
    /// The block's number.
    pub block: usize,
    /// How many more shards it needs.
    pub shards: usize,
    /// Bit `i % 8` of byte `i / 8` is set if shard `i` has arrived.
    pub received: Vec<u8>,
}

impl Lack {
    fn new(block: usize, data_shards: u8, held: &[u8]) -> Self {
        let mut received = vec![0; held.iter().max().map_or(0, |&last| usize::from(last / 8) + 1)];
        for index in held {
            received[usize::from(index / 8)] |= 1 << (index % 8);
        }
        Self { block, shards: usize::from(data_shards) - held.len(), received }
    }

    fn has(&self, index: u8) -> bool {
        self.received.get(usize::from(index / 8)).is_some_and(|byte| byte >> (index % 8) & 1 == 1)
    }
}
