//! What to send.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use mendlink_files::{Origin, StoreHandle, blocking};
use mendlink_store::{Attributes, Folder, Name, TreeEntryKind};

use crate::Fault;
use crate::ledger::LeftOut;

/// A file to send, or a folder with all that it holds.
#[derive(Clone, Debug)]
pub struct Upload {
    /// As the caller named it.
    pub(crate) label: String,
    /// With their names on the server, and their sizes.
    pub(crate) items: Vec<(Item, Name, u64)>,
    pub(crate) left_out: LeftOut,
    pub(crate) overwrite: bool,
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    File(Origin),
    Folder(Option<Attributes>),
}

impl Item {
    pub(crate) fn origin(&self) -> Option<Origin> {
        match self {
            Self::File(origin) => Some(origin.clone()),
            Self::Folder(_) => None,
        }
    }
}

impl Upload {
    /// Checks that a file can be read, or lists a folder. The server will store it under the last
    /// part of `path`. Symbolic links are followed in `path`, and skipped below it.
    pub async fn new(path: impl AsRef<Path>) -> Result<Self, Fault> {
        Self::named(path, "./").await
    }

    /// Like [`Self::new`], under a name of your choice. Folders in the name are made as needed,
    /// and a name that ends in `/` is a folder to put it in.
    pub async fn named(path: impl AsRef<Path>, name: impl AsRef<OsStr>) -> Result<Self, Fault> {
        let (path, mut name) = (path.as_ref(), name.as_ref().to_owned());
        if name.as_bytes().ends_with(b"/") {
            // Only the file system knows what `.` and `..` are called.
            let real = tokio::fs::canonicalize(path).await.unwrap_or_default();
            name.push(path.file_name().or(real.file_name()).unwrap_or_default());
        }
        let label = path.display().to_string();
        if tokio::fs::metadata(path).await.is_ok_and(|found| found.is_dir()) {
            let folder = {
                let path = path.to_owned();
                blocking(move || {
                    Ok::<_, Fault>(StoreHandle::new(Folder::open(&path)?.labelled(&path)))
                })
                .await?
            };
            Self::folder(label, folder, Name::new(name.as_bytes())?).await
        } else {
            let origin = Origin::Path(path.into());
            let size = origin.clone().open().await?.size();
            Ok(Self::file(label, origin, Name::new(name.as_bytes())?, size))
        }
    }

    /// A file in a folder that its name cannot leave.
    #[doc(hidden)]
    pub async fn inside(folder: StoreHandle, local_name: Name, name: Name) -> Result<Self, Fault> {
        let (label, origin) = (local_name.to_string(), Origin::Stored(folder, local_name));
        let size = origin.clone().open().await?.size();
        Ok(Self::file(label, origin, name, size))
    }

    /// Whether it may replace different content. Sending what is already there always succeeds.
    #[must_use]
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    fn file(label: String, origin: Origin, name: Name, size: u64) -> Self {
        let items = vec![(Item::File(origin), name, size)];
        Self { label, items, left_out: LeftOut::default(), overwrite: false }
    }

    async fn folder(label: String, folder: StoreHandle, top: Name) -> Result<Self, Fault> {
        let (mut items, mut left_out) = (Vec::new(), LeftOut::default());
        for entry in folder.tree(None).await? {
            let Some(name) = left_out.admit(Some(&top), &entry) else {
                continue;
            };
            match entry.kind {
                TreeEntryKind::File(size) => {
                    let origin = Origin::Stored(folder.clone(), Name::new(&entry.path)?);
                    items.push((Item::File(origin), name, size));
                }
                TreeEntryKind::Folder(attributes) => {
                    items.push((Item::Folder(attributes), name, 0));
                }
                TreeEntryKind::Skipped | TreeEntryKind::Failed(_) => {}
            }
        }
        Ok(Self { label, items, left_out, overwrite: false })
    }
}
