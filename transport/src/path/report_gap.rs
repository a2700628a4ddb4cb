//! Chooses the report gap: the least time that the other end must leave between two feedback
//! frames.
//!
//! The gap is normally zero. It grows while feedback queues on a narrow return path, and shrinks
//! again once that queue has gone. Each decision rests on one *round* of feedback, which lasts at
//! least a round trip. "Tuned" means chosen by the results on the links of `testing/grid.txt`.

use std::time::{Duration, Instant};

use super::delay::{DelayEstimator, Transit};
use super::rtt::RttEstimator;

/// The return path is congested if all the feedback of a round waited this many seconds more than
/// the jitter explains. Tuned.
const CONGESTED_QUEUE_DELAY: f64 = 0.008;
/// A queue persists if its delay is above this share of that in the previous round. Tuned.
const PERSISTENT_QUEUE_SHARE: f64 = 0.9;
/// The fewest feedback frames in a round, so that one late frame does not count as a queue.
const MIN_FRAMES_PER_ROUND: u32 = 3;
/// The uncongested rounds between two attempts at a shorter gap. Tuned.
const ROUNDS_BEFORE_DECREASE: u32 = 8;
/// Each increase and each decrease changes the gap by one part in this many. Tuned.
const STEP_DIVISOR: u32 = 4;

#[derive(Debug)]
pub(super) struct ReportGap {
    gap: Duration,
    is_announced: bool,
    return_delay: DelayEstimator,
    round_start: Instant,
    frames_in_round: u32,
    /// The least queue delay in this round and in the previous one, in seconds.
    min_queue_delay: f64,
    previous_queue_delay: f64,
    uncongested_rounds: u32,
}

impl ReportGap {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            gap: Duration::ZERO,
            is_announced: true,
            return_delay: DelayEstimator::default(),
            round_start: now,
            frames_in_round: 0,
            min_queue_delay: f64::INFINITY,
            previous_queue_delay: 0.0,
            uncongested_rounds: 0,
        }
    }

    pub(super) fn get(&self) -> Duration {
        self.gap
    }

    /// The jitter of the return path, in seconds.
    pub(super) fn jitter(&self) -> f64 {
        self.return_delay.jitter()
    }

    /// Whether the gap has changed since it was last announced.
    pub(super) fn has_changed(&self) -> bool {
        !self.is_announced
    }

    /// The gap in milliseconds, for a ping. Every ping repeats it, in case an earlier one was lost.
    pub(super) fn announce(&mut self) -> u16 {
        self.is_announced = true;
        self.gap.as_millis().try_into().unwrap_or(u16::MAX)
    }

    /// Forgets the return path's delay, which may have grown along with that of the forward path.
    pub(super) fn on_route_change(&mut self) {
        self.return_delay = DelayEstimator::default();
    }

    /// Measures the `transit` of a feedback frame, which completed a round trip of `rtt_sample`.
    pub(super) fn on_feedback(
        &mut self,
        now: Instant,
        transit: Transit,
        rtt_sample: Duration,
        rtt: &RttEstimator,
    ) {
        let queue_delay =
            self.return_delay.queue_delay(transit, f64::INFINITY, rtt_sample.as_secs_f64());
        self.frames_in_round += 1;
        self.min_queue_delay = self.min_queue_delay.min(queue_delay);
        if self.frames_in_round < MIN_FRAMES_PER_ROUND || now < self.round_start + rtt.smoothed() {
            return;
        }
        self.adjust_gap((now - self.round_start) / self.frames_in_round, rtt);
        self.previous_queue_delay = std::mem::replace(&mut self.min_queue_delay, f64::INFINITY);
        self.round_start = now;
        self.frames_in_round = 0;
    }

    /// Decides on the gap after a round in which feedback arrived with a mean `spacing`.
    fn adjust_gap(&mut self, spacing: Duration, rtt: &RttEstimator) {
        let is_congested =
            self.min_queue_delay > CONGESTED_QUEUE_DELAY + self.return_delay.jitter();
        self.uncongested_rounds = if is_congested { 0 } else { self.uncongested_rounds + 1 };
        let is_persistent = is_congested
            && self.min_queue_delay > PERSISTENT_QUEUE_SHARE * self.previous_queue_delay;
        // Carrying one feedback frame cannot take much longer than the shortest round trip.
        let max_gap = rtt.min() * 3 / 2;
        self.gap = if is_persistent && self.gap >= max_gap {
            // Feedback is too sparse to be the cause, so the delay is the path's own.
            self.return_delay = DelayEstimator::default();
            Duration::ZERO
        } else if is_persistent {
            (spacing.max(self.gap) * (STEP_DIVISOR + 1) / STEP_DIVISOR).min(max_gap)
        } else if self.uncongested_rounds >= ROUNDS_BEFORE_DECREASE && !self.gap.is_zero() {
            self.uncongested_rounds = 0;
            // A gap well below the usual interval between feedback frames has no effect.
            let has_effect = self.gap > rtt.feedback_interval() / 2;
            if has_effect { self.gap * (STEP_DIVISOR - 1) / STEP_DIVISOR } else { Duration::ZERO }
        } else {
            return;
        };
        self.is_announced = false;
    }
}
