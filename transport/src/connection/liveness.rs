//! A connection's timers: when to ping the other end, and when to give up on it.
//!
//! A connection times out if nothing arrives for the length of its timeout, or if packets arrive
//! but none of the data that it sends gets through for that long.

use std::time::{Duration, Instant};

use super::error::ConnectionError;
use crate::path::PingTiming;

/// While feedback is overdue, this many pings are sent per feedback timeout. A needless ping costs
/// little and declares nothing lost, so pings are repeated quickly.
const PINGS_PER_FEEDBACK_TIMEOUT: u32 = 4;
/// The longest interval between the first of those pings. Losses come in runs of packets, and
/// infrequent pings would take a long time to get past one.
const MAX_INITIAL_PING_INTERVAL: Duration = Duration::from_millis(100);
/// The interval doubles each time that this many pings have gone unanswered.
const PINGS_PER_DOUBLING: u32 = 24;
/// This bound on the doublings only keeps the shift from overflowing.
const MAX_DOUBLINGS: u32 = 16;
/// The longest interval after backing off. A transfer resumes within about this time of a link's
/// return.
const MAX_PING_INTERVAL: Duration = Duration::from_secs(1);
/// However short the connection's timeout, it leaves time for this many pings or keepalives.
const MIN_PINGS_PER_TIMEOUT: u32 = 8;
const MIN_KEEPALIVES_PER_TIMEOUT: u32 = 4;
/// The longest interval between the pings of an idle connection. It is well below the time for
/// which a NAT keeps a UDP mapping.
const MAX_KEEPALIVE_INTERVAL: Duration = Duration::from_secs(15);
/// The first keepalive after data comes this soon, in case the silence means that this end's
/// address has changed.
const FIRST_KEEPALIVE_DELAY: Duration = Duration::from_millis(500);
/// Anyone can forge a reset, so an authentic packet has this long, plus a round trip, to refute
/// one.
const RESET_GRACE: Duration = Duration::from_millis(300);

#[derive(Debug)]
pub(super) struct Liveness {
    timeout: Duration,
    /// How much longer than the timeout to wait. See [`Self::outlast_outages`].
    grace: Duration,
    last_received_at: Instant,
    /// When a shard was last sent or received.
    last_shard_at: Instant,
    /// When the first reset since the last authentic packet arrived.
    first_reset_at: Option<Instant>,
    /// When a shard or a ping, both of which ask for feedback, was last sent.
    last_eliciting_at: Option<Instant>,
    /// When the first shard since the last feedback or ping was sent.
    unanswered_since: Option<Instant>,
    pings_since_shard: u32,
    /// Since when blocks have been open without the other end getting any closer to completing one.
    stalled_since: Option<Instant>,
}

impl Liveness {
    pub(super) fn new(now: Instant, timeout: Duration) -> Self {
        Self {
            timeout,
            grace: Duration::ZERO,
            last_received_at: now,
            last_shard_at: now,
            first_reset_at: None,
            last_eliciting_at: None,
            unanswered_since: None,
            pings_since_shard: 0,
            stalled_since: None,
        }
    }

    /// Makes the connection survive any outage that is shorter than its timeout, as one must whose
    /// streams cannot be resumed. The silence is longer than the outage: it may begin a keepalive's
    /// interval earlier, and it lasts until a ping has been answered.
    pub(super) fn outlast_outages(&mut self, feedback_timeout: Duration) {
        self.grace = MAX_KEEPALIVE_INTERVAL.min(self.timeout / MIN_KEEPALIVES_PER_TIMEOUT)
            + MAX_PING_INTERVAL.min(self.timeout / MIN_PINGS_PER_TIMEOUT)
            + feedback_timeout.min(self.timeout);
    }

    pub(super) fn on_packet_received(&mut self, now: Instant) {
        self.last_received_at = now;
        self.first_reset_at = None;
    }

    /// Keeps a suspension of this end, which has just ended, from counting against the other end.
    /// If the deadline passed meanwhile, the whole timeout starts again.
    pub(super) fn on_suspended(&mut self, now: Instant, duration: Duration) {
        let delay = if now >= self.deadline() { self.timeout + duration } else { duration };
        self.last_received_at = now.min(self.last_received_at + delay);
        self.stalled_since = self.stalled_since.map(|since| now.min(since + delay));
    }

    pub(super) fn last_received_at(&self) -> Instant {
        self.last_received_at
    }

    pub(super) fn on_shard_received(&mut self, now: Instant) {
        self.last_shard_at = now;
        self.pings_since_shard = 0;
    }

    /// Notes a reset, and returns whether resets have gone unrefuted for long enough to be
    /// believed.
    pub(super) fn on_reset(&mut self, now: Instant, feedback_timeout: Duration) -> bool {
        now >= *self.first_reset_at.get_or_insert(now) + RESET_GRACE + feedback_timeout
    }

    pub(super) fn on_shard_sent(&mut self, now: Instant) {
        self.last_eliciting_at = Some(now);
        self.last_shard_at = now;
        self.pings_since_shard = 0;
        self.stalled_since.get_or_insert(now);
        self.unanswered_since.get_or_insert(now);
    }

    pub(super) fn on_ping_sent(&mut self, now: Instant) {
        self.last_eliciting_at = Some(now);
        self.unanswered_since = None;
        self.pings_since_shard = self.pings_since_shard.saturating_add(1);
    }

    pub(super) fn on_feedback(&mut self) {
        self.unanswered_since = None;
    }

    /// Notes that feedback has shown the other end to be missing fewer shards than before.
    pub(super) fn on_progress(&mut self, now: Instant, has_open_blocks: bool) {
        self.stalled_since = has_open_blocks.then_some(now);
    }

    /// Whether shards have been sent for `feedback_timeout` without drawing any feedback.
    pub(super) fn is_feedback_overdue(&self, now: Instant, feedback_timeout: Duration) -> bool {
        self.unanswered_since.is_some_and(|since| now >= since + feedback_timeout)
    }

    /// When to send the next ping.
    pub(super) fn ping_due(&self, timing: PingTiming, awaits_feedback: bool) -> Instant {
        let PingTiming { feedback_timeout, min_interval, loss_run_len } = timing;
        // The first ping goes at once. It confirms a client's handshake, and corrects a server's
        // first estimate of the round-trip time.
        let Some(last_eliciting_at) = self.last_eliciting_at else { return self.last_received_at };
        if !awaits_feedback {
            // Each keepalive waits for as long as the connection has been idle, so the intervals
            // double.
            let quiet_since = self.last_received_at.max(last_eliciting_at);
            let interval = (quiet_since - self.last_shard_at)
                .max(FIRST_KEEPALIVE_DELAY + feedback_timeout)
                .min(MAX_KEEPALIVE_INTERVAL)
                .min(self.timeout / MIN_KEEPALIVES_PER_TIMEOUT);
            return quiet_since + interval.max(min_interval);
        }
        // Where losses come in long runs of packets, it takes as many pings to get past one.
        let density = (loss_run_len / PINGS_PER_FEEDBACK_TIMEOUT).max(1);
        let interval = match self.pings_since_shard {
            0 => feedback_timeout,
            pings => ((feedback_timeout / PINGS_PER_FEEDBACK_TIMEOUT)
                .min(MAX_INITIAL_PING_INTERVAL)
                / density)
                .saturating_mul(1 << (pings / density / PINGS_PER_DOUBLING).min(MAX_DOUBLINGS))
                .min(MAX_PING_INTERVAL),
        };
        last_eliciting_at + interval.min(self.timeout / MIN_PINGS_PER_TIMEOUT).max(min_interval)
    }

    pub(super) fn deadline(&self) -> Instant {
        let received_at = self.last_received_at;
        let since = self.stalled_since.map_or(received_at, |since| since.min(received_at));
        since + self.timeout + self.grace
    }

    /// Fails once the deadline has passed. The other end counts as silent, rather than the data as
    /// stalled, if nothing has arrived for half of the timeout.
    pub(super) fn check(&self, now: Instant) -> Result<(), ConnectionError> {
        if now < self.deadline() {
            Ok(())
        } else if now >= self.last_received_at + self.timeout / 2 {
            Err(ConnectionError::Silent(self.timeout))
        } else {
            Err(ConnectionError::Stalled)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_suspension_does_not_count_towards_the_timeout() {
        let start = crate::virtual_clock::origin();
        let seconds = Duration::from_secs;
        for (suspended, deadline) in [(3, 13), (100, 111)] {
            let mut liveness = Liveness::new(start, seconds(10));
            liveness.on_shard_sent(start);
            liveness.on_suspended(start + seconds(1 + suspended), seconds(suspended));
            assert_eq!(liveness.deadline(), start + seconds(deadline));
        }
    }
}
