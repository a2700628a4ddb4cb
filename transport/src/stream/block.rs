//! The content of a block: where its bytes belong in the stream, then the bytes, then padding.

use std::ops::Range;

use crate::wire::Reader;

pub(crate) const HEADER_LEN: usize = 12;

/// Starts a block that will hold `len` bytes of the stream from `offset` on.
pub(crate) fn begin(offset: u64, len: usize) -> Vec<u8> {
    // With room for the padding, which is less than a byte for each shard.
    let mut content = Vec::with_capacity(HEADER_LEN + len + usize::from(u8::MAX));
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
