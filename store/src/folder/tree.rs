//! Lists everything below a folder.

use std::ffi::OsStr;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use cap_std::fs::Dir;

use super::attributes::info_of;
use super::staging;
use crate::fault;
use crate::info::{Attributes, Info, TreeEntry, TreeEntryKind};
use crate::name::is_reserved;

/// The entries below the folder `top`, which has these `attributes`, in the order of
/// [`Store::tree`](crate::Store::tree). Faults name each path from `label`.
pub(super) fn walk(root: &Dir, top: &Path, attributes: Attributes, label: &Path) -> Vec<TreeEntry> {
    let mut entries = Vec::new();
    let mut unvisited =
        vec![TreeEntry { path: Vec::new(), kind: TreeEntryKind::Folder(Some(attributes)) }];
    // This visits each folder before its content, and the last name first. Reversing the result
    // then puts the names in order, and each folder after its content.
    while let Some(mut entry) = unvisited.pop() {
        if let TreeEntryKind::Folder(_) = entry.kind {
            let path = Path::new(OsStr::from_bytes(&entry.path));
            match children(root, top, path, label) {
                Ok(children) => unvisited.extend(children),
                Err(error) => entry.kind = failed("list", &label.join(path), &error),
            }
        }
        entries.push(entry);
    }
    entries.reverse();
    entries
}

/// The entries directly in the folder at `path` below `top`, sorted by name.
fn children(root: &Dir, top: &Path, path: &Path, label: &Path) -> io::Result<Vec<TreeEntry>> {
    let mut children = Vec::new();
    for child in root.read_dir(top.join(path))? {
        let child = child?;
        let part = child.file_name();
        let path = path.join(&part);
        let kind = match child.metadata().map(|metadata| info_of(&metadata)) {
            // A staging folder holds nothing of a user's, so it is not even reported as skipped.
            Ok(Some(Info { size: None, .. })) if staging::is_staging_name(part.as_bytes()) => {
                continue;
            }
            Ok(Some(info)) if !is_reserved(part.as_bytes()) => {
                info.size.map_or(TreeEntryKind::Folder(Some(info.attributes)), TreeEntryKind::File)
            }
            Ok(_) => TreeEntryKind::Skipped,
            Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
            Err(error) => failed("look up", &label.join(&path), &error),
        };
        children.push(TreeEntry { path: path.into_os_string().into_encoded_bytes(), kind });
    }
    children.sort_unstable_by(|a, b| a.path.cmp(&b.path));
    Ok(children)
}

fn failed(action: &str, path: &Path, error: &io::Error) -> TreeEntryKind {
    TreeEntryKind::Failed(fault::from_io(action, Path::new(".").join(path).display(), error))
}
