//! Puts a file together from shards that arrive in any order.
//!
//! A block can be tens of megabytes, and many may be open at once, so no shard is kept in memory.
//! Data shards go straight to their places in the file, and parity shards to a scratch file. A block
//! is read back only if some of its data shards have to be rebuilt.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use mendlink_store::WriteAt;
use mendlink_transport::one_way::{Layout, MAX_OPEN_BLOCKS, ShardId, long_code};

use super::bit_set::BitSet;
use super::shards::{read_shards, write_shard};

/// Which shards of one file have arrived.
#[derive(Debug)]
pub(super) struct Assembly {
    layout: Layout,
    spool: ParitySpool,
    /// The blocks that have some of their shards, but not yet enough.
    open_blocks: HashMap<u32, OpenBlock>,
    complete_blocks: BitSet,
    /// How many shards have been of use, data or parity.
    useful_shards: u64,
    rebuilt_shards: u64,
}

#[derive(Debug, Default)]
struct OpenBlock {
    /// The indices of the shards that have arrived. Parity shards follow the data shards.
    arrived: BitSet,
    /// The block's slot in the spool, once a parity shard has arrived.
    slot: Option<u64>,
}

/// A scratch file that is divided into slots, each with room for all the parity of one block.
#[derive(Debug)]
struct ParitySpool {
    file: File,
    slots: u64,
    free_slots: Vec<u64>,
}

impl Assembly {
    /// `scratch` is an empty file in which parity can wait.
    pub(super) fn new(layout: Layout, scratch: File) -> Self {
        Self {
            layout,
            spool: ParitySpool { file: scratch, slots: 0, free_slots: Vec::new() },
            open_blocks: HashMap::new(),
            complete_blocks: BitSet::default(),
            useful_shards: 0,
            rebuilt_shards: 0,
        }
    }

    /// How many shards the file needs in all.
    pub(super) fn needed(&self) -> u64 {
        self.layout.shards()
    }

    /// How many more shards would complete the file, if they belonged to the right blocks.
    pub(super) fn missing(&self) -> u64 {
        self.needed() - self.useful_shards
    }

    /// How many data shards have been rebuilt from parity.
    pub(super) fn rebuilt(&self) -> u64 {
        self.rebuilt_shards
    }

    pub(super) fn open_blocks(&self) -> usize {
        self.open_blocks.len()
    }

    /// Takes one shard of the file `output`. A shard that is invalid or not needed is ignored.
    pub(super) fn add(
        &mut self,
        output: &dyn WriteAt,
        id: ShardId,
        shard: &[u8],
    ) -> io::Result<()> {
        if !self.wants(id, shard.len()) {
            return Ok(());
        }
        let layout = self.layout;
        let index = usize::from(id.index);
        let data_shards = layout.data_shards(id.block);
        let block = self.open_blocks.entry(id.block).or_default();
        if let Some(pool_index) = index.checked_sub(data_shards) {
            let slot = *block.slot.get_or_insert_with(|| self.spool.allocate_slot());
            self.spool.file.write_all_at(shard, spool_offset(layout, slot, pool_index))?;
        } else {
            write_shard(output, layout, id.block, index, shard)?;
        }
        block.arrived.insert(index);
        self.useful_shards += 1;
        // Any shards of a block will do, once there are as many as it has data shards.
        if block.arrived.len() == data_shards { self.complete(output, id.block) } else { Ok(()) }
    }

    fn wants(&self, ShardId { block, index, .. }: ShardId, len: usize) -> bool {
        let layout = self.layout;
        let index = usize::from(index);
        let is_valid = block < layout.blocks
            && len == layout.shard_len
            && index < layout.data_shards(block) + layout.pool;
        is_valid
            && match self.open_blocks.get(&block) {
                Some(open) => !open.arrived.contains(index),
                None => {
                    !self.complete_blocks.contains(block as usize)
                        && self.open_blocks.len() < MAX_OPEN_BLOCKS
                }
            }
    }

    /// Closes a block that has enough shards, and rebuilds any data shards that did not arrive.
    fn complete(&mut self, output: &dyn WriteAt, block: u32) -> io::Result<()> {
        self.complete_blocks.insert(block as usize);
        let Some(OpenBlock { arrived, slot: Some(slot) }) = self.open_blocks.remove(&block) else {
            return Ok(());
        };
        let layout = self.layout;
        let data_shards = layout.data_shards(block);
        let missing: Vec<_> = (0..data_shards).filter(|&index| !arrived.contains(index)).collect();
        let held: Vec<_> =
            (0..layout.pool).filter(|&index| arrived.contains(data_shards + index)).collect();

        let mut data = read_shards(output, layout, block, 0..data_shards)?;
        let mut parity = vec![0; held.len() * layout.shard_len];
        for (shard, &index) in parity.chunks_exact_mut(layout.shard_len).zip(&held) {
            self.spool.file.read_exact_at(shard, spool_offset(layout, slot, index))?;
        }
        long_code::rebuild(layout, &mut data, &missing, &parity, &held);
        self.spool.free_slots.push(slot);
        self.rebuilt_shards += missing.len() as u64;
        missing.into_iter().try_for_each(|index| {
            write_shard(output, layout, block, index, &data[index * layout.shard_len..])
        })
    }
}

impl ParitySpool {
    fn allocate_slot(&mut self) -> u64 {
        self.free_slots.pop().unwrap_or_else(|| {
            self.slots += 1;
            self.slots - 1
        })
    }
}

fn spool_offset(layout: Layout, slot: u64, pool_index: usize) -> u64 {
    (slot * layout.pool as u64 + pool_index as u64) * layout.shard_len as u64
}
