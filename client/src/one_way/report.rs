//! The report that a one-way transfer returns.

use std::ffi::OsString;

use mendlink_store::Fault;

use crate::report::File;

/// What a one-way transfer sent. The server cannot answer, so this does not show what arrived.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sent {
    /// The files that were sent in full.
    pub files: Vec<File>,
    /// The cause of each failure to send a file or a folder.
    pub faults: Vec<Fault>,
    /// The names of the entries in a folder that were left out on purpose, as in
    /// [`Report::skipped`](crate::Report::skipped).
    pub skipped: Vec<OsString>,
    /// How many packets were sent, of all kinds, including parity.
    pub packets: u64,
}
