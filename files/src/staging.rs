//! The hidden folder where unfinished files grow.
//!
//! It is `.mendlink`, and private to its owner, who could swap a file in it after that was verified.
//! So in a place such as `/tmp`, a user who finds another's there takes `.mendlink-UID` instead.

use std::fs::{File, TryLockError};
use std::io;
use std::os::unix::fs::MetadataExt as _;
use std::path::{Path, PathBuf};

use cap_std::fs::{Dir, DirBuilder, DirBuilderExt, DirEntry, MetadataExt, OpenOptions};
use mendlink_transport::Entropy;

use super::{PartialId, partial};

const FOLDER: &str = ".mendlink";
const TEMPORARY: &str = "tmp";
const OPEN_ATTEMPTS: usize = 8;

/// Whether this part of a name could be a staging folder, on a file system that ignores case too.
pub(crate) fn is_reserved(part: &[u8]) -> bool {
    part.split_at_checked(FOLDER.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(FOLDER.as_bytes()) && matches!(rest, [] | [b'-', ..])
    })
}

/// Whether it is the name of a staging folder, and so holds nothing of a user's.
pub(crate) fn is_ours(part: &[u8]) -> bool {
    part.strip_prefix(FOLDER.as_bytes()).is_some_and(|rest| match rest {
        [b'-', uid @ ..] => !uid.is_empty() && uid.iter().all(u8::is_ascii_digit),
        rest => rest.is_empty(),
    })
}

/// Makes a new file, which no sweep removes while it is open.
pub(crate) fn create(root: &Dir) -> io::Result<(PathBuf, File)> {
    let name = format!("{}.{TEMPORARY}", hex::encode(Entropy::from_system()?.array::<12>()));
    let attempt =
        |folder: &Path| open_in(root, folder, &name).map(|file| (folder.join(&name), file));
    let [usual, own] = folders();
    match attempt(&usual) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => attempt(&own),
        created => created,
    }
}

/// Runs `work` with the staging folder that is ours, which lasts for that long.
pub(crate) fn with_folder<T>(
    root: &Dir,
    work: impl FnOnce(&Path) -> io::Result<T>,
) -> io::Result<T> {
    let (probe, _lock) = create(root)?;
    let outcome = work(probe.parent().expect("it is in a folder"));
    root.remove_file(&probe)?;
    outcome
}

/// Opens or makes an unfinished file. It fails with `WouldBlock` if another process has it.
pub(crate) fn open_partial(root: &Dir, folder: &Path, id: PartialId) -> io::Result<File> {
    open_in(root, folder, &id.file_name())
}

/// Where an unfinished file is, if it is anywhere.
pub(crate) fn find_partial(root: &Dir, id: PartialId) -> Option<PathBuf> {
    let is_file = |path: &PathBuf| root.symlink_metadata(path).is_ok_and(|found| found.is_file());
    folders().into_iter().rev().map(|folder| folder.join(id.file_name())).find(is_file)
}

/// Removes the temporary files and the expired unfinished ones that no process has open.
pub(crate) fn sweep(root: &Dir) {
    let entries = folders().into_iter().flat_map(|folder| root.read_dir(folder)).flatten();
    for entry in entries.flatten() {
        if is_spent(&entry).unwrap_or(false)
            && let Ok(file) = entry.open().map(cap_std::fs::File::into_std)
            && file.try_lock().is_ok()
            && let Err(error) = entry.remove_file()
        {
            tracing::warn!(%error, "an abandoned file stays in {FOLDER}");
        }
    }
}

fn is_spent(entry: &DirEntry) -> io::Result<bool> {
    let (metadata, name) = (entry.metadata()?, PathBuf::from(entry.file_name()));
    let is_old = metadata.modified()?.into_std().elapsed().is_ok_and(|age| age > partial::LIFETIME);
    let is_spent = |extension| extension == TEMPORARY || extension == partial::EXTENSION && is_old;
    Ok(metadata.is_file() && name.extension().is_some_and(is_spent))
}

/// Removes the folder, unless some process still has a file there.
pub(crate) fn tidy(root: &Dir) {
    for folder in folders() {
        let _ = root.remove_dir(folder);
    }
}

fn folders() -> [PathBuf; 2] {
    [FOLDER.into(), format!("{FOLDER}-{}", rustix::process::geteuid().as_raw()).into()]
}

fn open_in(root: &Dir, folder: &Path, name: &str) -> io::Result<File> {
    let mut attempts = 1..OPEN_ATTEMPTS;
    loop {
        match try_open(root, folder, &folder.join(name)) {
            // Another process tidied the folder away, or moved the file before it was locked.
            Err(error) if error.kind() == io::ErrorKind::NotFound && attempts.next().is_some() => {}
            opened => return opened,
        }
    }
}

fn try_open(root: &Dir, folder: &Path, path: &Path) -> io::Result<File> {
    let open = || root.open_with(path, OpenOptions::new().read(true).write(true).create(true));
    let file = match open() {
        Err(error) if error.kind() == io::ErrorKind::NotFound => {
            match root.create_dir_with(folder, DirBuilder::new().mode(0o700)) {
                Err(error) if error.kind() != io::ErrorKind::AlreadyExists => Err(error),
                _ => open(),
            }
        }
        opened => opened,
    }?
    .into_std();
    // Where the file system has no locks, a sweep cannot take one either, and spares the file.
    if path.extension().is_some_and(|extension| extension == TEMPORARY) {
        let _ = file.lock();
    } else if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(io::ErrorKind::WouldBlock.into());
    }
    let named = root.symlink_metadata(path)?;
    if named.ino() != file.metadata()?.ino() {
        return Err(io::ErrorKind::NotFound.into());
    }
    // Our own file shows who we are here, which a mount may have mapped from who we are.
    let is_foreign = named.uid() != root.symlink_metadata(folder)?.uid();
    // A crash in mid-commit can leave it linked under its final name, where it must not change.
    if is_foreign || named.nlink() > 1 {
        root.remove_file(path)?;
        let kind =
            if is_foreign { io::ErrorKind::PermissionDenied } else { io::ErrorKind::NotFound };
        return Err(kind.into());
    }
    Ok(file)
}
