//! Counts which packets of a protected file are still there, whether or not the repair needs them.
//! This shows damage to the parity, which a repair would otherwise pass over.

use std::collections::HashMap;

use mendlink_transport::one_way::{Layout, MAX_OPEN_BLOCKS, ShardId, manifest_count};

use super::bit_set::BitSet;

#[derive(Debug)]
pub(super) struct Census {
    layout: Layout,
    /// For each block, the indices of the shards that have been found.
    found: HashMap<u32, BitSet>,
    manifests: u64,
}

impl Census {
    /// Begins with the file's first manifest.
    pub(super) fn new(layout: Layout) -> Self {
        Self { layout, found: HashMap::new(), manifests: 1 }
    }

    pub(super) fn on_manifest(&mut self) {
        self.manifests += 1;
    }

    pub(super) fn on_shard(&mut self, id: ShardId, len: usize) {
        let has_room = self.found.len() < MAX_OPEN_BLOCKS || self.found.contains_key(&id.block);
        if has_room && self.layout.has_shard(id.block, id.index, len) {
            self.found.entry(id.block).or_default().insert(id.index.into());
        }
    }

    /// How many parity shards `protect` wrote for each block. It writes a block's whole pool, but
    /// with no redundancy it writes none, and states a pool of one as a pool cannot be empty.
    pub(super) fn parity(&self) -> u64 {
        if self.layout.pool == 1 || self.layout.blocks == 0 { 0 } else { self.layout.pool as u64 }
    }

    /// How many packets `protect` wrote: data, parity and manifests.
    pub(super) fn written(&self) -> u64 {
        self.shards_written() + manifest_count(self.shards_written())
    }

    /// How many of the packets that `protect` wrote have not been found.
    pub(super) fn lost(&self) -> u64 {
        let shards: u64 = self.found.values().map(|block| block.len() as u64).sum();
        self.shards_written().saturating_sub(shards)
            + manifest_count(self.shards_written()).saturating_sub(self.manifests)
    }

    /// How many more shards the most damaged block can lose.
    pub(super) fn spare(&self) -> u64 {
        if self.found.len() < self.layout.blocks as usize {
            return 0;
        }
        let spare = |(&block, found): (&u32, &BitSet)| {
            found.len().saturating_sub(self.layout.data_shards(block)) as u64
        };
        self.found.iter().map(spare).min().unwrap_or(0)
    }

    fn shards_written(&self) -> u64 {
        self.layout.shards() + u64::from(self.layout.blocks) * self.parity()
    }
}
