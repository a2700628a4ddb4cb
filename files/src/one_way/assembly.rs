//! Puts a file together on disk from shards in any order. It keeps a bit in memory for each.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use mendlink_transport::one_way::{Flags, Gathered, Layout, MAX_OPEN_BLOCKS, Place, long_code};

use super::read_shards;

#[derive(Debug)]
pub(super) struct Assembly {
    pub(super) layout: Layout,
    /// Data shards go straight to their place in it.
    output: File,
    /// Parity waits here, in a slot for each block that has any.
    spool: File,
    slots: u64,
    free_slots: Vec<u64>,
    open: HashMap<u32, Gathered>,
    whole: Flags,
    /// The shards that have counted, data or parity.
    pub(super) taken: u64,
    pub(super) rebuilt: u64,
}

impl Assembly {
    pub(super) fn new(layout: Layout, output: File, spool: File) -> Self {
        let (free_slots, open, whole) = Default::default();
        Self { layout, output, spool, slots: 0, free_slots, open, whole, taken: 0, rebuilt: 0 }
    }

    /// How many more shards would do, if they were of the right blocks.
    pub(super) fn lacking(&self) -> u64 {
        self.layout.shards() - self.taken
    }

    pub(super) fn open_blocks(&self) -> usize {
        self.open.len()
    }

    /// One that is out of range, or not needed, is ignored.
    pub(super) fn add(
        &mut self,
        Place { block, index, .. }: Place,
        shard: &[u8],
    ) -> io::Result<()> {
        let (layout, index) = (self.layout, usize::from(index));
        if block >= layout.blocks
            || self.whole.contains(block as usize)
            || shard.len() != layout.shard_len
        {
            return Ok(());
        }
        let data_shards = layout.data_shards(block);
        let has_room = self.open.len() < MAX_OPEN_BLOCKS || self.open.contains_key(&block);
        if index >= data_shards + layout.pool || !has_room {
            return Ok(());
        }
        let gathered = self.open.entry(block).or_default();
        if gathered.shards.contains(index) {
            return Ok(());
        } else if let Some(place) = index.checked_sub(data_shards) {
            let slot = *gathered.slot.get_or_insert_with(|| {
                self.free_slots.pop().unwrap_or_else(|| {
                    self.slots += 1;
                    self.slots - 1
                })
            });
            self.spool.write_all_at(shard, spooled_at(layout, slot, place))?;
        } else {
            write_shard(&self.output, layout, block, index, shard)?;
        }
        gathered.shards.insert(index);
        self.taken += 1;
        if gathered.shards.len() == data_shards { self.complete(block) } else { Ok(()) }
    }

    fn complete(&mut self, block: u32) -> io::Result<()> {
        self.whole.insert(block as usize);
        let Some(gathered @ Gathered { slot: Some(slot), .. }) = self.open.remove(&block) else {
            return Ok(());
        };
        let (layout, data_shards) = (self.layout, self.layout.data_shards(block));
        let [missing, held] = gathered.missing_and_held(data_shards, layout.pool);
        let mut data = read_shards(&self.output, layout, block, 0..data_shards)?;
        let mut parity = vec![0; held.len() * layout.shard_len];
        for (shard, &place) in parity.chunks_exact_mut(layout.shard_len).zip(&held) {
            self.spool.read_exact_at(shard, spooled_at(layout, slot, place))?;
        }
        long_code::rebuild(layout, &mut data, &missing, &parity, &held);
        self.free_slots.push(slot);
        self.rebuilt += missing.len() as u64;
        missing.into_iter().try_for_each(|index| {
            write_shard(&self.output, layout, block, index, &data[index * layout.shard_len..])
        })
    }
}

fn spooled_at(layout: Layout, slot: u64, place: usize) -> u64 {
    (slot * layout.pool as u64 + place as u64) * layout.shard_len as u64
}

fn write_shard(
    file: &File,
    layout: Layout,
    block: u32,
    index: usize,
    shard: &[u8],
) -> io::Result<()> {
    let bytes = layout.bytes(block, index..index + 1);
    file.write_all_at(&shard[..(bytes.end - bytes.start) as usize], bytes.start)
}
