//! Unfinished files that outlive their transfer, so that a later transfer can resume them.
//!
//! An unfinished file holds only the file's first bytes. It has no index or journal that could
//! disagree with it after a crash: hashes decide how much of it can be kept.

use std::fmt;
use std::time::Duration;

use crate::name::Name;

/// An unfinished file is removed once nothing has been written to it for this long.
pub const PARTIAL_LIFETIME: Duration = Duration::from_hours(7 * 24);

/// Identifies an unfinished file. It displays as hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PartialId([u8; 16]);

impl PartialId {
    /// The id that sending and fetching use for the file `name`.
    pub fn of(name: &Name) -> Self {
        Self::new(name, b"")
    }

    /// The id for one of several uploads to the same name, which `upload` tells apart.
    pub fn new(name: &Name, upload: &[u8]) -> Self {
        let hash = blake3::hash(&[name.as_bytes(), b"\0", upload].concat());
        Self(std::array::from_fn(|at| hash.as_bytes()[at]))
    }
}

impl fmt::Display for PartialId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&hex::encode(self.0))
    }
}
