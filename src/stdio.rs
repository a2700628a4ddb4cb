//! Prepares stdin and stdout for the commands that take `-` in place of a file.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;

use mendlink_client::Fault;
use mendlink_store::fault;
use tempfile::NamedTempFile;

/// Puts a stream in blocking mode. Some parent processes pass down a non-blocking pipe, on which a
/// read or write would fail with `WouldBlock` instead of waiting.
pub(crate) fn set_blocking(stream: impl AsFd) {
    // A stream that does not support this call is blocking already.
    let _ = rustix::io::ioctl_fionbio(stream, false);
}

/// Puts a stream in blocking mode, and duplicates its descriptor into a [`File`].
pub(crate) fn duplicate_as_file(stream: impl AsFd) -> io::Result<File> {
    set_blocking(&stream);
    stream.as_fd().try_clone_to_owned().map(File::from)
}

/// Copies all of stdin to a temporary file, for the commands that must read their input twice. The
/// file is deleted when it is dropped.
pub(crate) async fn spool_stdin() -> Result<NamedTempFile, Fault> {
    let fault = |error| fault::from_io("copy stdin into", std::env::temp_dir().display(), &error);
    set_blocking(io::stdin());
    let copy = NamedTempFile::new().map_err(fault)?;
    let mut file = copy.reopen().map_err(fault)?;
    let copying = move || io::copy(&mut io::stdin(), &mut file);
    mendlink_files::blocking(copying).await.map_err(fault)?;
    Ok(copy)
}
