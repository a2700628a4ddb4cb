//! Modification times and the executable bit.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::time::{Duration, SystemTime};

use cap_std::fs::{Metadata, MetadataExt};

use crate::Attributes;

impl Attributes {
    pub(crate) fn of(found: &Metadata) -> Self {
        Self {
            modified_seconds: found.mtime(),
            modified_nanos: found.mtime_nsec() as u32,
            is_executable: found.is_file() && found.mode() & 0o100 != 0,
        }
    }

    /// `None` for a time that this system cannot hold.
    pub fn modified(self) -> Option<SystemTime> {
        let (zero, seconds) =
            (SystemTime::UNIX_EPOCH, Duration::from_secs(self.modified_seconds.unsigned_abs()));
        let whole = if self.modified_seconds < 0 {
            zero.checked_sub(seconds)
        } else {
            zero.checked_add(seconds)
        };
        whole?.checked_add(Duration::from_nanos(self.modified_nanos.into()))
    }

    /// Whoever may read a file may execute it. Some file systems keep neither attribute, and that
    /// is no reason to fail a file whose bytes are right.
    pub(crate) fn apply_to(self, file: &File) {
        let apply = || -> io::Result<()> {
            let found = Metadata::from_file(file)?;
            let (before, mode) = (Self::of(&found), found.mode() & 0o777);
            if let Some(time) = self.modified().filter(|&time| before.modified() != Some(time)) {
                file.set_modified(time)?;
            }
            if found.is_file() && before.is_executable != self.is_executable {
                let mode =
                    if self.is_executable { mode | (mode & 0o444) >> 2 } else { mode & !0o111 };
                file.set_permissions(Permissions::from_mode(mode))?;
            }
            Ok(())
        };
        apply().unwrap_or_else(|error| tracing::debug!(%error, "a time or a mode was not set"));
    }
}
