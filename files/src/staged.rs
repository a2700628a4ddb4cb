//! A file that is written out of sight, and takes its name only once it is whole and on disk.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use cap_std::fs::{Metadata, MetadataExt};

use super::partial::Claim;
use super::{Digest, Fault, Folder, Target, staging};

#[derive(Debug)]
pub(crate) struct Staged {
    pub(crate) folder: Folder,
    pub(crate) target: Target,
    path: PathBuf,
    /// The file is locked for as long as it is open, which tells a sweep that it is in use.
    claim: Arc<Claim>,
}

impl Staged {
    pub(crate) fn open(folder: Folder, target: Target) -> Result<Self, Fault> {
        let dir = folder.dir_to_stage_in();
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
    pub(crate) fn access<T>(
        &self,
        action: &str,
        work: impl FnOnce(&File) -> io::Result<T>,
    ) -> Result<T, Fault> {
        let (name, file) = (&self.target.name, self.claim.lock());
        let file = file.as_ref().ok_or_else(|| Fault::contended(name))?;
        work(file).map_err(|error| Fault::from_io(action, name, &error))
    }

    /// Removes the file, even if it was to be kept.
    pub(crate) fn discard(&self) {
        self.remove(&mut self.claim.lock());
    }

    /// Drops whatever an earlier transfer left past `len`.
    pub(crate) fn cut_to(&self, len: u64) -> Result<(), Fault> {
        self.access(
            "store",
            |file| if file.metadata()?.len() == len { Ok(()) } else { file.set_len(len) },
        )
    }

    /// Gives the file its name. Succeeds too if that already holds the same content.
    pub(crate) fn put_in_place(&self, digest: Digest) -> Result<(), Fault> {
        let (name, mut slot) = (&self.target.name, self.claim.lock());
        let file = slot.as_ref().ok_or_else(|| Fault::contended(name))?;
        // Much time may have passed since the name was first checked.
        let existing = self.folder.inspect_file(name)?;
        let is_moved = (existing.is_none() || self.target.overwrite)
            && self
                .dress_and_rename(file, existing.as_ref())
                .map_err(|error| Fault::from_io("store", name, &error))?;
        if !is_moved && self.folder.adopt(&self.target, |found| found == digest)?.is_none() {
            return Err(Fault::exists(name));
        }
        self.remove(&mut slot);
        Ok(())
    }

    /// The mode and the time come last, and go again on failure: they could keep an unfinished file
    /// from being opened, or make it expire.
    fn dress_and_rename(&self, file: &File, replaced: Option<&Metadata>) -> io::Result<bool> {
        let before = file.metadata()?.permissions();
        // A private file stays private. Some file systems have one mode for all, and refuse this.
        let mode = replaced.map(|replaced| replaced.mode() & 0o777);
        if let Some(mode) = mode.filter(|&mode| mode != before.mode() & 0o777) {
            file.set_permissions(Permissions::from_mode(mode))?;
        }
        self.target.attributes.inspect(|attributes| attributes.apply_to(file));
        let is_moved = self.rename();
        if !matches!(is_moved, Ok(true)) {
            _ = (file.set_permissions(before), file.set_modified(SystemTime::now()));
        }
        is_moved
    }

    /// Says whether the name was free, or could be replaced.
    fn rename(&self) -> io::Result<bool> {
        let (dir, target) = (self.folder.dir(), self.target.name.as_path());
        if let Some(parent) =
            target.parent().filter(|parent| !parent.as_os_str().is_empty() && !dir.is_dir(parent))
        {
            dir.create_dir_all(parent)?;
        }
        // A link is a rename that never replaces, but not every file system has links.
        if !self.target.overwrite {
            if dir.hard_link(&self.path, dir, target).is_ok() {
                return Ok(true);
            }
            if dir.try_exists(target)? {
                return Ok(false);
            }
        }
        dir.rename(&self.path, dir, target).map(|()| true)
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
