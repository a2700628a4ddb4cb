//! What a transfer did.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use mendlink_files::{Digest, Moved};
use mendlink_store::Name;

use crate::progress::Direction;
use crate::{Client, Code, Counts, Fault};

const IPV4_AND_UDP: f64 = 28.0;

/// The outcome of [`Client::send`](crate::Client::send) or [`Client::get`](crate::Client::get).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The files that the receiver has verified, synced and put in place.
    pub files: Vec<File>,
    /// Why the others failed. Empty except in [`Error::Incomplete`](crate::Error::Incomplete).
    pub faults: Vec<Fault>,
    /// What a folder held that is neither a file nor a folder, such as symbolic links, or that has a
    /// reserved name. Escape these before you print them.
    pub skipped: Vec<OsString>,
    /// The bytes of [`Self::files`] that the receiver had already, and so were not sent.
    pub bytes_resumed: u64,
    /// What the receiving end has counted since the client connected.
    pub counts: Counts,
    /// The link's round trip, without queueing.
    pub round_trip: Duration,
    /// The inner code that most of the data had, on the last connection.
    pub code: Code,
}

impl Client {
    /// With no files yet. `counts` are of this connection.
    pub(crate) fn report(&self, direction: Direction, counts: Counts) -> Report {
        let (files, faults, skipped) = Default::default();
        let (counts, round_trip) = (
            self.monitor.with_earlier(direction, counts),
            self.stream.session().status().round_trip,
        );
        let code = self.stream.session().codes()[direction as usize].clone();
        Report { files, faults, skipped, bytes_resumed: 0, counts, round_trip, code }
    }
}

impl Report {
    pub(crate) fn add(
        &mut self,
        name: &Name,
        Moved { digest: Digest { size, blake3 }, resumed }: Moved,
    ) {
        self.files.push(File { name: OsStr::from_bytes(name.as_bytes()).into(), size, blake3 });
        self.bytes_resumed += resumed;
    }

    /// The share of the bytes that arrived which were no file's: headers, down to those of IPv4,
    /// the inner code, and parity that was not needed.
    pub fn overhead(&self) -> f64 {
        let Counts { bytes_received, packets_received, .. } = self.counts;
        let arrived = bytes_received as f64 + IPV4_AND_UDP * packets_received as f64;
        (1.0 - (self.bytes() - self.bytes_resumed) as f64 / arrived.max(1.0)).max(0.0)
    }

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
