//! Unfinished files that outlive their transfer, so that another can go on from there.
//!
//! One is only the file's first bytes, with nothing to keep in step. Its name holds the format's
//! version, and its modification time says when it expires.

use std::collections::HashMap;
use std::fs::File;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;

use super::Name;

pub(crate) const EXTENSION: &str = "part";
pub(crate) const LIFETIME: Duration = Duration::from_hours(7 * 24);
const VERSION: u32 = 1;

/// Names an unfinished file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PartialId([u8; 16]);

impl PartialId {
    /// The one that `send` and `get` use for this name.
    pub fn of(name: &Name) -> Self {
        Self::new(name, b"")
    }

    /// `upload` tells it apart from others of the name.
    pub fn new(name: &Name, upload: &[u8]) -> Self {
        let hash = blake3::hash(&[name.as_bytes(), b"\0", upload].concat());
        Self(std::array::from_fn(|at| hash.as_bytes()[at]))
    }

    pub(crate) fn file_name(self) -> String {
        format!("{}.v{VERSION}.{EXTENSION}", hex::encode(self.0))
    }
}

/// An open unfinished file, until it is committed or taken over.
#[derive(Debug)]
pub(crate) struct Claim(Mutex<Option<File>>);

impl Claim {
    pub(crate) fn new(file: File) -> Arc<Self> {
        Arc::new(Self(Mutex::new(Some(file))))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Option<File>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The unfinished files that this process has open.
///
/// A transfer whose sender has died lingers until its timeout. So the next one for that file does
/// not wait: it takes the file away, and the first fails when it next writes.
#[derive(Debug, Default)]
pub(crate) struct Claims(Mutex<HashMap<PartialId, Weak<Claim>>>);

impl Claims {
    pub(crate) fn take<E>(
        &self,
        id: PartialId,
        open: impl FnOnce() -> Result<File, E>,
    ) -> Result<Arc<Claim>, E> {
        let claim = Arc::new(Claim(Mutex::default()));
        // Held until it is filled, so that a third transfer waits its turn.
        let mut file = claim.lock();
        let earlier = {
            let mut claims = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            claims.retain(|_, claim| claim.strong_count() > 0);
            claims.insert(id, Arc::downgrade(&claim)).and_then(|earlier| earlier.upgrade())
        };
        *file = Some(earlier.and_then(|earlier| earlier.lock().take()).map_or_else(open, Ok)?);
        drop(file);
        Ok(claim)
    }
}
