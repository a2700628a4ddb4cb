//! Estimates of the round-trip time.

use std::time::{Duration, Instant};

/// Timers tick in milliseconds, so nothing finer can be acted on.
pub(super) const TICK: Duration = Duration::from_millis(1);
const MAX_FEEDBACK_INTERVAL: Duration = Duration::from_millis(25);
/// The minimum is forgotten after one to two of these, in case the route has changed.
const MIN_LIFETIME: Duration = Duration::from_secs(10);

#[derive(Debug)]
pub(crate) struct RoundTrip {
    is_guess: bool,
    smoothed: Duration,
    deviation: Duration,
    /// The least in the period before this one, and in this one.
    least: [Duration; 2],
    period_began: Instant,
}

impl RoundTrip {
    pub(super) fn new(now: Instant, first: Duration) -> Self {
        Self {
            is_guess: true,
            smoothed: first,
            deviation: first / 8,
            least: [first; 2],
            period_began: now,
        }
    }

    pub(super) fn record(&mut self, now: Instant, sample: Duration) {
        // Lost handshake packets can make the first figure far too long.
        if std::mem::take(&mut self.is_guess) && sample < self.smoothed {
            (self.smoothed, self.deviation) = (sample, sample / 8);
        }
        self.deviation = (self.deviation * 3 + self.smoothed.abs_diff(sample)) / 4;
        self.smoothed = (self.smoothed * 7 + sample) / 8;
        if now.saturating_duration_since(self.period_began) > MIN_LIFETIME.max(self.smoothed * 16) {
            (self.least, self.period_began) = ([self.least[1], sample], now);
        }
        self.least[1] = self.least[1].min(sample);
    }

    pub(crate) fn smoothed(&self) -> Duration {
        self.smoothed
    }

    /// With no queue.
    pub(crate) fn min(&self) -> Duration {
        self.least[0].min(self.least[1])
    }

    /// How long a receiver gathers arrivals before it reports them.
    pub(crate) fn feedback_interval(&self) -> Duration {
        (self.min() / 8).clamp(TICK, MAX_FEEDBACK_INTERVAL)
    }

    /// How long after a packet its feedback is overdue.
    pub(super) fn patience(&self) -> Duration {
        self.smoothed + 4 * self.deviation + self.feedback_interval() + 2 * TICK
    }
}
