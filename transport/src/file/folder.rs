//! A folder that files are read from and stored in, and that no name can leave.

use std::io;
use std::os::unix::ffi::OsStringExt;
use std::path::Path;
use std::sync::Arc;

use cap_std::fs::{Dir, Metadata};

use super::staged::Staged;
use super::{Fault, FaultKind, Name, Sink, Source, blocking, staging};
use crate::Entry;

/// A handle on a folder, cheap to clone.
#[derive(Clone, Debug)]
pub struct Folder(Arc<Root>);

#[derive(Debug)]
struct Root(Dir);

impl Drop for Root {
    fn drop(&mut self) {
        staging::tidy(&self.0);
    }
}

impl Folder {
    /// Opens the folder at `path`, which must exist.
    pub async fn open(path: &Path) -> Result<Self, Fault> {
        let path = path.to_owned();
        blocking(move || {
            let dir = Dir::open_ambient_dir(&path, cap_std::ambient_authority())
                .map_err(|error| Fault::from_io("open the folder", path.display(), &error))?;
            Ok(Self(Arc::new(Root(dir))))
        })
        .await
    }

    /// Opens a file to send.
    pub async fn source(&self, name: Name) -> Result<Source, Fault> {
        let folder = self.clone();
        blocking(move || {
            // Opening a pipe would wait for a writer.
            folder.inspect_file(&name)?;
            Source::new(folder.dir().open(name.as_path()).map(cap_std::fs::File::into_std), &name)
        })
        .await
    }

    /// Begins a file of the given size, if that is known. It fails at once where the name is
    /// certainly taken by other content, unless `overwrite` is set.
    pub async fn sink(
        &self,
        name: Name,
        size: Option<u64>,
        overwrite: bool,
    ) -> Result<Sink, Fault> {
        let folder = self.clone();
        blocking(move || match folder.inspect_file(&name)? {
            Some(existing) if !overwrite && size.is_some_and(|size| size != existing.len()) => {
                Err(Fault::exists(&name))
            }
            _ => Ok(Sink::new(Staged::create(folder, name, overwrite)?, size)),
        })
        .await
    }

    /// The files and folders in `name`, or in this folder, sorted. A file lists itself.
    pub async fn list(&self, name: Option<Name>) -> Result<Vec<Entry>, Fault> {
        let folder = self.clone();
        blocking(move || {
            let Some(name) = name else {
                return folder.entries(Path::new(".")).map_err(|e| Fault::from_io("list", ".", &e));
            };
            match folder.inspect(&name)? {
                Some(file) if file.is_file() => {
                    let name = name.file_name().to_owned().into_vec();
                    Ok(vec![Entry { name, size: Some(file.len()) }])
                }
                _ => folder.entries(name.as_path()).map_err(|e| Fault::from_io("list", &name, &e)),
            }
        })
        .await
    }

    /// Removes unfinished files that a killed process left behind.
    pub async fn sweep(&self) {
        let folder = self.clone();
        blocking(move || staging::sweep(folder.dir())).await;
    }

    pub(super) fn dir(&self) -> &Dir {
        &self.0.0
    }

    /// The regular file that has this name, if any. Anything else there is refused.
    pub(super) fn inspect_file(&self, name: &Name) -> Result<Option<Metadata>, Fault> {
        match self.inspect(name)? {
            Some(other) if !other.is_file() => Err(Fault::not_a_file(name)),
            found => Ok(found),
        }
    }

    /// What has this name, if anything. Symbolic links are refused, even those that stay inside.
    fn inspect(&self, name: &Name) -> Result<Option<Metadata>, Fault> {
        let (mut path, mut found) = (std::path::PathBuf::new(), None);
        for part in name.as_path() {
            path.push(part);
            found = match self.dir().symlink_metadata(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                Err(error) => return Err(Fault::from_io("look up", name, &error)),
                Ok(metadata) if metadata.is_symlink() => {
                    let message = format!("{name} leads through a symbolic link: use another name");
                    return Err(Fault::new(FaultKind::Denied, message));
                }
                Ok(metadata) => Some(metadata),
            };
        }
        Ok(found)
    }

    fn entries(&self, path: &Path) -> io::Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for entry in self.dir().read_dir(path)? {
            let entry = entry?;
            let name = entry.file_name().into_vec();
            // What has vanished, or could not be fetched, is left out.
            if let Ok(metadata) = entry.metadata()
                && (metadata.is_file() || metadata.is_dir())
                && Name::new(&name).is_ok()
            {
                entries.push(Entry { name, size: metadata.is_file().then(|| metadata.len()) });
            }
        }
        entries.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        Ok(entries)
    }
}
