//! The content of a block: where its bytes belong in the stream, the bytes, a check, and padding.

use std::ops::Range;

use crate::wire::Reader;

pub(crate) const HEADER_LEN: usize = 12;
const HASH_LEN: usize = 8;

/// What vouches for a block, beyond the CRCs of its packets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Check {
    /// The seals do, or a hash of the whole.
    #[default]
    None,
    /// One damaged packet in 2³² passes its CRC. A file's hash would catch that in its data, but not
    /// in its name or in a length.
    Hash,
}

impl Check {
    /// What a block holds beside its bytes and padding.
    pub(super) fn overhead(self) -> usize {
        HEADER_LEN + if self == Self::Hash { HASH_LEN } else { 0 }
    }

    /// Ends a block whose bytes are all in.
    pub(crate) fn append_to(self, content: &mut Vec<u8>) {
        if self == Self::Hash {
            content.extend_from_slice(&blake3::hash(content).as_bytes()[..HASH_LEN]);
        }
    }

    /// `end` is where the block's bytes end in `content`.
    pub(super) fn holds(self, content: &[u8], end: usize) -> bool {
        let (checked, rest) = content.split_at(end);
        self == Self::None || rest.starts_with(&blake3::hash(checked).as_bytes()[..HASH_LEN])
    }
}

/// Starts a block that will hold `len` bytes of the stream from `offset` on.
pub(crate) fn begin(offset: u64, len: usize) -> Vec<u8> {
    // With room for the padding, which is less than a byte for each shard.
    let mut content = Vec::with_capacity(HEADER_LEN + len + HASH_LEN + usize::from(u8::MAX));
    content.extend(offset.to_be_bytes());
    content.extend((len as u32).to_be_bytes());
    content
}

/// The stream offset of a block's bytes, and where in `content` they are.
pub(super) fn parse(content: &[u8]) -> Option<(u64, Range<usize>)> {
    let mut reader = Reader(content);
    let offset = u64::from_be_bytes(reader.array()?);
    let len = u32::from_be_bytes(reader.array()?) as usize;
    (len <= reader.rest().len()).then(|| (offset, HEADER_LEN..HEADER_LEN + len))
}
