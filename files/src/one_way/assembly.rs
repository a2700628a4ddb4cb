//! Puts a file together from shards that arrive in any order.
//!
//! A block can be tens of megabytes, and many may be open at once, so no shard is kept in memory.
//! Data shards go straight to their places in the file, and parity shards to a *spool*. A block
//! is read back only if some of its data shards have to be rebuilt.

use std::collections::HashMap;
use std::io;

use mendlink_store::{ReadAt, WriteAt};
use mendlink_transport::one_way::{Layout, MAX_OPEN_BLOCKS, ShardId, long_code};

use super::bit_set::BitSet;
use super::journal::{self, Place, Record};
use super::shards::read_shards;

/// Which shards of one file have arrived.
#[derive(Debug)]
pub(super) struct Assembly {
    layout: Layout,
    slots: Slots,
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
    slot: Option<u32>,
}

/// Where the shards of an [`Assembly`] go.
pub(super) struct Storage<'a> {
    pub(super) output: &'a dyn WriteAt,
    /// A file that is divided into slots, each with room for all the parity of one block.
    pub(super) spool: &'a dyn WriteAt,
    /// Gets a journal record for each shard that is written, if the file is to be resumable.
    pub(super) records: Option<&'a mut Vec<Record>>,
}

/// Which slots of the spool are in use.
#[derive(Debug, Default)]
struct Slots {
    count: u32,
    free: Vec<u32>,
}

impl Assembly {
    pub(super) fn new(layout: Layout) -> Self {
        Self {
            layout,
            slots: Slots::default(),
            open_blocks: HashMap::new(),
            complete_blocks: BitSet::default(),
            useful_shards: 0,
            rebuilt_shards: 0,
        }
    }

    pub(super) fn layout(&self) -> Layout {
        self.layout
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

    /// Takes one shard. A shard that is invalid or not needed is ignored.
    pub(super) fn add(
        &mut self,
        storage: &mut Storage<'_>,
        ShardId { block, index, .. }: ShardId,
        shard: &[u8],
    ) -> io::Result<()> {
        if !self.wants(block, index, shard.len()) {
            return Ok(());
        }
        let mut place = Place { block, index, slot: 0 };
        if is_parity(self.layout, place) {
            let open = self.open_blocks.entry(block).or_default();
            place.slot = *open.slot.get_or_insert_with(|| self.slots.allocate());
        }
        storage.write(self.layout, place, shard)?;
        self.on_stored(storage, place)
    }

    /// Gives a new assembly those shards in `journal` that `storage` still holds intact.
    pub(super) fn restore(
        &mut self,
        storage: &mut Storage<'_>,
        journal: &dyn ReadAt,
    ) -> io::Result<()> {
        let layout = self.layout;
        let mut buffer = vec![0; layout.shard_len];
        let mut taken_slots = BitSet::default();
        // Data comes first, so that the parity of a block that has been rebuilt is never read.
        for wants_parity in [false, true] {
            journal::replay(journal, |record| {
                let place @ Place { block, index, slot } = record.place;
                if !self.wants(block, index, layout.shard_len)
                    || is_parity(layout, place) != wants_parity
                    || slot as usize >= MAX_OPEN_BLOCKS
                {
                    return Ok(());
                }
                let (file, offset, len) = storage.locate(layout, place);
                let shard = &mut buffer[..len];
                if file.fill_at(shard, offset)? < len || !record.matches(shard) {
                    return Ok(());
                }
                if wants_parity {
                    // A slot is used by one block after another, and only one of them can keep it.
                    let open = self.open_blocks.entry(block).or_default();
                    if open.slot.is_none() && !taken_slots.contains(slot as usize) {
                        taken_slots.insert(slot as usize);
                        open.slot = Some(slot);
                        self.slots.count = self.slots.count.max(slot + 1);
                    }
                    if open.slot != Some(slot) {
                        return Ok(());
                    }
                }
                self.on_stored(storage, place)
            })?;
        }
        let untaken = (0..self.slots.count).filter(|&slot| !taken_slots.contains(slot as usize));
        self.slots.free.extend(untaken);
        Ok(())
    }

    fn on_stored(&mut self, storage: &mut Storage<'_>, place: Place) -> io::Result<()> {
        let arrived = &mut self.open_blocks.entry(place.block).or_default().arrived;
        arrived.insert(place.index.into());
        self.useful_shards += 1;
        // Any shards of a block will do, once there are as many as it has data shards.
        if arrived.len() == self.layout.data_shards(place.block) {
            self.complete(storage, place.block)?;
        }
        Ok(())
    }

    fn wants(&self, block: u32, index: u16, len: usize) -> bool {
        self.layout.has_shard(block, index, len)
            && match self.open_blocks.get(&block) {
                Some(open) => !open.arrived.contains(index.into()),
                None => {
                    !self.complete_blocks.contains(block as usize)
                        && self.open_blocks.len() < MAX_OPEN_BLOCKS
                }
            }
    }

    /// Closes a block that has enough shards, and rebuilds any data shards that did not arrive.
    fn complete(&mut self, storage: &mut Storage<'_>, block: u32) -> io::Result<()> {
        self.complete_blocks.insert(block as usize);
        let Some(OpenBlock { arrived, slot: Some(slot) }) = self.open_blocks.remove(&block) else {
            return Ok(());
        };
        let layout = self.layout;
        let data_shards = layout.data_shards(block);
        let missing: Vec<_> = (0..data_shards).filter(|&index| !arrived.contains(index)).collect();
        let held: Vec<_> =
            (0..layout.pool).filter(|&index| arrived.contains(data_shards + index)).collect();

        let mut data = read_shards(storage.output, layout, block, 0..data_shards)?;
        let mut parity = vec![0; held.len() * layout.shard_len];
        for (shard, &index) in parity.chunks_exact_mut(layout.shard_len).zip(&held) {
            if storage.spool.fill_at(shard, spool_offset(layout, slot, index))? < shard.len() {
                return Err(io::ErrorKind::UnexpectedEof.into());
            }
        }
        long_code::rebuild(layout, &mut data, &missing, &parity, &held);
        self.slots.free.push(slot);
        self.rebuilt_shards += missing.len() as u64;
        missing.into_iter().try_for_each(|index| {
            let place = Place { block, index: index as u16, slot: 0 };
            storage.write(layout, place, &data[index * layout.shard_len..])
        })
    }
}

impl Storage<'_> {
    /// The file, the offset and the length of a shard. The last data shard is kept without padding.
    fn locate(&self, layout: Layout, place: Place) -> (&dyn WriteAt, u64, usize) {
        let index = usize::from(place.index);
        if let Some(pool_index) = index.checked_sub(layout.data_shards(place.block)) {
            return (self.spool, spool_offset(layout, place.slot, pool_index), layout.shard_len);
        }
        let bytes = layout.bytes(place.block, index..index + 1);
        (self.output, bytes.start, (bytes.end - bytes.start) as usize)
    }

    /// Writes the shard that is at the front of `bytes`.
    fn write(&mut self, layout: Layout, place: Place, bytes: &[u8]) -> io::Result<()> {
        let (file, offset, len) = self.locate(layout, place);
        file.write_at(&bytes[..len], offset)?;
        if let Some(records) = &mut self.records {
            records.push(Record::new(place, &bytes[..len]));
        }
        Ok(())
    }
}

impl Slots {
    fn allocate(&mut self) -> u32 {
        self.free.pop().unwrap_or_else(|| {
            self.count += 1;
            self.count - 1
        })
    }
}

fn is_parity(layout: Layout, place: Place) -> bool {
    usize::from(place.index) >= layout.data_shards(place.block)
}

fn spool_offset(layout: Layout, slot: u32, pool_index: usize) -> u64 {
    (u64::from(slot) * layout.pool as u64 + pool_index as u64) * layout.shard_len as u64
}
