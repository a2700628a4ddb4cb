//! The open handle on a store's top folder. Every path is resolved inside that handle by `cap-std`,
//! so not even a symbolic link that appears during a call can lead outside the folder.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use cap_std::fs::{Dir, Metadata};

use super::claims::Claims;
use super::staging;
use crate::fault::{self, Fault, FaultKind};
use crate::name::Name;

#[derive(Debug)]
pub(super) struct Root {
    dir: Dir,
    pub(super) claims: Claims,
    /// Whether to remove an empty staging folder in the end. A folder that was only read from is
    /// left exactly as it was.
    has_staged: AtomicBool,
}

impl Root {
    pub(super) fn open(path: &Path) -> io::Result<Self> {
        let dir = Dir::open_ambient_dir(path, cap_std::ambient_authority())?;
        Ok(Self { dir, claims: Claims::default(), has_staged: false.into() })
    }

    pub(super) fn dir(&self) -> &Dir {
        &self.dir
    }

    /// The same handle as [`Self::dir`], for a caller that may make the staging folder.
    pub(super) fn dir_for_staging(&self) -> &Dir {
        self.has_staged.store(true, Ordering::Relaxed);
        &self.dir
    }

    /// The metadata of the regular file that has this name, if any. Anything else there is a fault.
    pub(super) fn look_up_file(&self, name: &Name) -> Result<Option<Metadata>, Fault> {
        match self.look_up(name)? {
            Some(other) if !other.is_file() => Err(fault::not_a_file(name)),
            found => Ok(found),
        }
    }

    /// The metadata of whatever has this name, if anything. A symbolic link in any part of the name
    /// is a fault, even one that stays inside the folder.
    pub(super) fn look_up(&self, name: &Name) -> Result<Option<Metadata>, Fault> {
        let mut path = PathBuf::new();
        let mut found = None;
        for part in name.as_path() {
            path.push(part);
            found = match self.dir.symlink_metadata(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                Err(error) => return Err(fault::from_io("look up", name, &error)),
                Ok(metadata) if metadata.is_symlink() => {
                    let message = format!("{name} leads through a symbolic link: use another name");
                    return Err(fault::new(FaultKind::BadName, message));
                }
                Ok(metadata) => Some(metadata),
            };
        }
        Ok(found)
    }
}

impl Drop for Root {
    fn drop(&mut self) {
        if *self.has_staged.get_mut() {
            staging::remove_if_empty(&self.dir);
        }
    }
}
