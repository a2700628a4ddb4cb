//! Which transfer in this process may write to each unfinished file.
//!
//! A transfer whose sender has died lingers until its timeout. The next transfer of that file does
//! not wait for it: it takes the open file away, and the first one fails when it next writes.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use crate::partial::PartialId;

/// One transfer's hold on an open file. It is empty once the file has been published, removed, or
/// taken over by another transfer.
#[derive(Debug)]
pub(super) struct Claim(Mutex<Option<File>>);

impl Claim {
    pub(super) fn new(file: File) -> Arc<Self> {
        Arc::new(Self(Mutex::new(Some(file))))
    }

    pub(super) fn lock(&self) -> MutexGuard<'_, Option<File>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The latest claim on each unfinished file that this process has open.
#[derive(Debug, Default)]
pub(super) struct Claims(Mutex<HashMap<PartialId, Weak<Claim>>>);

impl Claims {
    /// Claims the file that `open` returns. If an earlier transfer has the unfinished file open, its
    /// descriptor is taken from it and passed to `open`.
    pub(super) fn take(
        &self,
        id: PartialId,
        open: impl FnOnce(Option<File>) -> io::Result<File>,
    ) -> io::Result<Arc<Claim>> {
        let claim = Arc::new(Claim(Mutex::default()));
        // The claim stays locked until it has the file, so that a third transfer waits for that.
        let mut file = claim.lock();
        let earlier = {
            let mut claims = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            claims.retain(|_, claim| claim.strong_count() > 0);
            claims.insert(id, Arc::downgrade(&claim)).and_then(|earlier| earlier.upgrade())
        };
        *file = Some(open(earlier.and_then(|earlier| earlier.lock().take()))?);
        drop(file);
        Ok(claim)
    }
}
