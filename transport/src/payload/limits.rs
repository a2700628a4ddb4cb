//! The sizes on which the framer and the reassembler of a payload must agree.

use crate::limits::DEFAULT_WINDOW;

/// The most bytes in a payload. With its hash and its blocks' padding, it still fits a stream's
/// window.
pub const MAX_LEN: usize = DEFAULT_WINDOW as usize / 2;
/// The most blocks that a payload is cut into.
pub const MAX_BLOCKS: usize = 4096;

/// The bytes of the payload's hash. Half of a BLAKE3 hash is ample against accidental damage, and
/// small packets have no bytes to spare.
pub(super) const HASH_LEN: usize = 16;
/// The most data shards in a block, which leaves three parity shards for each of them.
pub(super) const MAX_DATA_SHARDS: usize = 64;
