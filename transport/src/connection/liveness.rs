//! When to ask whether the other end is there, and when to stop asking.

use std::time::{Duration, Instant};

use super::ConnectionError;

/// So a transfer picks up within about this long of a link's return.
const SLOWEST_PING: Duration = Duration::from_secs(1);
/// Well inside the time for which address translators keep a UDP mapping.
const KEEPALIVE: Duration = Duration::from_secs(15);

#[derive(Debug)]
pub(super) struct Liveness {
    timeout: Duration,
    heard_at: Instant,
    /// When we last sent something that calls for feedback.
    asked_at: Option<Instant>,
    pings_since_data: u32,
    /// Since when the receiver has gained nothing from blocks that are open.
    stuck_since: Option<Instant>,
}

impl Liveness {
    pub(super) fn new(now: Instant, timeout: Duration) -> Self {
        Self { timeout, heard_at: now, asked_at: None, pings_since_data: 0, stuck_since: None }
    }

    pub(super) fn on_heard(&mut self, now: Instant) {
        self.heard_at = now;
    }

    pub(super) fn on_shard_sent(&mut self, now: Instant) {
        (self.asked_at, self.pings_since_data) = (Some(now), 0);
        self.stuck_since.get_or_insert(now);
    }

    pub(super) fn on_ping_sent(&mut self, now: Instant) {
        self.asked_at = Some(now);
        self.pings_since_data = self.pings_since_data.saturating_add(1);
    }

    pub(super) fn on_headway(&mut self, now: Instant, has_open_blocks: bool) {
        self.stuck_since = has_open_blocks.then_some(now);
    }

    /// `patience` is how long feedback may take, if we are waiting for any.
    pub(super) fn ping_due(&self, patience: Option<Duration>) -> Instant {
        // The first confirms a client's handshake, and corrects a server's guess at the round trip.
        let Some(asked_at) = self.asked_at else { return self.heard_at };
        let Some(patience) = patience else {
            return self.heard_at.max(asked_at) + KEEPALIVE.min(self.timeout / 4);
        };
        // A needless ping costs little and declares nothing lost, so repeat them briskly.
        let wait = match self.pings_since_data {
            0 => patience,
            pings => (patience / 4).saturating_mul(1 << (pings / 24).min(16)).min(SLOWEST_PING),
        };
        asked_at + wait.min(self.timeout / 8)
    }

    pub(super) fn deadline(&self) -> Instant {
        self.stuck_since.map_or(self.heard_at, |since| since.min(self.heard_at)) + self.timeout
    }

    pub(super) fn check(&self, now: Instant) -> Result<(), ConnectionError> {
        if now < self.deadline() {
            Ok(())
        } else if now >= self.heard_at + self.timeout / 2 {
            Err(ConnectionError::Silent(self.timeout))
        } else {
            Err(ConnectionError::Stalled)
        }
    }
}
