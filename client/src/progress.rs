//! Following a transfer while it runs.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use mendlink_transport::Status;
use mendlink_transport::net::Session;

use crate::Counts;

/// How far a transfer has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// Bytes that have reached the receiver in order.
    pub bytes: u64,
    /// Bytes in all, if that is known.
    pub total: Option<u64>,
    /// What the receiving end has counted so far.
    pub counts: Counts,
}

/// Watches one [`Client`](crate::Client).
#[derive(Clone, Debug)]
pub struct Monitor {
    session: Weak<Session>,
    transfer: Arc<Mutex<Option<Transfer>>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Direction {
    Up,
    Down,
}

#[derive(Clone, Copy, Debug)]
struct Transfer {
    direction: Direction,
    /// The position in the stream at which it began.
    start: u64,
    total: Option<u64>,
}

impl Direction {
    fn position(self, status: &Status) -> (u64, Counts) {
        match self {
            Self::Up => (status.delivered, status.sent),
            Self::Down => (status.read, status.received),
        }
    }
}

impl Monitor {
    pub(crate) fn new(session: &Arc<Session>) -> Self {
        Self { session: Arc::downgrade(session), transfer: Arc::default() }
    }

    /// Of the latest transfer, or `None` before the first and after the client is gone.
    pub fn progress(&self) -> Option<Progress> {
        let Transfer { direction, start, total } =
            (*self.transfer.lock().unwrap_or_else(PoisonError::into_inner))?;
        let (position, counts) = direction.position(&self.session.upgrade()?.status());
        // The stream holds a few bytes for each file beside its data.
        Some(Progress { bytes: (position - start).min(total.unwrap_or(u64::MAX)), total, counts })
    }

    /// `at_start` is the session's status from before the transfer's first record.
    pub(crate) fn begin(&self, direction: Direction, at_start: &Status, total: Option<u64>) {
        let transfer = Transfer { direction, start: direction.position(at_start).0, total };
        *self.transfer.lock().unwrap_or_else(PoisonError::into_inner) = Some(transfer);
    }
}
