//! A [`Table`] as a folder inside the staging folder, with one file for each key.
//!
//! A value is written to `KEY.new`, synced, and then renamed, so a crash leaves either the old value
//! or the new one. The table's lock is an advisory lock on its folder.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};
use std::path::Path;

use cap_std::fs::Dir;

use super::staging;
use super::sync::sync_path;
use crate::parallel::map_parallel;
use crate::table::{Table, TableLock};

const UNFINISHED_SUFFIX: &str = ".new";
const MAX_VALUE_LEN: u64 = 64 << 10;

#[derive(Debug)]
pub(super) struct FolderTable(Dir);

impl FolderTable {
    pub(super) fn open(root: &Dir, table: &str) -> io::Result<Self> {
        staging::with_folder(root, |staging| {
            let path = staging.join(table);
            root.create_dir_all(&path)?;
            sync_path(root, staging)?;
            sync_path(root, Path::new(""))?;
            root.open_dir(path).map(Self)
        })
    }

    /// A new descriptor of the table's folder, whose lock is its own.
    fn lock_file(&self) -> io::Result<File> {
        self.0.open(".").map(cap_std::fs::File::into_std)
    }

    fn write_unfinished(&self, key: &str, value: &[u8]) -> io::Result<File> {
        let mut file = self.0.create(format!("{key}{UNFINISHED_SUFFIX}"))?;
        file.write_all(value)?;
        Ok(file.into_std())
    }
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
        for entry in self.0.entries()? {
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
        match self.0.symlink_metadata(key) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(error),
            Ok(found) if found.is_file() => {
                self.0.open(key)?.take(MAX_VALUE_LEN).read_to_end(&mut value)?;
            }
            // Opening a named pipe would wait for ever, so anything but a file reads as empty.
            Ok(_) => {}
        }
        Ok(Some(value))
    }

    fn put(&self, entries: &[(String, Vec<u8>)]) -> Vec<io::Result<()>> {
        let renamed = map_parallel(entries, |(key, value)| {
            self.write_unfinished(key, value)?.sync_all()?;
            self.0.rename(format!("{key}{UNFINISHED_SUFFIX}"), &self.0, key)
        });
        let synced = sync_path(&self.0, Path::new(""));
        let synced_copy = || synced.as_ref().map(drop).map_err(copy_of);
        renamed.into_iter().map(|renamed| renamed.and_then(|()| synced_copy())).collect()
    }

    fn remove(&self, key: &str) -> io::Result<()> {
        self.0.remove_file(key)
    }
}

/// An `io::Error` cannot be cloned, but one failed sync is the outcome of every entry.
fn copy_of(error: &io::Error) -> io::Error {
    error.raw_os_error().map_or_else(|| error.kind().into(), io::Error::from_raw_os_error)
}
