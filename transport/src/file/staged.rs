//! A file that is written out of sight, and takes its name only once it is whole and on disk.

use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use cap_std::fs::MetadataExt;

use super::{Digest, Fault, Folder, Name, staging};

#[derive(Debug)]
pub(super) struct Staged {
    folder: Folder,
    pub(super) name: Name,
    overwrite: bool,
    path: PathBuf,
    /// Locked for as long as it is open, which tells a sweep that it is in use.
    file: File,
    hasher: blake3::Hasher,
}

impl Staged {
    pub(super) fn create(folder: Folder, name: Name, overwrite: bool) -> Result<Self, Fault> {
        let (path, file) = staging::create(folder.dir())
            .map_err(|error| Fault::from_io("store", &name, &error))?;
        Ok(Self { folder, name, overwrite, path, file, hasher: blake3::Hasher::new() })
    }

    pub(super) fn append(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        self.hasher.update(bytes);
        self.file.write_all(bytes).map_err(|error| Fault::from_io("write", &self.name, &error))
    }

    pub(super) fn digest(&self) -> Digest {
        Digest::of(&self.hasher)
    }

    /// Succeeds too if the name already holds the same content.
    pub(super) fn commit(self) -> Result<(), Fault> {
        // Much time may have passed since the name was first checked.
        self.folder.inspect_file(&self.name)?;
        match self.put_in_place() {
            Ok(true) => Ok(()),
            Ok(false) => Err(Fault::exists(&self.name)),
            Err(error) => Err(Fault::from_io("store", &self.name, &error)),
        }
    }

    /// Says whether the name now holds our content.
    fn put_in_place(&self) -> io::Result<bool> {
        let (dir, target) = (self.folder.dir(), self.name.as_path());
        self.file.sync_all()?;
        dir.create_dir_all(target.parent().unwrap_or(Path::new("")))?;
        if self.overwrite {
            // A private file stays private. Some file systems have one mode for all, and refuse this.
            if let Ok(mode) = dir.metadata(target).map(|replaced| replaced.mode() & 0o777)
                && mode != self.file.metadata()?.permissions().mode() & 0o777
            {
                self.file.set_permissions(Permissions::from_mode(mode))?;
            }
            dir.rename(&self.path, dir, target)?;
        } else if dir.hard_link(&self.path, dir, target).is_err() {
            // A link is a rename that never replaces, but not every file system has links.
            if dir.try_exists(target)? {
                let existing = dir.open(target)?;
                if Digest::of(blake3::Hasher::new().update_reader(&existing)?) != self.digest() {
                    return Ok(false);
                }
                existing.sync_all()?;
            } else {
                dir.rename(&self.path, dir, target)?;
            }
        }
        for parent in target.ancestors().skip(1) {
            dir.open(Path::new(".").join(parent))?.sync_all()?;
        }
        Ok(true)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        // Already gone after a rename. Anything left is swept later.
        let _ = self.folder.dir().remove_file(&self.path);
    }
}
