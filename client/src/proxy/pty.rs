//! A pseudo-terminal that stands in for a serial device, at a path that the user chose.
//!
//! The system picks the name of a pseudo-terminal's device, so the user's path becomes a symbolic
//! link to it.

use std::fs;
use std::path::{Path, PathBuf};

use mendlink_net::Terminal;
use mendlink_store::{Fault, FaultKind, fault};
use mendlink_transport::LineOptions;

/// A pseudo-terminal, and the symbolic link to its device. Dropping it removes the link.
#[derive(Debug)]
pub(super) struct Pty {
    pub(super) terminal: Terminal,
    symlink: PathBuf,
    device: PathBuf,
}

impl Pty {
    pub(super) fn create(symlink: &Path, options: LineOptions) -> Result<Self, Fault> {
        let fault = |error| fault::from_io("make the pseudo-terminal", symlink.display(), &error);
        let (terminal, device) = Terminal::create_pty(&options).map_err(fault)?;
        // A link to another pseudo-terminal is taken to be left by a proxy that was killed.
        // Anything else at the path may be a real device, and must not be replaced.
        if fs::read_link(symlink).is_ok_and(|old| old.parent() == device.parent()) {
            fs::remove_file(symlink).map_err(fault)?;
        } else if symlink.symlink_metadata().is_ok() {
            let remedy = "exists, and the proxy makes its own terminals: give a new path";
            return Err(fault::new(
                FaultKind::Exists,
                format_args!("{} {remedy}", symlink.display()),
            ));
        }
        std::os::unix::fs::symlink(&device, symlink).map_err(fault)?;
        Ok(Self { terminal, symlink: symlink.into(), device })
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        if fs::read_link(&self.symlink).is_ok_and(|target| target == self.device) {
            // If the link cannot be removed, the next proxy replaces it.
            let _ = fs::remove_file(&self.symlink);
        }
    }
}
