//! How an object is cut into shards, and how those are grouped into blocks of nearly equal size.
//!
//! Both ends work this out from the three numbers in the manifest, so it is part of the wire format.

use std::ops::{Range, RangeInclusive};

/// The erasure code has 65,536 shards, so this leaves three parity shards for each data shard.
const MAX_DATA_SHARDS: u64 = 16_384;
/// A block is coded in memory, so its length in bytes is bounded too.
const MAX_BLOCK_LEN: u64 = 24 << 20;
/// A receiver keeps one bit for each block, and this bounds what a manifest can make it allocate.
const MAX_BLOCKS: u64 = 1 << 22;
/// The most blocks of one object that a receiver collects at once. The blocks of a protected file are
/// interleaved and so all open together, which limits such a file to about 1.4 TB.
pub const MAX_OPEN_BLOCKS: usize = 1 << 16;
/// The most parity shards of a block: what GF(2¹⁶) has room for beside the most data shards.
pub(super) const MAX_POOL: usize = 49_152;
/// A shard has at least one two-byte symbol, and at most the bytes of a jumbo frame.
const SHARD_LENS: RangeInclusive<usize> = 2..=9000;

/// Where each shard of an object lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    /// The length of the object in bytes.
    pub size: u64,
    /// The length of each shard in bytes. It is even, as the code's symbols have two bytes.
    pub shard_len: usize,
    /// How many parity shards each block has. A sender may send only some of this pool, so that a
    /// second sending can bring others.
    pub pool: usize,
    /// How many blocks there are. An empty object has none.
    pub blocks: u32,
}

impl Layout {
    /// Returns `None` if a value is out of range.
    pub(crate) fn new(size: u64, shard_len: usize, pool: usize) -> Option<Self> {
        let is_valid = SHARD_LENS.contains(&shard_len) && shard_len.is_multiple_of(2);
        let len = (is_valid && (1..=MAX_POOL).contains(&pool)).then_some(shard_len as u64)?;
        let blocks = size.div_ceil(len).div_ceil(MAX_DATA_SHARDS.min(MAX_BLOCK_LEN / len));
        (blocks <= MAX_BLOCKS).then_some(Self { size, shard_len, pool, blocks: blocks as u32 })
    }

    /// How many data shards the whole object has.
    pub fn shards(self) -> u64 {
        self.size.div_ceil(self.shard_len as u64)
    }

    /// How many data shards this block has.
    pub fn data_shards(self, block: u32) -> usize {
        (self.first_shard(block + 1) - self.first_shard(block)) as usize
    }

    /// Whether the object has a shard of `len` bytes at this index of this block, data or parity.
    pub fn has_shard(self, block: u32, index: u16, len: usize) -> bool {
        block < self.blocks
            && len == self.shard_len
            && usize::from(index) < self.data_shards(block) + self.pool
    }

    /// Which of the object's bytes these data shards of a block hold. The object's last shard is
    /// padded with zeros, which are not in the range.
    pub fn bytes(self, block: u32, shards: Range<usize>) -> Range<u64> {
        let offset = |index| (self.first_shard(block) + index as u64) * self.shard_len as u64;
        offset(shards.start).min(self.size)..offset(shards.end).min(self.size)
    }

    fn first_shard(self, block: u32) -> u64 {
        self.shards() * u64::from(block) / u64::from(self.blocks.max(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_long_and_even_and_cover_the_file() {
        for size in [0, 1, 1000, 16_384_000, 16_384_001, 1 << 44] {
            let layout = Layout::new(size, 1000, 1).unwrap();
            let (mut end, least) = (0, layout.shards().min(8192) as usize);
            for block in 0..layout.blocks {
                let (shards, first) = (layout.data_shards(block), layout.data_shards(0));
                assert!((least..=16_384).contains(&shards) && shards.abs_diff(first) <= 1);
                let bytes = layout.bytes(block, 0..shards);
                assert_eq!(std::mem::replace(&mut end, bytes.end), bytes.start);
            }
            assert_eq!(end, size);
        }
        let refused =
            [(1, 0, 1), (1, 3, 1), (1, 9002, 1), (1, 2, 0), (1, 2, 49_153), (u64::MAX, 9000, 1)];
        assert!(
            refused.into_iter().all(|(size, len, pool)| Layout::new(size, len, pool).is_none())
        );
    }
}
