//! What to send.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use mendlink_files::{Attributes, Folder, Name, Origin};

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
            let folder = Folder::open(path).await?.labelled(path);
            Self::folder(label, folder, Name::new(name.as_bytes())?).await
        } else {
            let origin = Origin::Anywhere(path.into());
            let size = origin.clone().open().await?.size();
            Ok(Self::file(label, origin, Name::new(name.as_bytes())?, size))
        }
    }

    /// A file in a folder that its name cannot leave.
    #[doc(hidden)]
    pub async fn inside(folder: Folder, local_name: Name, name: Name) -> Result<Self, Fault> {
        let (label, origin) = (local_name.to_string(), Origin::Inside(folder, local_name));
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

    async fn folder(label: String, folder: Folder, top: Name) -> Result<Self, Fault> {
        let (mut items, mut left_out) = (Vec::new(), LeftOut::default());
        for mut entry in folder.tree(None).await? {
            let Some(name) = left_out.admit(Some(&top), &mut entry, Fault::our_own) else {
                continue;
            };
            let item = match entry.size {
                Some(_) => Item::File(Origin::Inside(folder.clone(), Name::new(&entry.name)?)),
                None => Item::Folder(entry.attributes),
            };
            items.push((item, name, entry.size.unwrap_or(0)));
        }
        Ok(Self { label, items, left_out, overwrite: false })
    }
}
