//! Makes bytes and names durable.
//!
//! A new name is an entry in its folder, so it lasts only once that folder has been synced, and
//! likewise each folder above it that may be new.

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io;
use std::path::Path;

use cap_std::fs::Dir;
use rustix::io::Errno;

use super::resolve::parent_of;
use crate::fault::{self, Fault};
use crate::name::Name;
use crate::parallel::map_parallel;

/// From this many files on, one `syncfs` and then their own syncs are quicker than their own syncs
/// alone, as it writes them all with one commit of the journal.
const MIN_FILES_FOR_SYNCFS: usize = 8;

/// Starts writing everything on the file system of `dir`, if many files are about to be synced.
///
/// The outcome is ignored, because it proves nothing: `syncfs` can miss an error that another
/// caller has already seen, and does not reach the daemon of a FUSE file system.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub(super) fn prepare(dir: &Dir, files: usize) {
    #[cfg(target_os = "linux")]
    if files >= MIN_FILES_FOR_SYNCFS
        && let Ok(dir) = dir.open(".")
    {
        let _ = rustix::fs::syncfs(dir);
    }
}

/// Makes the bytes of a file that we have written durable.
pub(super) fn written_file(file: &File) -> io::Result<()> {
    fsync(file)?;
    check_close(file)
}

/// Reports what closing `file` would. A network or FUSE file system may send its bytes only then, and
/// does so whenever any descriptor of the file is closed. So this closes a copy of the descriptor.
pub(super) fn check_close(file: &File) -> io::Result<()> {
    // Having no descriptor to spare says nothing about the file, and is no reason to lose it.
    file.try_clone().map_or(Ok(()), |copy| Ok(nix::unistd::close(copy)?))
}

pub(super) fn fsync(file: &File) -> io::Result<()> {
    match file.sync_all() {
        // On macOS that call asks the drive to empty its own cache too, which an SMB share cannot do.
        Err(error) if cfg!(target_vendor = "apple") && is_unsupported(&error) => {
            Ok(rustix::fs::fsync(file)?)
        }
        synced => synced,
    }
}

/// Syncs every folder above each of `names`. A folder that many of them share is synced once.
pub(super) fn names(top: &Dir, names: &[&Name]) -> Vec<Result<(), Fault>> {
    let mut folders = HashSet::new();
    for name in names {
        for path in parent_of(name).ancestors() {
            // If a folder is in the set already, so are all those above it.
            if !folders.insert(path) {
                break;
            }
        }
    }
    let folders: Vec<_> = folders.into_iter().collect();
    prepare(top, folders.len());
    let outcomes = map_parallel(&folders, |path| folder(top, path));
    let errors: HashMap<_, _> = std::iter::zip(folders, outcomes)
        .filter_map(|(path, outcome)| Some((path, outcome.err()?)))
        .collect();
    let outcome =
        |name: &&Name| match errors.iter().find(|(path, _)| parent_of(name).starts_with(path)) {
            Some((_, error)) => Err(fault::from_io("store", name, error)),
            None => Ok(()),
        };
    names.iter().map(outcome).collect()
}

/// Syncs the folder at `path` in `dir`. An empty path stands for `dir` itself.
pub(super) fn folder(dir: &Dir, path: &Path) -> io::Result<()> {
    match dir.open(Path::new(".").join(path)).and_then(|folder| fsync(&folder.into_std())) {
        // A drop folder cannot be opened, so the only way to sync it is to sync everything.
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => {
            rustix::fs::sync();
            Ok(())
        }
        // Some network file systems cannot sync a folder, as their server does it for each change.
        Err(error) if is_unsupported(&error) => Ok(()),
        synced => synced,
    }
}

fn is_unsupported(error: &io::Error) -> bool {
    let errno = Errno::from_io_error(error);
    [Errno::INVAL, Errno::NOTSUP, Errno::OPNOTSUPP, Errno::NOTTY]
        .into_iter()
        .any(|known| errno == Some(known))
}
