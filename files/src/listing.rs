//! Looking at what a folder holds.

use std::collections::BinaryHeap;
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;

use cap_std::fs::{Metadata, MetadataExt};

use super::{Fault, Folder, Name, blocking};
use crate::Attributes;

/// What is known of a file or a folder without reading it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Info {
    /// A file's length, or `None` for a folder.
    pub size: Option<u64>,
    /// What a transfer keeps of it.
    pub attributes: Attributes,
    /// Changes whenever it is written to or replaced, even if its time is set back.
    pub version: [u8; 12],
}

impl Info {
    /// `None` for anything but a regular file or a folder.
    pub(crate) fn of(found: &Metadata) -> Option<Self> {
        let times = [found.mtime(), found.mtime_nsec(), found.ctime(), found.ctime_nsec()];
        let marks = times.map(i64::cast_unsigned).into_iter().chain([found.ino(), found.len()]);
        let hash = blake3::hash(&marks.flat_map(u64::to_be_bytes).collect::<Vec<_>>());
        (found.is_file() || found.is_dir()).then(|| Self {
            size: found.is_file().then(|| found.len()),
            attributes: Attributes::of(found),
            version: std::array::from_fn(|at| hash.as_bytes()[at]),
        })
    }
}

/// Part of a listing.
#[derive(Debug, Default)]
pub struct Page {
    /// With their whole names, in byte order.
    pub entries: Vec<(Name, Info)>,
    /// What to pass as `after` for the next page, if there is one.
    pub next: Option<Vec<u8>>,
}

impl Folder {
    /// What has this name, or this folder itself.
    pub async fn info(&self, name: Option<Name>) -> Result<Info, Fault> {
        let folder = self.clone();
        blocking(move || folder.look_up(name.as_ref())).await
    }

    /// Up to `limit` files and folders in `name`, or in this folder, whose own names come `after`.
    /// A file lists itself.
    pub async fn list(
        &self,
        name: Option<Name>,
        after: Vec<u8>,
        limit: usize,
    ) -> Result<Page, Fault> {
        let folder = self.clone();
        blocking(move || match (folder.look_up(name.as_ref())?, name) {
            (info @ Info { size: Some(_), .. }, Some(name)) => {
                Ok(Page { entries: vec![(name, info)], next: None })
            }
            (_, name) => {
                let path = name.as_ref().map_or(Path::new("."), Name::as_path);
                folder
                    .page(path, &after, limit)
                    .map_err(|e| Fault::from_io("list", path.display(), &e))
            }
        })
        .await
    }

    pub(crate) fn look_up(&self, name: Option<&Name>) -> Result<Info, Fault> {
        let path = name.map_or(Path::new("."), Name::as_path);
        let found = match name {
            Some(name) => self.inspect(name)?.ok_or(rustix::io::Errno::NOENT.into()),
            None => self.dir().dir_metadata(),
        };
        let found = found.map_err(|error| Fault::from_io("find", path.display(), &error))?;
        Info::of(&found).ok_or_else(|| Fault::not_a_file(path.display()))
    }

    fn page(&self, path: &Path, after: &[u8], limit: usize) -> io::Result<Page> {
        let (dir, mut first, mut has_more) = (self.dir().open_dir(path)?, BinaryHeap::new(), false);
        for entry in dir.entries()? {
            first.extend(Some(entry?.file_name().into_vec()).filter(|part| **part > *after));
            has_more |= first.len() > limit && first.pop().is_some();
        }
        let parts = first.into_sorted_vec();
        // What has vanished, or could not be fetched, is left out.
        let entry = |part: &Vec<u8>| {
            let name =
                Name::new(&[path.as_os_str().as_encoded_bytes(), b"/", part].concat()).ok()?;
            let info = Info::of(&dir.symlink_metadata(name.file_name()).ok()?)?;
            Some((name, info))
        };
        let entries = parts.iter().filter_map(entry).collect();
        Ok(Page { entries, next: parts.last().filter(|_| has_more).cloned() })
    }
}
