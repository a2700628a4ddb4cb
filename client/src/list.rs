//! Listing what a server has.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use mendlink_transport::file::Name;
use mendlink_transport::{Query, Record};

use crate::{Client, ConnectionError, Error, Fault, FaultKind};

/// Room for millions of entries, and a bound on what a server can make us keep.
const MAX_LISTING_BYTES: usize = 256 << 20;

/// A file or a folder on the server.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Its name within the listed folder, as the server gave it: escape it before you print it.
    pub name: OsString,
    /// A file's length in bytes, or `None` for a folder.
    pub size: Option<u64>,
}

impl Client {
    /// The entries of a folder, sorted by name. An empty name lists the top, and a file itself.
    pub async fn list(&mut self, name: impl AsRef<OsStr>) -> Result<Vec<Entry>, Error> {
        let name = Name::below_top(name.as_ref().as_bytes())?;
        let name = name.map(|name| name.as_bytes().into()).unwrap_or_default();
        let object = self.request(Record::List(Query { name })).await?;
        let (mut entries, mut bytes) = (Vec::new(), 0);
        while bytes <= MAX_LISTING_BYTES {
            match self.answer_to(object).await? {
                Record::Entry(entry) => {
                    bytes += entry.name.len() + size_of::<Entry>();
                    entries.push(Entry { name: OsString::from_vec(entry.name), size: entry.size });
                }
                Record::Done(_) => return Ok(entries),
                _ => return Err(ConnectionError::Violation.into()),
            }
        }
        Err(Fault::new(FaultKind::Other, "the listing passes 256 MiB: list a smaller folder")
            .into())
    }
}
