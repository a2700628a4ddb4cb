//! Prepares stdin and stdout for the commands that take `-` in place of a file.

use std::fs::{File, Permissions};
use std::io;
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use mendlink_client::Fault;
use mendlink_store::fault;
use tempfile::TempDir;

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

/// Lets the reader of stdout see its end while this process goes on. Whatever is printed later is
/// discarded.
pub(crate) fn close_stdout() -> io::Result<()> {
    // A socket that is also stdin would stay open. Anything but a socket refuses this call.
    let _ = rustix::net::shutdown(io::stdout(), rustix::net::Shutdown::Write);
    Ok(rustix::stdio::dup2_stdout(File::options().write(true).open("/dev/null")?)?)
}

/// A temporary copy of stdin, which is deleted when it is dropped.
///
/// What is made from a file is never more open than that file, so the copy has the mode of any new
/// file. Its folder keeps other users out.
#[derive(Debug)]
pub(crate) struct Spool {
    path: PathBuf,
    _folder: TempDir,
}

impl Spool {
    pub(crate) fn path(&self) -> &Path {
        &self.path
    }
}

/// Copies all of stdin to a temporary file, for the commands that must read their input twice.
pub(crate) async fn spool_stdin() -> Result<Spool, Fault> {
    let fault = |error| fault::from_io("copy stdin into", std::env::temp_dir().display(), &error);
    set_blocking(io::stdin());
    let owner_only = Permissions::from_mode(0o700);
    let folder = tempfile::Builder::new().permissions(owner_only).tempdir().map_err(fault)?;
    let path = folder.path().join("stdin");
    let mut file = File::create_new(&path).map_err(fault)?;
    let copying = move || io::copy(&mut io::stdin(), &mut file);
    mendlink_files::blocking(copying).await.map_err(fault)?;
    Ok(Spool { path, _folder: folder })
}
