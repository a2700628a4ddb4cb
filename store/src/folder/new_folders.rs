//! Makes folders, and remembers which ones it has made.
//!
//! A folder is usually made for the first file that goes into it, and the sender's record of the folder,
//! with its mode, comes after its last file. That mode may be set only on a folder that we have made. As
//! with `cp`, a folder that was there before keeps its mode, since others may be using it.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::Path;
use std::sync::{Mutex, MutexGuard, PoisonError};

use cap_std::fs::Dir;

use super::resolve::open_folder;

/// A folder is forgotten when its record comes. This bounds the memory for those that never get one.
const MAX_REMEMBERED: usize = 100_000;

#[derive(Debug, Default)]
pub(super) struct NewFolders {
    hasher: RandomState,
    /// The hashes of the paths of the folders that we have made, and that have had no record yet.
    paths: Mutex<HashSet<u64>>,
}

impl NewFolders {
    /// Makes the folder at `path`, and every missing folder above it.
    pub(super) fn create_all(&self, top: &Dir, path: &Path) -> io::Result<()> {
        let missing: Vec<_> =
            path.ancestors().take_while(|path| open_folder(top, path).is_err()).collect();
        for path in missing.into_iter().rev() {
            match top.create_dir(path) {
                Ok(()) => self.remember(path),
                // Another transfer has just made it.
                Err(_) if open_folder(top, path).is_ok() => {}
                Err(error) => return Err(error),
            }
        }
        Ok(())
    }

    /// Whether we made the folder at `path`. Each folder gives `true` only once.
    pub(super) fn take(&self, path: &Path) -> bool {
        self.lock().remove(&self.hasher.hash_one(path))
    }

    fn remember(&self, path: &Path) {
        let mut paths = self.lock();
        if paths.len() >= MAX_REMEMBERED {
            paths.clear();
        }
        paths.insert(self.hasher.hash_one(path));
    }

    fn lock(&self) -> MutexGuard<'_, HashSet<u64>> {
        self.paths.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
