//! Asks for fewer reports while they queue on a narrow way back.

use std::time::{Duration, Instant};

use super::delay::{Delay, Trip};
use super::round_trip::RoundTrip;

/// Reports that all wait this many seconds are more than their link carries.
const CROWDED: f64 = 0.008;
const MIN_REPORTS: u32 = 3;
/// So many uncrowded rounds pass between two tries of a shorter gap.
const ROUNDS_TO_RELENT: u32 = 8;

#[derive(Debug)]
pub(super) struct Reports {
    gap: Duration,
    is_announced: bool,
    delay: Delay,
    round_began: Instant,
    count: u32,
    least_queue: f64,
    previous_queue: f64,
    calm_rounds: u32,
}

impl Reports {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            gap: Duration::ZERO,
            is_announced: true,
            delay: Delay::default(),
            round_began: now,
            count: 0,
            least_queue: f64::INFINITY,
            previous_queue: 0.0,
            calm_rounds: 0,
        }
    }

    /// The least that the receiver is to leave between reports.
    pub(super) fn gap(&self) -> Duration {
        self.gap
    }

    /// How far their delay moves by chance, in seconds.
    pub(super) fn jitter(&self) -> f64 {
        self.delay.jitter()
    }

    pub(super) fn has_news(&self) -> bool {
        !self.is_announced
    }

    /// The gap for a ping. Every later ping repeats it, in case that one is lost.
    pub(super) fn announce(&mut self) -> u16 {
        self.is_announced = true;
        self.gap.as_millis().try_into().unwrap_or(u16::MAX)
    }

    /// The way out has turned out to be longer, and so the way back may be.
    pub(super) fn on_detour(&mut self) {
        self.delay = Delay::default();
    }

    /// `took` is the round trip that ended with it.
    pub(super) fn on_report(
        &mut self,
        now: Instant,
        trip: Trip,
        took: Duration,
        round_trip: &RoundTrip,
    ) {
        let queue = self.delay.queue(trip, f64::INFINITY, took.as_secs_f64());
        (self.count, self.least_queue) = (self.count + 1, self.least_queue.min(queue));
        if self.count < MIN_REPORTS || now < self.round_began + round_trip.smoothed() {
            return;
        }
        let (queue, usual) = (self.least_queue, round_trip.feedback_interval());
        let spacing = (now - self.round_began) / self.count;
        let is_crowded = queue > CROWDED + self.delay.jitter();
        self.calm_rounds = if is_crowded { 0 } else { self.calm_rounds + 1 };
        // No report takes longer to carry than the shortest round trip, or not by much.
        let longest_gap = round_trip.min() * 3 / 2;
        let stands = is_crowded && queue > 0.9 * self.previous_queue;
        if stands && self.gap >= longest_gap {
            // The queue is not the reports' doing.
            (self.gap, self.delay, self.is_announced) = (Duration::ZERO, Delay::default(), false);
        } else if stands {
            self.gap = (spacing.max(self.gap) * 5 / 4).min(longest_gap);
            self.is_announced = false;
        } else if self.calm_rounds >= ROUNDS_TO_RELENT && !self.gap.is_zero() {
            self.gap = if self.gap > usual / 2 { self.gap * 3 / 4 } else { Duration::ZERO };
            (self.is_announced, self.calm_rounds) = (false, 0);
        }
        self.previous_queue = queue;
        (self.round_began, self.count, self.least_queue) = (now, 0, f64::INFINITY);
    }
}
