//! Where protecting or repairing a file puts its result, and how either is told to stop.

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use mendlink_store::{Fault, Target, fault};

use crate::handle::StoreHandle;

/// Where a result goes.
#[derive(Debug)]
pub enum Destination {
    /// A file in a store, which takes its name only once it is whole.
    File(StoreHandle, Target),
    /// A pipe, such as stdout.
    Stream(File),
}

impl Destination {
    /// The fault for an error in trying `action`, a verb such as "write", on this destination.
    pub(super) fn fault(&self, action: &str, error: &io::Error) -> Fault {
        match self {
            Self::File(_, target) => fault::from_io(action, &target.name, error),
            Self::Stream(_) => fault::from_io(action, "stdout", error),
        }
    }

    /// Makes a file for working data. For a file, it is on the same disk as the result.
    pub(super) fn scratch_file(&self) -> Result<File, Fault> {
        let made = match self {
            Self::File(handle, target) => handle.store().scratch_file(&target.name),
            Self::Stream(_) => tempfile::tempfile(),
        };
        made.map_err(|error| self.fault("make a temporary file for", &error))
    }
}

/// Fails once another thread has set `is_stopped`.
pub(super) fn check_stop(is_stopped: &AtomicBool) -> io::Result<()> {
    if is_stopped.load(Ordering::Relaxed) { Err(io::Error::other("interrupted")) } else { Ok(()) }
}
