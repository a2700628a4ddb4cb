//! Measures how late overtaken shards arrive, so that the sender does not replace shards that are
//! still on their way. It has the role of the reordering window in TCP's RACK (RFC 8985).
//!
//! Feedback accounts for every packet below the highest that has arrived. If a block then turns out
//! to miss fewer shards than those packets explain, some of them had only been overtaken. Times are
//! on the receiver's clock, so that delays on the way back do not count.

use std::time::Duration;

/// The wait over the greatest lateness that was seen, as the next shard may be later still.
const MARGIN: f64 = 1.25;
/// Each report takes the time since the one before, divided by this, off the lateness. It is small
/// enough that the greatest lateness is seen again before it has faded far.
const FADE_DIVISOR: u32 = 128;
/// Reordering is forgotten if no shard has been late for this long.
const MEMORY: Duration = Duration::from_secs(10);
/// A shard that is later than this is cheaper to replace than to wait for.
const MAX_LATENESS: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub(crate) struct Reordering {
    /// When the receiver wrote its latest report, and the one before.
    reported_at: Duration,
    previously_reported_at: Duration,
    /// When a late shard was last reported, if ever.
    seen_at: Option<Duration>,
    lateness: Duration,
}

impl Reordering {
    pub(crate) fn on_report(&mut self, reported_at: Duration) {
        self.previously_reported_at = std::mem::replace(&mut self.reported_at, reported_at);
        let elapsed = reported_at.saturating_sub(self.previously_reported_at);
        self.lateness = self.lateness.saturating_sub(elapsed / FADE_DIVISOR);
        if self.seen_at.take_if(|seen_at| reported_at.abs_diff(*seen_at) > MEMORY).is_some() {
            self.lateness = Duration::ZERO;
        }
    }

    /// Notes that the latest report includes a shard which was already missing at `overtaken_at`.
    pub(crate) fn on_late_shard(&mut self, overtaken_at: Duration) {
        // The shard may have arrived just after the previous report, which may be long ago.
        let lateness = self.previously_reported_at.saturating_sub(overtaken_at);
        self.lateness = self.lateness.max(lateness.min(MAX_LATENESS));
        self.seen_at = Some(self.reported_at);
    }

    /// How long to wait for a shard that has been overtaken, if any have been lately.
    pub(crate) fn window(&self) -> Option<Duration> {
        self.seen_at.map(|_| self.lateness.mul_f64(MARGIN))
    }

    /// Whether a shard that has been missing since `overtaken_at` may still arrive.
    pub(crate) fn may_arrive(&self, overtaken_at: Duration) -> bool {
        self.window().is_some_and(|window| self.reported_at.abs_diff(overtaken_at) <= window)
    }
}
