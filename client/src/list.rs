//! Listing what a server has.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use mendlink_files::{self as files, Query, Record, TransferError};
use mendlink_store::{Name, fault};

use crate::reconnect::Patience;
use crate::{Client, ConnectionError, Error, Fault, FaultKind};

/// Room for millions of entries, and a bound on what a server can make us keep.
const MAX_LISTING_BYTES: usize = 512 << 20;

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
        let query = Query { name, ..Query::default() };
        let entries = self.entries(Record::List(query), &mut Patience::default()).await?;
        let entry =
            |entry: files::Entry| Entry { name: OsString::from_vec(entry.name), size: entry.size };
        Ok(entries.into_iter().map(entry).collect())
    }

    /// For a request that is answered with entries.
    pub(crate) async fn entries(
        &mut self,
        request: Record,
        patience: &mut Patience,
    ) -> Result<Vec<files::Entry>, Error> {
        loop {
            match self.try_entries(request.clone()).await {
                Err(TransferError::Connection(cause)) => self.reconnect(cause, patience).await?,
                outcome => return Ok(outcome?.entries),
            }
        }
    }

    async fn try_entries(&mut self, request: Record) -> Result<Listing, TransferError> {
        let (object, mut listing) = (self.request(request).await?, Listing::default());
        loop {
            match self.answer_to(object).await? {
                Record::Entry(entry) => listing.push(entry)?,
                Record::Done(_) => return Ok(listing),
                _ => return Err(ConnectionError::Violation.into()),
            }
        }
    }
}

/// Entries from a server, in bounded memory.
#[derive(Debug, Default)]
pub(crate) struct Listing {
    pub(crate) entries: Vec<files::Entry>,
    bytes: usize,
}

impl Listing {
    pub(crate) fn push(&mut self, entry: files::Entry) -> Result<(), Fault> {
        let message_len = entry.failure.as_ref().map_or(0, |failure| failure.message.len());
        self.bytes += size_of_val(&entry) + entry.name.len() + message_len;
        if self.bytes > MAX_LISTING_BYTES {
            return Err(fault::new(
                FaultKind::Other,
                "the listing passes 512 MiB: name a smaller folder",
            ));
        }
        self.entries.push(entry);
        Ok(())
    }
}
