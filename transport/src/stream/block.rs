//! The content of a block, before the erasure code cuts it into shards:
//!
//! ```text
//! stream offset (8) ‖ length (4) ‖ bytes of the stream ‖ check (8, optional) ‖ zero padding
//! ```

use std::ops::Range;

use crate::wire::fields::Reader;

pub(crate) const HEADER_LEN: usize = size_of::<u64>() + size_of::<u32>();
const HASH_LEN: usize = 8;

/// How a block is verified, in addition to the CRCs of its packets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Check {
    /// The block has no check, because its packets are authenticated or the whole stream is hashed.
    #[default]
    None,
    /// The block ends in a hash, because one damaged packet in 2³² passes its CRC. A file's own
    /// hash would catch such damage in its data, but not in its name or in a length.
    Hash,
}

impl Check {
    /// The bytes that the header and the check add to a block.
    pub(super) fn overhead(self) -> usize {
        HEADER_LEN + if self == Self::Hash { HASH_LEN } else { 0 }
    }

    /// Appends the check to a block that holds its header and all of its stream bytes.
    pub(crate) fn append_to(self, content: &mut Vec<u8>) {
        if self == Self::Hash {
            content.extend_from_slice(&blake3::hash(content).as_bytes()[..HASH_LEN]);
        }
    }

    /// Whether the check is right. `end` is the position in `content` at which the stream bytes
    /// end.
    pub(super) fn verify(self, content: &[u8], end: usize) -> bool {
        let (checked, rest) = content.split_at(end);
        self == Self::None || rest.starts_with(&blake3::hash(checked).as_bytes()[..HASH_LEN])
    }
}

/// Starts a block that will hold `len` bytes of the stream from `offset` on.
pub(crate) fn begin(offset: u64, len: usize) -> Vec<u8> {
    // The capacity includes the padding, which is less than one byte per shard.
    let mut content = Vec::with_capacity(HEADER_LEN + len + HASH_LEN + usize::from(u8::MAX));
    content.extend(offset.to_be_bytes());
    content.extend((len as u32).to_be_bytes());
    content
}

/// The stream offset of a block's bytes, and their position in `content`.
pub(super) fn parse(content: &[u8]) -> Option<(u64, Range<usize>)> {
    let mut reader = Reader(content);
    let offset = u64::from_be_bytes(reader.array()?);
    let len = u32::from_be_bytes(reader.array()?) as usize;
    (len <= reader.rest().len()).then(|| (offset, HEADER_LEN..HEADER_LEN + len))
}
