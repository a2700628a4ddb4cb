//! Reads and writes the files that go [one way](mendlink_transport::one_way). All of it blocks.

mod assembly;
mod emission;
mod keeper;
mod protection;
mod reception;
mod salvage;
mod stamps;
#[cfg(test)]
mod tests;

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

pub use emission::{Emitted, broadcast_file, broadcast_folder};
pub use keeper::{Keeper, Whole};
pub use protection::{Destination, Protected, protect};
pub use reception::{News, Reception};
pub use salvage::{Repaired, repair};

use mendlink_transport::one_way::Layout;

/// These data shards of a block, end to end, with zeros for whatever the file lacks of them.
fn read_shards(
    file: &File,
    layout: Layout,
    block: u32,
    shards: Range<usize>,
) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; shards.len() * layout.shard_len];
    let Range { start, end } = layout.bytes(block, shards);
    let len = end.min(file.metadata()?.len()).saturating_sub(start);
    file.read_exact_at(&mut bytes[..len as usize], start)?;
    Ok(bytes)
}
