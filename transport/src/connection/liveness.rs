//! When to ask whether the other end is there, and when to stop asking.

use std::time::{Duration, Instant};

use super::ConnectionError;

/// So a transfer picks up within about this long of a link's return.
const SLOWEST_PING: Duration = Duration::from_secs(1);
/// Losses come in runs of packets, which a slow trickle of pings takes long to get through.
const BRISK_PING: Duration = Duration::from_millis(100);
/// Well inside the time for which address translators keep a UDP mapping.
const KEEPALIVE: Duration = Duration::from_secs(15);
/// The first keepalive after data comes this soon, in case the silence means that we have moved.
const FIRST_KEEPALIVE: Duration = Duration::from_millis(500);
/// Anyone can forge a reset, so an authentic packet gets this long, and a round trip, to refute it.
const RESET_GRACE: Duration = Duration::from_millis(300);

#[derive(Debug)]
pub(super) struct Liveness {
    timeout: Duration,
    heard_at: Instant,
    /// When a shard last went either way.
    data_at: Instant,
    /// The first reset since anything was heard.
    reset_at: Option<Instant>,
    /// When we last sent something that calls for feedback.
    asked_at: Option<Instant>,
    /// The first shard since the latest feedback or ping.
    unanswered_since: Option<Instant>,
    pings_since_data: u32,
    /// Since when the receiver has gained nothing from blocks that are open.
    stuck_since: Option<Instant>,
}

impl Liveness {
    pub(super) fn new(now: Instant, timeout: Duration) -> Self {
        Self {
            timeout,
            heard_at: now,
            data_at: now,
            reset_at: None,
            asked_at: None,
            unanswered_since: None,
            pings_since_data: 0,
            stuck_since: None,
        }
    }

    pub(super) fn on_heard(&mut self, now: Instant) {
        (self.heard_at, self.reset_at) = (now, None);
    }

    pub(super) fn on_shard_heard(&mut self, now: Instant) {
        (self.data_at, self.pings_since_data) = (now, 0);
    }

    /// Notes a reset, and says whether they have gone unrefuted for long enough.
    pub(super) fn believes_reset(&mut self, now: Instant, feedback_timeout: Duration) -> bool {
        now >= *self.reset_at.get_or_insert(now) + RESET_GRACE + feedback_timeout
    }

    pub(super) fn on_shard_sent(&mut self, now: Instant) {
        (self.asked_at, self.data_at, self.pings_since_data) = (Some(now), now, 0);
        self.stuck_since.get_or_insert(now);
        self.unanswered_since.get_or_insert(now);
    }

    pub(super) fn on_feedback(&mut self) {
        self.unanswered_since = None;
    }

    /// Whether shards have gone without any feedback for longer than it may take.
    pub(super) fn is_unanswered(&self, now: Instant, feedback_timeout: Duration) -> bool {
        self.unanswered_since.is_some_and(|since| now >= since + feedback_timeout)
    }

    pub(super) fn on_ping_sent(&mut self, now: Instant) {
        (self.asked_at, self.unanswered_since) = (Some(now), None);
        self.pings_since_data = self.pings_since_data.saturating_add(1);
    }

    pub(super) fn on_headway(&mut self, now: Instant, has_open_blocks: bool) {
        self.stuck_since = has_open_blocks.then_some(now);
    }

    /// `feedback_timeout` is how long feedback may take, and `least_gap` what a slow line needs between two.
    pub(super) fn ping_due(
        &self,
        feedback_timeout: Duration,
        least_gap: Duration,
        is_waiting: bool,
    ) -> Instant {
        // The first confirms a client's handshake, and corrects a server's guess at the round trip.
        let Some(asked_at) = self.asked_at else { return self.heard_at };
        if !is_waiting {
            let quiet_since = self.heard_at.max(asked_at);
            let wait = (quiet_since - self.data_at).max(FIRST_KEEPALIVE + feedback_timeout);
            return quiet_since + wait.min(KEEPALIVE).min(self.timeout / 4).max(least_gap);
        }
        // A needless ping costs little and declares nothing lost, so repeat them briskly.
        let wait = match self.pings_since_data {
            0 => feedback_timeout,
            pings => (feedback_timeout / 4)
                .min(BRISK_PING)
                .saturating_mul(1 << (pings / 24).min(16))
                .min(SLOWEST_PING),
        };
        asked_at + wait.min(self.timeout / 8).max(least_gap)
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
