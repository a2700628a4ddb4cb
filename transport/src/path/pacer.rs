//! Spaces packets evenly in time, at whatever rate the congestion controller gives.

use std::time::{Duration, Instant};

use super::rtt::TIMER_TICK;

/// How packets are to be spaced.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    /// In bytes per second.
    pub(super) rate: f64,
    /// A sender that wakes late may make up for at most this much time in one burst.
    pub(super) max_burst: Duration,
}

impl Pace {
    /// A timer fires up to one tick late, and a busy machine may add another.
    pub(super) const DEFAULT_MAX_BURST: Duration = TIMER_TICK.saturating_mul(2);
}

/// A token bucket. It counts in bytes rather than in time, so that a new rate applies at once.
#[derive(Debug)]
pub(super) struct Pacer {
    /// The bytes that had been sent ahead of the pace at `updated_at`. Negative if the sender was
    /// behind.
    debt: f64,
    updated_at: Instant,
    /// How many more bytes of unpaced packets may be charged before the next paced one.
    unpaced_allowance: usize,
}

impl Pacer {
    pub(super) fn new(now: Instant) -> Self {
        Self { debt: 0.0, updated_at: now, unpaced_allowance: 0 }
    }

    /// When the next packet may be sent.
    pub(super) fn next_send(&self, pace: Pace) -> Instant {
        self.updated_at + Duration::from_secs_f64(self.debt.max(0.0) / pace.rate)
    }

    pub(super) fn on_sent(&mut self, now: Instant, size: usize, pace: Pace) {
        self.unpaced_allowance = size;
        self.charge(now, size, pace);
    }

    /// Charges for a packet that did not wait for the pacer, such as feedback, whose timing the
    /// other end decides. Such packets take at most half of the rate, or they would crowd out the
    /// very packets that could show the rate to be too low.
    pub(super) fn on_sent_unpaced(&mut self, now: Instant, size: usize, pace: Pace) {
        let charged = size.min(self.unpaced_allowance);
        self.unpaced_allowance -= charged;
        self.charge(now, charged, pace);
    }

    fn charge(&mut self, now: Instant, size: usize, Pace { rate, max_burst }: Pace) {
        let repaid = rate * now.saturating_duration_since(self.updated_at).as_secs_f64();
        self.debt = (self.debt - repaid).max(-rate * max_burst.as_secs_f64()) + size as f64;
        self.updated_at = now;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn feedback_is_charged_for_but_at_most_doubles_a_wait() {
        let now = crate::virtual_clock::origin();
        let pace = Pace { rate: 100.0, max_burst: Pace::DEFAULT_MAX_BURST };
        let mut pacer = Pacer::new(now);
        pacer.on_sent(now, 1000, pace);
        pacer.on_sent_unpaced(now, 100, pace);
        assert_eq!(pacer.next_send(pace), now + Duration::from_secs(11));
        (0..500).for_each(|_| pacer.on_sent_unpaced(now, 100, pace));
        assert_eq!(pacer.next_send(pace), now + Duration::from_secs(20));
    }
}
