//! Lists one folder a page at a time.

use std::collections::BinaryHeap;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;

use cap_std::fs::Dir;

use super::attributes::info_of;
use super::resolve::FileId;
use crate::info::Page;
use crate::name::Name;

/// The first `limit` entries of the folder at `path` that sort after `after`. A file system lists a
/// folder in no order, so each page reads all of it, but keeps only `limit` names in memory.
pub(super) fn page(
    root: &Dir,
    path: &Path,
    after: &[u8],
    limit: usize,
    secrets: &[FileId],
) -> io::Result<Page> {
    let dir = root.open_dir(path)?;
    let mut smallest = BinaryHeap::new();
    let mut has_more = false;
    for entry in dir.entries()? {
        let part = entry?.file_name().into_vec();
        if *part > *after {
            smallest.push(part);
        }
        if smallest.len() > limit {
            smallest.pop();
            has_more = true;
        }
    }
    let parts = smallest.into_sorted_vec();
    // Whatever has vanished since, or could not be fetched by its name, is left out.
    let describe = |part: &Vec<u8>| {
        let name = Name::new(&[path.as_os_str().as_encoded_bytes(), b"/", part].concat()).ok()?;
        let metadata = dir.symlink_metadata(name.file_name()).ok()?;
        let info = info_of(&metadata).filter(|_| !secrets.contains(&FileId::of(&metadata)))?;
        Some((name, info))
    };
    let entries = parts.iter().filter_map(describe).collect();
    Ok(Page { entries, next: parts.last().filter(|_| has_more).cloned() })
}
