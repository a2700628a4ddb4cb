//! Lists the files and folders on a server. The server answers a request with one `Entry` record
//! for each, and then a `Done`. Fetching a folder begins with a listing of the same form.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use mendlink_files::{self as files, Query, Record, TransferError};
use mendlink_store::{Fault, FaultKind, Name, fault};
use mendlink_transport::ConnectionError;

use crate::backoff::Backoff;
use crate::connection::ServerConnection;
use crate::error::Error;

/// Bounds the memory that a server can make the client use for one listing. This is enough for
/// millions of entries.
const MAX_LISTING_BYTES: usize = 512 << 20;

/// A file or a folder on the server, as [`Client::list`](crate::Client::list) returns it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// The name within the listed folder, exactly as the server gave it. It may hold control
    /// characters, so escape it before you print it.
    pub name: OsString,
    /// A file's length in bytes, or `None` for a folder.
    pub size: Option<u64>,
}

/// Lists `name`, or the served folder itself if `name` is `None`.
pub(crate) async fn list(
    connection: &mut ServerConnection,
    name: Option<Name>,
) -> Result<Vec<Entry>, Error> {
    let name = name.map(|name| name.as_bytes().into()).unwrap_or_default();
    let request = Record::List(Query { name, ..Query::default() });
    let entries = request_entries(connection, request, &mut Backoff::default()).await?;
    let to_public =
        |entry: files::Entry| Entry { name: OsString::from_vec(entry.name), size: entry.size };
    Ok(entries.into_iter().map(to_public).collect())
}

/// Sends a request that the server answers with a listing, and collects the entries. If the
/// connection is lost, reconnects and starts the listing again.
pub(crate) async fn request_entries(
    connection: &mut ServerConnection,
    request: Record,
    backoff: &mut Backoff,
) -> Result<Vec<files::Entry>, Error> {
    loop {
        match request_entries_once(connection, request.clone()).await {
            Ok(listing) => return Ok(listing.entries),
            Err(TransferError::Fault(fault)) => return Err(fault.into()),
            Err(TransferError::Connection(cause)) => connection.reconnect(cause, backoff).await?,
        }
    }
}

async fn request_entries_once(
    connection: &mut ServerConnection,
    request: Record,
) -> Result<Listing, TransferError> {
    let object = connection.request(request).await?;
    let mut listing = Listing::default();
    loop {
        match connection.receive_for(object).await? {
            Record::Entry(entry) => listing.push(entry)?,
            Record::Done(_) => return Ok(listing),
            _ => return Err(ConnectionError::Violation.into()),
        }
    }
}

/// Collects the entries that a server sends, up to [`MAX_LISTING_BYTES`].
#[derive(Debug, Default)]
pub(crate) struct Listing {
    pub(crate) entries: Vec<files::Entry>,
    /// The memory that `entries` take, with their names and messages.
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
