//! Sizes that the sending end and the receiving end both rely on.

use prost::Message;

use crate::record::Query;

/// Files are read, written and hashed in pieces of this many bytes. That is enough for BLAKE3 to
/// reach its full speed, and for the hop to a blocking thread not to matter.
pub const PIECE_LEN: usize = 512 << 10;
/// A file of up to this many bytes is held in memory until it is whole, and is never resumed.
pub const SMALL_FILE_LEN: u64 = 64 << 10;

/// A client keeps the total [cost](fetch_cost) of its unanswered requests for files within this, and
/// a server closes the connection of one that does not.
pub const MAX_PENDING_FETCH_COST: usize = 4 << 20;
/// What a queued request costs beside its own bytes.
const FETCH_OVERHEAD: usize = 1024;

/// About how many bytes of memory a server needs to keep this request for a file in its queue.
pub fn fetch_cost(query: &Query) -> usize {
    FETCH_OVERHEAD + query.encoded_len()
}
