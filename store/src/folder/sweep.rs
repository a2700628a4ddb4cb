//! Removes the staged files that are of no more use, or whose space is needed.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use cap_std::fs::{Dir, Metadata, MetadataExt, OpenOptions};

use super::resolve::is_at_path;
use super::staging::{self, PARTIAL_EXTENSION, TEMPORARY_EXTENSION};
use crate::name::STATE_FOLDER;
use crate::partial::PARTIAL_LIFETIME;

/// The most staging folders below the top that are remembered. One that is not remembered is swept
/// when a file is next staged in it.
const MAX_NESTED_FOLDERS: usize = 1024;
/// The unit of `st_blocks`.
const BLOCK_LEN: u64 = 512;

/// Knows which staging folders a store has. Searching the whole store for them would take too long.
#[derive(Debug, Default)]
pub(super) struct Sweeper {
    nested: Mutex<BTreeSet<PathBuf>>,
}

#[derive(Debug)]
struct Leftover {
    path: PathBuf,
    metadata: Metadata,
}

impl Sweeper {
    /// Notes that a file has been staged in `folder`. One that is new to this process is swept at once.
    pub(super) fn note(&self, top: &Dir, folder: &Path) {
        if folder.parent().is_none_or(|parent| parent.as_os_str().is_empty()) {
            return;
        }
        let mut nested = self.nested.lock().unwrap_or_else(PoisonError::into_inner);
        if !nested.contains(folder) {
            if nested.len() >= MAX_NESTED_FOLDERS {
                nested.pop_first();
            }
            nested.insert(folder.into());
            drop(nested);
            sweep_folder(top, folder);
        }
    }

    /// Removes the temporary files and the expired unfinished files that no process has open.
    pub(super) fn sweep(&self, top: &Dir) {
        for folder in self.folders() {
            sweep_folder(top, &folder);
        }
    }

    /// Removes unfinished files from `device`, the longest unused first, to free `needed` bytes. If
    /// that cannot be reached, nothing is removed. Returns whether anything was.
    pub(super) fn evict(&self, top: &Dir, device: u64, needed: u64) -> bool {
        let mut candidates: Vec<_> =
            self.folders().iter().flat_map(|folder| leftovers(top, folder)).collect();
        candidates.retain(|file| {
            file.metadata.dev() == device && file.space() > 0 && file.lock(top).is_some()
        });
        candidates.sort_by_key(|file| file.metadata.mtime());
        if candidates.iter().map(Leftover::space).sum::<u64>() < needed {
            return false;
        }
        let mut freed = 0;
        for file in candidates {
            if freed < needed && file.remove_if_unused(top) {
                tracing::warn!(
                    bytes = file.metadata.len(),
                    "removed an unfinished file to make room"
                );
                freed += file.space();
            }
        }
        freed > 0
    }

    fn folders(&self) -> Vec<PathBuf> {
        let nested = self.nested.lock().unwrap_or_else(PoisonError::into_inner);
        staging::folders_in(Path::new("")).into_iter().chain(nested.iter().cloned()).collect()
    }
}

fn sweep_folder(top: &Dir, folder: &Path) {
    for file in leftovers(top, folder) {
        let age = file.metadata.modified().ok().and_then(|time| time.into_std().elapsed().ok());
        if has_extension(&file.path, TEMPORARY_EXTENSION)
            || age.is_some_and(|age| age > PARTIAL_LIFETIME)
        {
            file.remove_if_unused(top);
        }
    }
}

/// The temporary and the unfinished files in a staging folder, whether or not they are in use.
fn leftovers(top: &Dir, folder: &Path) -> Vec<Leftover> {
    let entries = top.read_dir(folder).into_iter().flatten().flatten();
    let leftover = |entry: cap_std::fs::DirEntry| {
        let path = folder.join(entry.file_name());
        let metadata = entry.metadata().ok().filter(Metadata::is_file)?;
        is_staged_file(&path).then_some(Leftover { path, metadata })
    };
    entries.filter_map(leftover).collect()
}

/// Whether a file in a staging folder has the name of a temporary or an unfinished file.
pub(super) fn is_staged_file(path: &Path) -> bool {
    has_extension(path, TEMPORARY_EXTENSION) || has_extension(path, PARTIAL_EXTENSION)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found == extension)
}

impl Leftover {
    fn space(&self) -> u64 {
        self.metadata.blocks().saturating_mul(BLOCK_LEN)
    }

    /// Takes the file's lock, unless a transfer holds it.
    fn lock(&self, top: &Dir) -> Option<std::fs::File> {
        // NFS gives an exclusive lock only on a file that is open for writing. A crash can leave a
        // file with its final mode, though, which may not allow that.
        let writable = top.open_with(&self.path, OpenOptions::new().write(true));
        let file = writable.or_else(|_| top.open(&self.path)).ok()?.into_std();
        // The file may have been published before the lock was taken, and its path used again.
        (file.try_lock().is_ok() && is_at_path(top, &self.path, &file)).then_some(file)
    }

    fn remove_if_unused(&self, top: &Dir) -> bool {
        let Some(_lock) = self.lock(top) else { return false };
        let removed: io::Result<()> = top.remove_file(&self.path);
        if let Err(error) = &removed {
            tracing::warn!(%error, "an abandoned file stays in {STATE_FOLDER}");
        }
        staging::remove_folder_if_spare(top, staging::folder_of(&self.path));
        removed.is_ok()
    }
}
