//! The staging folder: the hidden folder in which files are written until they are verified.
//!
//! It is called `.mendlink`, and only its owner may enter it. That owner could swap a file after it
//! was verified, so in a shared place such as `/tmp`, a user who finds someone else's `.mendlink`
//! uses `.mendlink-UID` instead.
//!
//! It holds two kinds of file. `RANDOM.tmp` lasts only as long as its transfer. `ID.v1.part` can be
//! resumed, until it expires by its modification time. Each is locked while it is open.

use std::fs::{File, TryLockError};
use std::io;
use std::os::unix::fs::MetadataExt as _;
use std::path::{Path, PathBuf};

use cap_std::fs::{Dir, DirBuilder, DirBuilderExt, DirEntry, MetadataExt, OpenOptions};

use crate::name::STATE_FOLDER;
use crate::partial::{PARTIAL_LIFETIME, PartialId};

const TEMPORARY_EXTENSION: &str = "tmp";
const PARTIAL_EXTENSION: &str = "part";
const PARTIAL_FORMAT_VERSION: u32 = 1;
const OWNER_ONLY: u32 = 0o700;
/// Opening a file is tried again when it loses a race with another process, which is rare.
const OPEN_ATTEMPTS: usize = 8;

/// Whether this is exactly the name of some user's staging folder.
pub(super) fn is_staging_name(part: &[u8]) -> bool {
    part.strip_prefix(STATE_FOLDER.as_bytes()).is_some_and(|rest| match rest {
        [b'-', uid @ ..] => !uid.is_empty() && uid.iter().all(u8::is_ascii_digit),
        rest => rest.is_empty(),
    })
}

/// Makes a temporary file, which no sweep removes while it is open. Returns its path too.
pub(super) fn create_temporary(root: &Dir) -> io::Result<(PathBuf, File)> {
    let mut random = [0; 12];
    getrandom::fill(&mut random)?;
    let create_in = |folder: PathBuf| {
        let path = folder.join(format!("{}.{TEMPORARY_EXTENSION}", hex::encode(random)));
        open_locked(root, &path).map(|file| (path, file))
    };
    let [usual, own] = folders();
    match create_in(usual) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => create_in(own),
        created => created,
    }
}

/// Runs `work` with the path of this user's staging folder. A temporary file in the folder keeps
/// other processes from removing the folder meanwhile.
pub(super) fn with_folder<T>(
    root: &Dir,
    work: impl FnOnce(&Path) -> io::Result<T>,
) -> io::Result<T> {
    let (temporary, _lock) = create_temporary(root)?;
    let outcome = work(folder_of(&temporary));
    root.remove_file(&temporary)?;
    outcome
}

/// The path that an unfinished file has in the staging folder `folder`.
pub(super) fn partial_path(folder: &Path, id: PartialId) -> PathBuf {
    folder.join(format!("{id}.v{PARTIAL_FORMAT_VERSION}.{PARTIAL_EXTENSION}"))
}

/// The path of an unfinished file, if it exists in either staging folder.
pub(super) fn find_partial(root: &Dir, id: PartialId) -> Option<PathBuf> {
    let is_file = |path: &PathBuf| root.symlink_metadata(path).is_ok_and(|found| found.is_file());
    folders().iter().rev().map(|folder| partial_path(folder, id)).find(is_file)
}

/// Removes the temporary files and the expired unfinished files that no process has open.
pub(super) fn sweep(root: &Dir) {
    let entries = folders().into_iter().flat_map(|folder| root.read_dir(folder)).flatten();
    for entry in entries.flatten() {
        if is_disposable(&entry).unwrap_or(false)
            && let Ok(file) = entry.open().map(cap_std::fs::File::into_std)
            && file.try_lock().is_ok()
            && let Err(error) = entry.remove_file()
        {
            tracing::warn!(%error, "an abandoned file stays in {STATE_FOLDER}");
        }
    }
}

fn is_disposable(entry: &DirEntry) -> io::Result<bool> {
    let metadata = entry.metadata()?;
    let age = metadata.modified()?.into_std().elapsed();
    let has_expired = age.is_ok_and(|age| age > PARTIAL_LIFETIME);
    let name = PathBuf::from(entry.file_name());
    let has = |extension| name.extension().is_some_and(|found| found == extension);
    Ok(metadata.is_file() && (has(TEMPORARY_EXTENSION) || has(PARTIAL_EXTENSION) && has_expired))
}

/// Removes the staging folder, unless some process still has a file in it.
pub(super) fn remove_if_empty(root: &Dir) {
    for folder in folders() {
        let _ = root.remove_dir(folder);
    }
}

/// Opens or makes the file at `path` in a staging folder, and locks it. This fails with `WouldBlock`
/// if another process has that unfinished file open.
pub(super) fn open_locked(root: &Dir, path: &Path) -> io::Result<File> {
    for _ in 1..OPEN_ATTEMPTS {
        match try_open_locked(root, path) {
            // Another process removed the empty folder, or moved the file before it was locked.
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            opened => return opened,
        }
    }
    try_open_locked(root, path)
}

fn try_open_locked(root: &Dir, path: &Path) -> io::Result<File> {
    let file = open_or_create(root, path)?;
    // Where the file system has no locks, a sweep cannot take one either, and so spares the file.
    if path.extension().is_some_and(|extension| extension == TEMPORARY_EXTENSION) {
        let _ = file.lock();
    } else if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(io::ErrorKind::WouldBlock.into());
    }
    let at_path = root.symlink_metadata(path)?;
    if at_path.ino() != file.metadata()?.ino() {
        return Err(io::ErrorKind::NotFound.into());
    }
    // A mount may map user ids, so the owner of our own file shows who we are on this file system.
    if at_path.uid() != root.symlink_metadata(folder_of(path))?.uid() {
        root.remove_file(path)?;
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    // A crash while publishing can leave the file linked under its final name too, and writing to
    // it here would then change the stored file.
    if at_path.nlink() > 1 {
        root.remove_file(path)?;
        return Err(io::ErrorKind::NotFound.into());
    }
    Ok(file)
}

fn open_or_create(root: &Dir, path: &Path) -> io::Result<File> {
    let open = || root.open_with(path, OpenOptions::new().read(true).write(true).create(true));
    let opened = match open() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            match root.create_dir_with(folder_of(path), DirBuilder::new().mode(OWNER_ONLY)) {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
                _ => open(),
            }
        }
        opened => opened,
    };
    opened.map(cap_std::fs::File::into_std)
}

/// The usual staging folder, and the one for when the usual one belongs to another user.
fn folders() -> [PathBuf; 2] {
    let uid = rustix::process::geteuid().as_raw();
    [STATE_FOLDER.into(), format!("{STATE_FOLDER}-{uid}").into()]
}

fn folder_of(staged: &Path) -> &Path {
    staged.parent().expect("a staged file is in a staging folder")
}
