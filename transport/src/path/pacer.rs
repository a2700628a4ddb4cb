//! Spreads packets evenly over time.

use std::time::{Duration, Instant};

use super::round_trip::TICK;

/// A sender that wakes this late may catch up in one burst.
const SLACK: Duration = TICK.saturating_mul(2);

/// It keeps what it owes in bytes, so that a new rate applies at once. Rates are in bytes a second.
#[derive(Debug)]
pub(super) struct Pacer {
    /// Negative when it has fallen behind.
    debt: f64,
    as_of: Instant,
}

impl Pacer {
    pub(super) fn new(now: Instant) -> Self {
        Self { debt: 0.0, as_of: now }
    }

    pub(super) fn next_send(&self, rate: f64) -> Instant {
        self.as_of + Duration::from_secs_f64(self.debt.max(0.0) / rate)
    }

    pub(super) fn on_sent(&mut self, now: Instant, size: usize, rate: f64) {
        let repaid = rate * now.saturating_duration_since(self.as_of).as_secs_f64();
        self.debt = (self.debt - repaid).max(-rate * SLACK.as_secs_f64()) + size as f64;
        self.as_of = now;
    }
}
