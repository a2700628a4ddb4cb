//! A file that is written out of sight, and takes its name only once it is whole and on disk.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use cap_std::fs::MetadataExt;

use super::partial::Claim;
use super::{Digest, Fault, Folder, Target, staging};

#[derive(Debug)]
pub(super) struct Staged {
    folder: Folder,
    pub(super) target: Target,
    path: PathBuf,
    /// The file is locked for as long as it is open, which tells a sweep that it is in use.
    claim: Arc<Claim>,
}

impl Staged {
    pub(super) fn open(folder: Folder, target: Target) -> Result<Self, Fault> {
        let dir = folder.dir();
        let opened = match target.partial {
            None => staging::create(dir).map(|(path, file)| (path, Claim::new(file))),
            Some(id) => staging::with_folder(dir, |staging| {
                let claim = folder.claims().take(id, || staging::open_partial(dir, staging, id))?;
                Ok((staging.join(id.file_name()), claim))
            }),
        };
        let (path, claim) = opened.map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock => Fault::contended(&target.name),
            _ => Fault::from_io("store", &target.name, &error),
        })?;
        Ok(Self { folder, target, path, claim })
    }

    /// `action` is a verb for what `work` does, such as "write".
    pub(super) fn access<T>(
        &self,
        action: &str,
        work: impl FnOnce(&File) -> io::Result<T>,
    ) -> Result<T, Fault> {
        let (name, file) = (&self.target.name, self.claim.lock());
        let file = file.as_ref().ok_or_else(|| Fault::contended(name))?;
        work(file).map_err(|error| Fault::from_io(action, name, &error))
    }

    /// Removes the file, even if it was to be kept.
    pub(super) fn discard(&self) {
        self.remove(&mut self.claim.lock());
    }

    /// Succeeds too if the name already holds the same content.
    pub(super) fn commit(&self, digest: Digest) -> Result<(), Fault> {
        let (name, mut slot) = (&self.target.name, self.claim.lock());
        let file = slot.as_ref().ok_or_else(|| Fault::contended(name))?;
        // Much time may have passed since the name was first checked.
        self.folder.inspect_file(name)?;
        match self.put_in_place(file, digest) {
            Ok(true) => {}
            Ok(false) => return Err(Fault::exists(name)),
            Err(error) => return Err(Fault::from_io("store", name, &error)),
        }
        self.remove(&mut slot);
        Ok(())
    }

    fn remove(&self, slot: &mut Option<File>) {
        // After a rename, the path may be another process's new file. Anything left is swept later.
        if slot.take().is_some_and(|file| self.is_named(&file)) {
            let _ = self.folder.dir().remove_file(&self.path);
        }
    }

    fn is_named(&self, file: &File) -> bool {
        let inodes = self.folder.dir().symlink_metadata(&self.path).ok().zip(file.metadata().ok());
        inodes
            .is_some_and(|(named, open)| named.ino() == std::os::unix::fs::MetadataExt::ino(&open))
    }

    /// Says whether the name now holds our content.
    fn put_in_place(&self, file: &File, digest: Digest) -> io::Result<bool> {
        let (dir, target) = (self.folder.dir(), self.target.name.as_path());
        file.set_len(digest.size)?;
        file.sync_all()?;
        dir.create_dir_all(target.parent().unwrap_or(Path::new("")))?;
        if self.target.overwrite {
            // A private file stays private. Some file systems have one mode for all, and refuse this.
            if let Ok(mode) = dir.metadata(target).map(|replaced| replaced.mode() & 0o777)
                && mode != file.metadata()?.permissions().mode() & 0o777
            {
                file.set_permissions(Permissions::from_mode(mode))?;
            }
            dir.rename(&self.path, dir, target)?;
        } else if dir.hard_link(&self.path, dir, target).is_err() {
            // A link is a rename that never replaces, but not every file system has links.
            if dir.try_exists(target)? {
                let existing = dir.open(target)?;
                if Digest::of(blake3::Hasher::new().update_reader(&existing)?) != digest {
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
        let mut slot = self.claim.lock();
        let has_bytes = |file: &File| file.metadata().is_ok_and(|metadata| metadata.len() > 0);
        if self.target.partial.is_none() || !slot.as_ref().is_some_and(has_bytes) {
            self.remove(&mut slot);
        }
    }
}
