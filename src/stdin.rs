//! A copy of stdin, for the commands that must read their input twice.

use mendlink_client::Fault;
use mendlink_store::fault;
use tempfile::NamedTempFile;

/// The file is gone once it is dropped.
pub(crate) async fn spool() -> Result<NamedTempFile, Fault> {
    let fault = |error| fault::from_io("copy stdin into", std::env::temp_dir().display(), &error);
    // Some parents hand down a pipe that fails where it should wait.
    let _ = rustix::io::ioctl_fionbio(std::io::stdin(), false);
    let copy = NamedTempFile::new().map_err(fault)?;
    let mut file = copy.reopen().map_err(fault)?;
    let copying = move || std::io::copy(&mut std::io::stdin(), &mut file);
    mendlink_files::blocking(copying).await.map_err(fault)?;
    Ok(copy)
}
