//! Decides when a client that has gone silent is taken for dead.
//!
//! The server sends an HTTP/2 ping on a quiet connection, so a live client is never silent for long.
//! But a ping waits behind all that was written before it, and on a slow link the buffers on the way
//! can hold many minutes of a download. So the time allowed grows with what has been written.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::time::{Instant, sleep_until};

/// How long a connection is quiet before the server sends a ping.
pub(super) const PING_INTERVAL: Duration = Duration::from_mins(1);
/// How long the answer to a ping may take, once the data ahead of the ping has crossed the link.
const PING_TIMEOUT: Duration = Duration::from_mins(1);
/// The time allowed for each written byte to cross the link, which makes 8 kbit/s.
const TIME_PER_BYTE: Duration = Duration::from_millis(1);
/// The most time that is allowed for written data. At 64 kbit/s it covers 14 MB, which is more than
/// Linux's largest default send and receive buffers hold together.
const MAX_QUEUE_DELAY: Duration = Duration::from_mins(30);

/// The deadline by which one connection's client must next be heard. Clones share the deadline.
#[derive(Clone, Debug)]
pub(super) struct Keepalive(Arc<Mutex<State>>);

#[derive(Debug)]
struct State {
    heard_at: Instant,
    /// How long after `heard_at` a slow link may still be carrying what has been written.
    queue_delay: Duration,
}

impl Keepalive {
    pub(super) fn new() -> Self {
        Self(Arc::new(Mutex::new(State { heard_at: Instant::now(), queue_delay: Duration::ZERO })))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn record_read(&self) {
        let now = Instant::now();
        let mut state = self.state();
        state.queue_delay = state.queue_delay.saturating_sub(now - state.heard_at);
        state.heard_at = now;
    }

    pub(super) fn record_write(&self, len: usize) {
        let time = TIME_PER_BYTE * u32::try_from(len).unwrap_or(u32::MAX);
        let mut state = self.state();
        state.queue_delay = MAX_QUEUE_DELAY.min(state.queue_delay + time);
    }

    fn deadline(&self) -> Instant {
        let state = self.state();
        state.heard_at + PING_INTERVAL + state.queue_delay + PING_TIMEOUT
    }

    /// Completes once the client has been silent past the deadline, which only ever moves later.
    pub(super) async fn expired(&self) {
        while self.deadline() > Instant::now() {
            sleep_until(self.deadline()).await;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn allowed_silence(keepalive: &Keepalive) -> Duration {
        let heard_at = keepalive.state().heard_at;
        keepalive.deadline() - heard_at
    }

    #[test]
    fn a_ping_may_wait_behind_a_slow_download_but_not_for_ever() {
        let keepalive = Keepalive::new();
        assert_eq!(allowed_silence(&keepalive), Duration::from_mins(2));

        let buffered = 10 << 20;
        keepalive.record_write(buffered);
        // Hearing the client does not show that the data has arrived.
        keepalive.record_read();
        let at_64_kbit = Duration::from_secs(buffered as u64 / 8000);
        assert!(allowed_silence(&keepalive) > PING_INTERVAL + at_64_kbit);

        keepalive.record_write(usize::MAX);
        assert_eq!(allowed_silence(&keepalive), Duration::from_mins(32));
    }
}
