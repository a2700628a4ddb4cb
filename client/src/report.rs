//! What a transfer did.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use mendlink_transport::file::{Digest, Name};

use crate::{Counts, Fault};

/// The outcome of [`Client::send`](crate::Client::send) or [`Client::get`](crate::Client::get).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The files that the receiver has verified, synced and put in place.
    pub files: Vec<File>,
    /// Why the others failed. Empty except in [`Error::Incomplete`](crate::Error::Incomplete).
    pub faults: Vec<Fault>,
    /// What the receiving end has counted since the connection opened.
    pub counts: Counts,
    /// The link's round trip, without queueing.
    pub round_trip: Duration,
}

impl Report {
    /// The total size of [`Self::files`].
    pub fn bytes(&self) -> u64 {
        self.files.iter().map(|file| file.size).sum()
    }
}

/// A file that arrived whole.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct File {
    /// Its name on the server.
    pub name: OsString,
    /// Its length in bytes.
    pub size: u64,
    /// Its BLAKE3 hash, on which both ends agree.
    pub blake3: [u8; 32],
}

impl File {
    pub(crate) fn new(name: &Name, Digest { size, blake3 }: Digest) -> Self {
        Self { name: OsStr::from_bytes(name.as_bytes()).into(), size, blake3 }
    }
}
