//! Reads data shards from their places in a file.

use std::io;
use std::ops::Range;

use mendlink_store::ReadAt;
use mendlink_transport::one_way::Layout;

/// Reads these data shards of a block, end to end. Whatever lies past the file's end reads as zeros.
pub(super) fn read_shards(
    file: &dyn ReadAt,
    layout: Layout,
    block: u32,
    shards: Range<usize>,
) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; shards.len() * layout.shard_len];
    let Range { start, end } = layout.bytes(block, shards);
    file.fill_at(&mut bytes[..(end - start) as usize], start)?;
    Ok(bytes)
}
