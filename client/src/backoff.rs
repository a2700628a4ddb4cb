//! Decides how long a call waits before it reconnects, and when it gives up.
//!
//! The delay doubles with each reconnection, and all of them share one deadline. Any progress
//! resets both, so a long transfer can survive any number of server restarts.

use std::time::Duration;

use tokio::time::Instant;

const INITIAL_DELAY: Duration = Duration::from_millis(20);
const MAX_DELAY: Duration = Duration::from_secs(1);

/// The reconnection state of one call.
#[derive(Debug, Default)]
pub(crate) struct Backoff {
    stall: Option<Stall>,
    /// How many of the call's files and folders had no outcome when a connection was last lost.
    pending_jobs: Option<usize>,
}

/// A series of lost connections with no progress between them.
#[derive(Debug)]
struct Stall {
    /// The bytes that had been transferred when the series began.
    bytes_done: u64,
    next: Retry,
}

/// The timing of one attempt to reconnect.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Retry {
    /// How long to wait before the attempt.
    pub(crate) delay: Duration,
    /// When to give up, if the new connection has not opened.
    pub(crate) deadline: Instant,
}

impl Backoff {
    /// Whether the call has reconnected, and has not been seen to make progress since.
    pub(crate) fn has_retried(&self) -> bool {
        self.stall.is_some()
    }

    /// Resets the backoff if the number of pending jobs has changed. A finished file is progress,
    /// however few bytes it has.
    pub(crate) fn note_pending_jobs(&mut self, count: usize) {
        if self.pending_jobs.replace(count) != Some(count) {
            self.stall = None;
        }
    }

    /// Schedules the next attempt. If `bytes_done` shows progress, the delay starts afresh and the
    /// deadline moves to `timeout` from now.
    pub(crate) fn next_retry(&mut self, bytes_done: u64, timeout: Duration) -> Retry {
        self.stall.take_if(|stall| bytes_done > stall.bytes_done);
        let stall = self.stall.get_or_insert_with(|| Stall {
            bytes_done,
            next: Retry { delay: INITIAL_DELAY, deadline: Instant::now() + timeout },
        });
        let retry = stall.next;
        stall.next.delay = MAX_DELAY.min(2 * retry.delay);
        retry
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_file_that_is_finished_resets_the_backoff() {
        let mut backoff = Backoff::default();
        backoff.note_pending_jobs(3);
        backoff.next_retry(0, Duration::ZERO);
        backoff.note_pending_jobs(3);
        assert!(backoff.has_retried());
        backoff.note_pending_jobs(2);
        assert!(!backoff.has_retried());
    }
}
