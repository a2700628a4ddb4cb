//! Makes names durable. A new name is an entry in its folder, so it lasts only once that folder has
//! been synced, and likewise each folder above it that may be new.

use std::collections::{BTreeSet, HashMap};
use std::io;
use std::path::Path;

use cap_std::fs::Dir;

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

/// Syncs each of `names` and every folder above it. A folder that many of them share is synced once.
pub(super) fn names(root: &Dir, names: &[&Name]) -> Vec<Result<(), Fault>> {
    prepare(root, names.len());
    let paths: BTreeSet<_> = names.iter().flat_map(|name| name.as_path().ancestors()).collect();
    let paths: Vec<_> = paths.into_iter().collect();
    let outcomes = map_parallel(&paths, |path| sync_path(root, path));
    let errors: HashMap<_, _> = std::iter::zip(paths, outcomes)
        .filter_map(|(path, outcome)| Some((path, outcome.err()?)))
        .collect();
    let outcome = |name: &&Name| match name.as_path().ancestors().find_map(|path| errors.get(path))
    {
        Some(error) => Err(fault::from_io("store", name, error)),
        None => Ok(()),
    };
    names.iter().map(outcome).collect()
}

/// Syncs the file or folder at `path` in `dir`. An empty path stands for `dir` itself.
pub(super) fn sync_path(dir: &Dir, path: &Path) -> io::Result<()> {
    dir.open(Path::new(".").join(path))?.sync_all()
}
