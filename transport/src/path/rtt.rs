//! Estimates the round-trip time as TCP does (RFC 6298), and derives the timing of feedback from
//! it.

use std::time::{Duration, Instant};

/// Timers tick in milliseconds, so nothing finer can be acted on.
pub(super) const TIMER_TICK: Duration = Duration::from_millis(1);
/// A receiver sends feedback this many times per round trip, within the bounds below.
const FEEDBACK_PER_ROUND_TRIP: u32 = 8;
/// The longest that the wire format lets a receiver delay its feedback.
const MAX_FEEDBACK_INTERVAL: Duration = Duration::from_millis(25);
/// The minimum is forgotten after one to two periods, in case the route has changed. A period lasts
/// for the longer of these two.
const MIN_PERIOD: Duration = Duration::from_secs(10);
const PERIOD_ROUND_TRIPS: u32 = 16;
/// The inverses of the weights of a new sample: 1 / alpha and 1 / beta in RFC 6298.
const SMOOTHING: u32 = 8;
const DEVIATION_SMOOTHING: u32 = 4;
/// K in RFC 6298.
const TIMEOUT_DEVIATIONS: u32 = 4;
/// The first deviation is the first sample divided by this. RFC 6298 divides by 2, but a timeout
/// here only sends a ping, so one that comes too early costs little.
const FIRST_DEVIATION_DIVISOR: u32 = 8;

#[derive(Debug)]
pub(crate) struct RttEstimator {
    /// Whether the only measurement so far is the handshake's.
    is_from_handshake: bool,
    smoothed: Duration,
    deviation: Duration,
    previous_period_min: Duration,
    period_min: Duration,
    period_start: Instant,
}

impl RttEstimator {
    pub(super) fn new(now: Instant, handshake_rtt: Duration) -> Self {
        Self {
            is_from_handshake: true,
            smoothed: handshake_rtt,
            deviation: handshake_rtt / FIRST_DEVIATION_DIVISOR,
            previous_period_min: handshake_rtt,
            period_min: handshake_rtt,
            period_start: now,
        }
    }

    pub(super) fn record(&mut self, now: Instant, sample: Duration) {
        // Lost handshake packets can make the handshake's measurement far too long.
        if std::mem::take(&mut self.is_from_handshake) && sample < self.smoothed {
            self.smoothed = sample;
            self.deviation = sample / FIRST_DEVIATION_DIVISOR;
        }
        let error = self.smoothed.abs_diff(sample);
        self.deviation = (self.deviation * (DEVIATION_SMOOTHING - 1) + error) / DEVIATION_SMOOTHING;
        self.smoothed = (self.smoothed * (SMOOTHING - 1) + sample) / SMOOTHING;
        let period = MIN_PERIOD.max(self.smoothed * PERIOD_ROUND_TRIPS);
        if now.saturating_duration_since(self.period_start) > period {
            self.previous_period_min = std::mem::replace(&mut self.period_min, sample);
            self.period_start = now;
        }
        self.period_min = self.period_min.min(sample);
    }

    pub(crate) fn smoothed(&self) -> Duration {
        self.smoothed
    }

    /// The shortest recent round trip, which is taken to have met no queue.
    pub(crate) fn min(&self) -> Duration {
        self.previous_period_min.min(self.period_min)
    }

    /// How long a receiver collects arrivals before it sends feedback.
    pub(crate) fn feedback_interval(&self) -> Duration {
        (self.min() / FEEDBACK_PER_ROUND_TRIP).clamp(TIMER_TICK, MAX_FEEDBACK_INTERVAL)
    }

    /// How long after a packet was sent its feedback is overdue. Each end's timer may add a tick.
    pub(super) fn feedback_timeout(&self) -> Duration {
        self.smoothed
            + TIMEOUT_DEVIATIONS * self.deviation
            + self.feedback_interval()
            + 2 * TIMER_TICK
    }
}
