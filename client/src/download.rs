//! What to fetch, and where it goes.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use mendlink_files::StoreHandle;
use mendlink_store::{Name, PartialId};

use crate::Fault;

/// A file to fetch, or a folder with all that it holds.
#[derive(Clone, Debug)]
pub struct Download {
    /// `None` for the served folder itself.
    pub(crate) name: Option<Name>,
    pub(crate) folder: StoreHandle,
    /// `None` if it goes straight into `folder`.
    pub(crate) local_name: Option<Name>,
    /// Says that the destination is a folder's copy and not its parent, until that is whole.
    pub(crate) mark: Option<PartialId>,
    pub(crate) overwrite: bool,
    pub(crate) takes_folders: bool,
}

impl Download {
    /// As with `cp -r`, a `destination` that is a folder gets the copy inside it, and any other
    /// becomes the copy. Its parent must exist. The name `/` stands for all that is served.
    pub async fn new(
        name: impl AsRef<OsStr>,
        destination: impl AsRef<Path>,
    ) -> Result<Self, Fault> {
        let (name, destination) =
            (Name::below_top(name.as_ref().as_bytes())?, destination.as_ref());
        let names_a_folder = destination.as_os_str().as_bytes().ends_with(b"/");
        let as_copy = match destination.file_name().filter(|_| !names_a_folder) {
            Some(part) => Some(Self::as_copy(name.clone(), destination, part).await),
            None => None,
        };
        match (StoreHandle::open_folder(destination).await, as_copy) {
            (_, Some(Ok(copy))) if copy.is_marked().await => Ok(copy),
            (Ok(folder), _) => {
                let local_name =
                    name.as_ref().map(|name| Name::new(name.file_name().as_bytes())).transpose()?;
                Ok(Self {
                    name,
                    folder,
                    local_name,
                    mark: None,
                    overwrite: false,
                    takes_folders: true,
                })
            }
            (Err(fault), as_copy) => as_copy.unwrap_or(Err(fault)),
        }
    }

    /// A file, into a folder that is open already.
    #[doc(hidden)]
    pub fn inside(name: Name, folder: StoreHandle, local_name: Name) -> Self {
        let (name, local_name) = (Some(name), Some(local_name));
        Self { name, folder, local_name, mark: None, overwrite: false, takes_folders: false }
    }

    /// Whether it may replace different content. Fetching what is already there always succeeds.
    #[must_use]
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    async fn as_copy(name: Option<Name>, destination: &Path, part: &OsStr) -> Result<Self, Fault> {
        let parent = destination.parent().filter(|parent| !parent.as_os_str().is_empty());
        let (folder, local_name) = (
            StoreHandle::open_folder(parent.unwrap_or(Path::new("."))).await?,
            Name::new(part.as_bytes())?,
        );
        let origin = [&b"copy of /"[..], name.as_ref().map_or(&[][..], Name::as_bytes)].concat();
        let (mark, local_name) = (Some(PartialId::new(&local_name, &origin)), Some(local_name));
        Ok(Self { name, folder, local_name, mark, overwrite: false, takes_folders: true })
    }

    async fn is_marked(&self) -> bool {
        let (Some(name), Some(mark)) = (self.local_name.clone(), self.mark) else { return false };
        self.folder.partial_len(name, mark).await > 0
    }

    /// Without the mark, fetching a folder again would put it inside its own unfinished copy.
    pub(crate) async fn set_mark(&self, is_set: bool) -> Result<(), Fault> {
        let (Some(name), Some(mark)) = (self.local_name.clone(), self.mark) else { return Ok(()) };
        self.folder.set_marker(name, mark, is_set).await
    }
}
