//! The request in which the receiver of a payload tells the sender which shards it still needs.

/// The id that distinguishes one payload's packets from another's.
pub type PayloadId = u32;

/// What a receiver is missing of a payload.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Request {
    /// The payload's id, or `None` if nothing has arrived, which requests everything.
    pub payload: Option<PayloadId>,
    /// The blocks that are incomplete, in increasing order.
    pub blocks: Vec<MissingShards>,
}

/// What a receiver is missing of one block.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct MissingShards {
    /// The block's number.
    pub block: usize,
    /// How many more shards the receiver needs.
    pub shards: usize,
    /// Bit `i % 8` of byte `i / 8` is set if shard `i` has arrived.
    pub received: Vec<u8>,
}

impl MissingShards {
    /// `held` lists the indices of the shards that have arrived.
    pub(super) fn new(block: usize, data_shards: u8, held: &[u8]) -> Self {
        let mut received = vec![0; held.iter().max().map_or(0, |&last| usize::from(last / 8) + 1)];
        for index in held {
            received[usize::from(index / 8)] |= 1 << (index % 8);
        }
        Self { block, shards: usize::from(data_shards) - held.len(), received }
    }

    pub(super) fn has(&self, index: u8) -> bool {
        self.received.get(usize::from(index / 8)).is_some_and(|byte| byte >> (index % 8) & 1 == 1)
    }
}
