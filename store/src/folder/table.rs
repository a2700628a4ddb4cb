//! A [`Table`] as a folder inside the staging folder, with one file for each key.
//!
//! A value is written to `KEY.new`, synced, and then renamed, so a crash leaves either the old value
//! or the new one. The table's lock is an advisory lock on its folder.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use cap_std::fs::Dir;

use super::resolve::FileId;
use super::root::Root;
use super::{staging, sync};
use crate::parallel::map_parallel;
use crate::table::{Table, TableLock};

const UNFINISHED_SUFFIX: &str = ".new";
const MAX_VALUE_LEN: u64 = 64 << 10;

#[derive(Debug)]
pub(super) struct FolderTable {
    root: Arc<Root>,
    table: String,
    /// The table's folder when it was last used, with its path from the top of the store.
    folder: Mutex<(PathBuf, Arc<Dir>)>,
}

impl FolderTable {
    pub(super) fn open(root: Arc<Root>, table: &str) -> io::Result<Self> {
        let folder = Mutex::new(make_folder(&*root.top_for_writing()?, table)?);
        Ok(Self { root, table: table.into(), folder })
    }

    /// The table's folder. It is made again if it has been removed, or the store's folder replaced.
    fn dir(&self) -> io::Result<Arc<Dir>> {
        let top = self.root.top_for_writing()?;
        let mut folder = self.folder.lock().unwrap_or_else(PoisonError::into_inner);
        let open = FileId::of(&folder.1.dir_metadata()?);
        if !top.symlink_metadata(&folder.0).is_ok_and(|found| FileId::of(&found) == open) {
            *folder = make_folder(&top, &self.table)?;
        }
        Ok(folder.1.clone())
    }

    /// A new descriptor of the table's folder, whose lock is its own.
    fn lock_file(&self) -> io::Result<File> {
        self.dir()?.open(".").map(cap_std::fs::File::into_std)
    }
}

fn make_folder(top: &Dir, table: &str) -> io::Result<(PathBuf, Arc<Dir>)> {
    // A file in the staging folder keeps other processes from removing that folder meanwhile.
    let temporary = staging::create_at_top(top)?;
    let staging = staging::folder_of(&temporary.path);
    let path = staging.join(table);
    let made = top.create_dir_all(&path);
    staging::remove(top, &temporary.path);
    made?;
    sync::folder(top, staging)?;
    sync::folder(top, Path::new(""))?;
    let dir = top.open_dir(&path)?;
    Ok((path, Arc::new(dir)))
}

fn replace_value(dir: &Dir, key: &str, value: &[u8]) -> io::Result<()> {
    let unfinished = format!("{key}{UNFINISHED_SUFFIX}");
    let mut file = dir.create(&unfinished)?.into_std();
    file.write_all(value)?;
    sync::written_file(&file)?;
    dir.rename(unfinished, dir, key)
}

impl Table for FolderTable {
    fn lock(&self) -> io::Result<TableLock> {
        let file = self.lock_file()?;
        file.lock()?;
        Ok(Box::new(file))
    }

    fn try_lock(&self) -> io::Result<Option<TableLock>> {
        let file = self.lock_file()?;
        match file.try_lock() {
            Err(TryLockError::WouldBlock) => Ok(None),
            // On a file system without locks, nobody else can hold one either.
            Ok(()) | Err(TryLockError::Error(_)) => Ok(Some(Box::new(file))),
        }
    }

    fn keys(&self) -> io::Result<Vec<String>> {
        let mut keys = Vec::new();
        for entry in self.dir()?.entries()? {
            let entry = entry?;
            let Ok(key) = entry.file_name().into_string() else { continue };
            if key.ends_with(UNFINISHED_SUFFIX) {
                // The caller holds the lock, so only a crash can have left this.
                entry.remove_file()?;
            } else {
                keys.push(key);
            }
        }
        Ok(keys)
    }

    fn get(&self, key: &str) -> io::Result<Option<Vec<u8>>> {
        let mut value = Vec::new();
        let dir = self.dir()?;
        match dir.symlink_metadata(key) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(error),
            Ok(found) if found.is_file() => {
                dir.open(key)?.take(MAX_VALUE_LEN).read_to_end(&mut value)?;
            }
            // Opening a named pipe would wait for ever, so anything but a file reads as empty.
            Ok(_) => {}
        }
        Ok(Some(value))
    }

    fn put(&self, entries: &[(String, Vec<u8>)]) -> Vec<io::Result<()>> {
        let dir = match self.dir() {
            Ok(dir) => dir,
            Err(error) => return entries.iter().map(|_| Err(copy_of(&error))).collect(),
        };
        let renamed = map_parallel(entries, |(key, value)| replace_value(&dir, key, value));
        let synced = sync::folder(&dir, Path::new(""));
        let synced_copy = || synced.as_ref().map(drop).map_err(copy_of);
        renamed.into_iter().map(|renamed| renamed.and_then(|()| synced_copy())).collect()
    }

    fn remove(&self, key: &str) -> io::Result<()> {
        self.dir()?.remove_file(key)
    }
}

/// An `io::Error` cannot be cloned, but one failure may be the outcome of every entry.
fn copy_of(error: &io::Error) -> io::Error {
    error.raw_os_error().map_or_else(|| error.kind().into(), io::Error::from_raw_os_error)
}
