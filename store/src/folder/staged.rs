//! A file that is written in the staging folder, and is then linked or renamed into its place.

use std::fs::{File, Permissions};
use std::io;
use std::ops::Range;
use std::os::unix::fs::PermissionsExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::SystemTime;

use cap_std::fs::{Metadata, MetadataExt};

use super::attributes::{self, PERMISSION_BITS};
use super::claims::Claim;
use super::root::Root;
use super::staging;
use crate::fault::{self, Fault};
use crate::file::{ReadAt, StagedFile, WriteAt};
use crate::info::Attributes;
use crate::name::Name;
use crate::store::{Target, WriteOrder};

/// The disk is told to start writing each time that this many bytes have arrived.
const WRITEBACK_LEN: u64 = 4 << 20;

#[derive(Debug)]
pub(super) struct Staged {
    root: Arc<Root>,
    name: Name,
    /// Where the file is until it is published, from the top of the store.
    path: PathBuf,
    is_resumable: bool,
    order: WriteOrder,
    /// The file is locked for as long as it is open, which tells a sweep that it is in use.
    claim: Arc<Claim>,
}

impl Staged {
    pub(super) fn open(root: Arc<Root>, target: &Target, order: WriteOrder) -> Result<Self, Fault> {
        let dir = root.dir_for_staging();
        let opened = match target.partial {
            None => staging::create_temporary(dir).map(|(path, file)| (path, Claim::new(file))),
            Some(id) => staging::with_folder(dir, |staging| {
                let path = staging::partial_path(staging, id);
                let claim = root.claims.take(id, || staging::open_locked(dir, &path))?;
                Ok((path, claim))
            }),
        };
        let name = target.name.clone();
        let (path, claim) = opened.map_err(|error| match error.kind() {
            io::ErrorKind::WouldBlock => fault::contended(&name),
            _ => fault::from_io("store", &name, &error),
        })?;
        Ok(Self { root, name, path, is_resumable: target.partial.is_some(), order, claim })
    }

    /// Runs `work` on the file, unless another transfer has taken the file over.
    fn with_file<T>(&self, work: impl FnOnce(&File) -> io::Result<T>) -> io::Result<T> {
        let file = self.claim.lock();
        work(file.as_ref().ok_or_else(|| io::Error::other(fault::contended(&self.name)))?)
    }

    /// Sets the mode and the time, and moves the file. They are set last and undone on failure, as
    /// a mode could keep an unfinished file from being opened, and an old time would make it expire.
    fn set_attributes_and_move(
        &self,
        file: &File,
        replaced: Option<&Metadata>,
        overwrite: bool,
        attributes: Option<Attributes>,
    ) -> io::Result<bool> {
        let before = file.metadata()?.permissions();
        // A private file stays private when it is replaced. The mode is set only if it differs,
        // since a file system that has one mode for all files refuses to set any.
        let mode = replaced.map(|replaced| replaced.mode() & PERMISSION_BITS);
        if let Some(mode) = mode.filter(|&mode| mode != before.mode() & PERMISSION_BITS) {
            file.set_permissions(Permissions::from_mode(mode))?;
        }
        if let Some(attributes) = attributes {
            attributes::apply(attributes, file);
        }
        let is_moved = self.move_into_place(overwrite);
        if !matches!(is_moved, Ok(true)) {
            // If these fail too, the worst outcome is that the file is sent again from its start.
            let _ = file.set_permissions(before);
            let _ = file.set_modified(SystemTime::now());
        }
        is_moved
    }

    /// Returns `false` if the name is taken and may not be replaced.
    fn move_into_place(&self, overwrite: bool) -> io::Result<bool> {
        let dir = self.root.dir();
        let target = self.name.as_path();
        if let Some(parent) =
            target.parent().filter(|parent| !parent.as_os_str().is_empty() && !dir.is_dir(parent))
        {
            dir.create_dir_all(parent)?;
        }
        // Unlike a rename, a hard link never replaces a file. Not every file system has links.
        if !overwrite {
            if dir.hard_link(&self.path, dir, target).is_ok() {
                return Ok(true);
            }
            if dir.try_exists(target)? {
                return Ok(false);
            }
        }
        dir.rename(&self.path, dir, target).map(|()| true)
    }

    /// Closes the file, and removes it from the staging folder if it is still there.
    fn remove(&self, claimed: &mut Option<File>) {
        // After a rename, the path may belong to another process's new file.
        if claimed.take().is_some_and(|file| self.is_at_path(&file)) {
            // A later sweep removes a file that stays.
            let _ = self.root.dir().remove_file(&self.path);
        }
    }

    fn is_at_path(&self, file: &File) -> bool {
        match (self.root.dir().symlink_metadata(&self.path), Metadata::from_file(file)) {
            (Ok(at_path), Ok(open)) => at_path.ino() == open.ino(),
            _ => false,
        }
    }
}

impl ReadAt for Staged {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.with_file(|file| file.read_at(buffer, offset))
    }

    fn size(&self) -> io::Result<u64> {
        self.with_file(File::size)
    }
}

impl WriteAt for Staged {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.with_file(|file| {
            file.write_at(bytes, offset)?;
            if self.order == WriteOrder::Ascending {
                start_writeback(file, offset..offset + bytes.len() as u64);
            }
            Ok(())
        })
    }
}

impl StagedFile for Staged {
    fn set_len(&self, len: u64) -> io::Result<()> {
        self.with_file(|file| file.set_len(len))
    }

    fn sync(&self) -> io::Result<()> {
        self.with_file(File::sync_all)
    }

    fn publish(&self, overwrite: bool, attributes: Option<Attributes>) -> Result<bool, Fault> {
        let mut claimed = self.claim.lock();
        let file = claimed.as_ref().ok_or_else(|| fault::contended(&self.name))?;
        // Much time may have passed since the name was first checked.
        let existing = self.root.look_up_file(&self.name)?;
        let is_moved = (existing.is_none() || overwrite)
            && self
                .set_attributes_and_move(file, existing.as_ref(), overwrite, attributes)
                .map_err(|error| fault::from_io("store", &self.name, &error))?;
        if is_moved {
            self.remove(&mut claimed);
        }
        Ok(is_moved)
    }

    fn discard(&self) {
        self.remove(&mut self.claim.lock());
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let is_worth_keeping = self.is_resumable && self.size().is_ok_and(|size| size > 0);
        if !is_worth_keeping {
            self.discard();
        }
    }
}

/// Makes the disk work while the link does, and not all at once in the final sync. Linux answers
/// this advice by starting to write the pages, and keeps them cached because they are still dirty.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
fn start_writeback(file: &File, written: Range<u64>) {
    let [start, end] = [written.start, written.end].map(|at| at - at % WRITEBACK_LEN);
    #[cfg(target_os = "linux")]
    if let Some(len) = std::num::NonZero::new(end - start) {
        // The final sync makes up for a refusal, and reports any failure to write.
        let _ = rustix::fs::fadvise(file, start, Some(len), rustix::fs::Advice::DontNeed);
    }
}
