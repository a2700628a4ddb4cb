//! Spreads packets evenly over time.

use std::time::{Duration, Instant};

use super::round_trip::TICK;

/// A sender that wakes this late may catch up in one burst.
const SLACK: Duration = TICK.saturating_mul(2);

#[derive(Debug)]
pub(super) struct Pacer {
    next_send: Instant,
}

impl Pacer {
    pub(super) fn new(now: Instant) -> Self {
        Self { next_send: now }
    }

    pub(super) fn next_send(&self) -> Instant {
        self.next_send
    }

    /// `rate` is in bytes a second, and positive.
    pub(super) fn on_sent(&mut self, now: Instant, size: usize, rate: f64) {
        let earliest = now.checked_sub(SLACK).unwrap_or(now);
        self.next_send = self.next_send.max(earliest) + Duration::from_secs_f64(size as f64 / rate);
    }
}
