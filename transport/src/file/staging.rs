//! The hidden folder where unfinished files grow.
//!
//! It is `.mendlink`, and private to its owner, who could swap a file in it after that was verified.
//! So in a place such as `/tmp`, a user who finds another's there takes `.mendlink-UID` instead.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use cap_std::fs::{Dir, DirBuilder, DirBuilderExt, MetadataExt, OpenOptions};

use crate::Entropy;

const FOLDER: &str = ".mendlink";
const EXTENSION: &str = "tmp";
const CREATE_ATTEMPTS: usize = 8;

/// Whether this part of a name could be a staging folder, on a file system that ignores case too.
pub(super) fn is_reserved(part: &[u8]) -> bool {
    part.split_at_checked(FOLDER.len()).is_some_and(|(start, rest)| {
        start.eq_ignore_ascii_case(FOLDER.as_bytes()) && matches!(rest, [] | [b'-', ..])
    })
}

/// Makes a new file, which no sweep removes while it is open.
pub(super) fn create(root: &Dir) -> io::Result<(PathBuf, File)> {
    let [usual, own] = folders();
    match create_in(root, &usual) {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied => create_in(root, &own),
        created => created,
    }
}

/// Removes the files that no process has open.
pub(super) fn sweep(root: &Dir) {
    let entries = folders().into_iter().flat_map(|folder| root.read_dir(folder)).flatten();
    for entry in entries.flatten() {
        let is_ours = Path::new(&entry.file_name()).extension().is_some_and(|e| e == EXTENSION);
        if is_ours
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(file) = entry.open().map(cap_std::fs::File::into_std)
            && file.try_lock().is_ok()
            && let Err(error) = entry.remove_file()
        {
            tracing::warn!(%error, "an abandoned file stays in {FOLDER}");
        }
    }
}

/// Removes the folder, unless some process still has a file there.
pub(super) fn tidy(root: &Dir) {
    for folder in folders() {
        let _ = root.remove_dir(folder);
    }
}

fn folders() -> [PathBuf; 2] {
    [FOLDER.into(), format!("{FOLDER}-{}", rustix::process::geteuid().as_raw()).into()]
}

fn create_in(root: &Dir, folder: &Path) -> io::Result<(PathBuf, File)> {
    let mut entropy = Entropy::from_system()?;
    let mut attempts = 1..CREATE_ATTEMPTS;
    loop {
        let path = folder.join(hex::encode(entropy.array::<12>())).with_extension(EXTENSION);
        match try_create(root, folder, &path) {
            // Another process tidied the folder away, or swept the file before it was locked.
            Err(error) if error.kind() == io::ErrorKind::NotFound && attempts.next().is_some() => {}
            created => return created.map(|file| (path, file)),
        }
    }
}

fn try_create(root: &Dir, folder: &Path, path: &Path) -> io::Result<File> {
    match root.create_dir_with(folder, DirBuilder::new().mode(0o700)) {
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => return Err(error),
        _ => {}
    }
    let file = root.open_with(path, OpenOptions::new().write(true).create_new(true))?.into_std();
    // Where the file system has no locks, a sweep cannot take one either, and spares the file.
    let _ = file.lock();
    // Our own file shows who we are here, which a mount may have mapped from who we are.
    if root.metadata(path)?.uid() != root.symlink_metadata(folder)?.uid() {
        root.remove_file(path)?;
        return Err(io::ErrorKind::PermissionDenied.into());
    }
    Ok(file)
}
