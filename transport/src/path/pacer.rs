//! Spreads packets evenly over time.

use std::time::{Duration, Instant};

use super::round_trip::TICK;

/// A sender that wakes this late may catch up in one burst.
const SLACK: Duration = TICK.saturating_mul(2);
/// Little more than the timer's own step, for a queue that such a burst would overflow.
const SHORT_SLACK: Duration = Duration::from_micros(1300);

/// It keeps what it owes in bytes, so that a new rate applies at once. Rates are in bytes a second.
#[derive(Debug)]
pub(super) struct Pacer {
    /// Negative when it has fallen behind.
    debt: f64,
    as_of: Instant,
    /// How much more may be charged for packets that did not wait their turn.
    allowance: usize,
    pub(super) is_queue_short: bool,
}

impl Pacer {
    pub(super) fn new(now: Instant) -> Self {
        Self { debt: 0.0, as_of: now, allowance: 0, is_queue_short: false }
    }

    pub(super) fn next_send(&self, rate: f64) -> Instant {
        self.as_of + Duration::from_secs_f64(self.debt.max(0.0) / rate)
    }

    pub(super) fn on_sent(&mut self, now: Instant, size: usize, rate: f64) {
        self.allowance = size;
        self.charge(now, size, rate);
    }

    /// Feedback goes at the other end's pace. It takes half of ours at most, or it would crowd out
    /// the very packets that could show our rate to be too low.
    pub(super) fn on_sent_out_of_turn(&mut self, now: Instant, size: usize, rate: f64) {
        let charged = size.min(self.allowance);
        self.allowance -= charged;
        self.charge(now, charged, rate);
    }

    fn charge(&mut self, now: Instant, size: usize, rate: f64) {
        let repaid = rate * now.saturating_duration_since(self.as_of).as_secs_f64();
        let slack = if self.is_queue_short { SHORT_SLACK } else { SLACK };
        self.debt = (self.debt - repaid).max(-rate * slack.as_secs_f64()) + size as f64;
        self.as_of = now;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn feedback_is_charged_for_but_at_most_doubles_a_wait() {
        let now = Instant::now();
        let mut pacer = Pacer::new(now);
        pacer.on_sent(now, 1000, 100.0);
        pacer.on_sent_out_of_turn(now, 100, 100.0);
        assert_eq!(pacer.next_send(100.0), now + Duration::from_secs(11));
        (0..500).for_each(|_| pacer.on_sent_out_of_turn(now, 100, 100.0));
        assert_eq!(pacer.next_send(100.0), now + Duration::from_secs(20));
    }
}
