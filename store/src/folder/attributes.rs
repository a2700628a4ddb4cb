//! Translates between a file system's metadata and what a store reports and keeps.

use std::fs::{File, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;

use cap_std::fs::{Metadata, MetadataExt};

use crate::info::{Attributes, Info};

pub(super) const PERMISSION_BITS: u32 = 0o777;
const READ_BITS: u32 = 0o444;
const EXECUTE_BITS: u32 = 0o111;
const OWNER_EXECUTE_BIT: u32 = 0o100;

/// Describes a regular file or a folder, and returns `None` for anything else.
pub(super) fn info_of(metadata: &Metadata) -> Option<Info> {
    // No program can set the change time (ctime) back, so every write gives a new version.
    let times = [metadata.mtime(), metadata.mtime_nsec(), metadata.ctime(), metadata.ctime_nsec()];
    let fields = times.map(i64::cast_unsigned).into_iter().chain([metadata.ino(), metadata.len()]);
    let hash = blake3::hash(&fields.flat_map(u64::to_be_bytes).collect::<Vec<_>>());
    (metadata.is_file() || metadata.is_dir()).then(|| Info {
        size: metadata.is_file().then(|| metadata.len()),
        attributes: attributes_of(metadata),
        version: std::array::from_fn(|at| hash.as_bytes()[at]),
    })
}

fn attributes_of(metadata: &Metadata) -> Attributes {
    Attributes {
        modified_seconds: metadata.mtime(),
        modified_nanos: metadata.mtime_nsec() as u32,
        is_executable: metadata.is_file() && metadata.mode() & OWNER_EXECUTE_BIT != 0,
    }
}

/// Sets the time and the executable bits of an open file or folder. Some file systems keep neither,
/// which is no reason to fail a file whose bytes are right, so a failure is only logged.
pub(super) fn apply(attributes: Attributes, file: &File) {
    if let Err(error) = try_apply(attributes, file) {
        tracing::debug!(%error, "a time or a mode was not set");
    }
}

fn try_apply(attributes: Attributes, file: &File) -> io::Result<()> {
    let metadata = Metadata::from_file(file)?;
    let before = attributes_of(&metadata);
    if let Some(time) = attributes.modified().filter(|&time| before.modified() != Some(time)) {
        file.set_modified(time)?;
    }
    if metadata.is_file() && before.is_executable != attributes.is_executable {
        let mode = metadata.mode() & PERMISSION_BITS;
        let mode = if attributes.is_executable {
            // Whoever may read the file may execute it.
            mode | (mode & READ_BITS) >> 2
        } else {
            mode & !EXECUTE_BITS
        };
        file.set_permissions(Permissions::from_mode(mode))?;
    }
    Ok(())
}
