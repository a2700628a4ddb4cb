//! Counts the streams and the bytes of one name.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use tokio::sync::OwnedSemaphorePermit;

/// What one end has carried under one name. A UDP flow counts as a stream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The streams that have been opened.
    pub streams: u64,
    /// How many of those are still open.
    pub open_streams: u64,
    /// The streams that either end refused, or whose target could not be reached.
    pub failed_streams: u64,
    /// The bytes that went into the tunnel at this end.
    pub bytes_sent: u64,
    /// The bytes that came out of the tunnel at this end.
    pub bytes_received: u64,
}

/// [`Totals`] that many tasks add to.
#[derive(Debug, Default)]
pub(super) struct Counters {
    streams: AtomicU64,
    open_streams: AtomicU64,
    failed_streams: AtomicU64,
    bytes_sent: AtomicU64,
    bytes_received: AtomicU64,
}

impl Counters {
    pub(super) fn count_failure(&self) {
        self.failed_streams.fetch_add(1, Relaxed);
    }

    pub(super) fn totals(&self) -> Totals {
        Totals {
            streams: self.streams.load(Relaxed),
            open_streams: self.open_streams.load(Relaxed),
            failed_streams: self.failed_streams.load(Relaxed),
            bytes_sent: self.bytes_sent.load(Relaxed),
            bytes_received: self.bytes_received.load(Relaxed),
        }
    }
}

/// One stream's place within the limit on streams, and in the counters of its name.
#[derive(Debug)]
pub(super) struct Ticket {
    counters: Arc<Counters>,
    _permit: OwnedSemaphorePermit,
}

impl Ticket {
    pub(super) fn new(counters: Arc<Counters>, permit: OwnedSemaphorePermit) -> Self {
        counters.streams.fetch_add(1, Relaxed);
        counters.open_streams.fetch_add(1, Relaxed);
        Self { counters, _permit: permit }
    }

    pub(super) fn count_sent(&self, bytes: usize) {
        self.counters.bytes_sent.fetch_add(bytes as u64, Relaxed);
    }

    pub(super) fn count_received(&self, bytes: usize) {
        self.counters.bytes_received.fetch_add(bytes as u64, Relaxed);
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.counters.open_streams.fetch_sub(1, Relaxed);
    }
}
