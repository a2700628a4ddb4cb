//! What is known of the narrowest link. Times are in seconds, and rates in bytes a second.

use super::background::Background;
use crate::path::sample::Mean;

pub(super) const FULL_PACKET: f64 = 1500.0;
/// Either end may be scheduled this late.
pub(super) const SCHEDULING_DELAY: f64 = 0.003;
/// The queue to step back at. All flows have the same, so that they step back together.
const STANDING_QUEUE: f64 = 0.02;

#[derive(Debug, Default)]
pub(super) struct Model {
    /// With no queue. A queue lowers the pace as it would that of a window.
    pub(super) rate: f64,
    /// From sending a packet to hearing of it, with no queue on the way out.
    pub(super) loop_time: f64,
    /// The latest.
    pub(super) queue: f64,
    /// How far the delay moves by chance.
    pub(super) jitter: f64,
    /// How long a queue the link has been seen to hold. Zero if none worth the name.
    pub(super) depth: f64,
    /// The rate that the link gave us when we last stepped back.
    pub(super) ceiling: f64,
    /// What the rate goes back to after a round below it, or zero.
    pub(super) rate_after_dip: f64,
    /// Whether the last round sent much less than the rate allows, which so may not grow.
    pub(super) is_underused: bool,
    /// The highest sending rate of the last few seconds.
    pub(super) peak: f64,
    pub(super) report_interval: f64,
    pub(super) background: Background,
}

impl Model {
    /// What we send at, on the whole.
    pub(super) fn sending_rate(&self) -> f64 {
        self.rate * self.loop_time / self.round_trip()
    }

    pub(super) fn round_trip(&self) -> f64 {
        self.loop_time + self.queue
    }

    /// In packets.
    pub(super) fn window(&self) -> f64 {
        self.rate * self.loop_time / FULL_PACKET
    }

    /// The share that Cubic's window gains in a round trip on the whole, or Reno's if that is more.
    pub(super) fn tcp_growth(&self) -> f64 {
        let window = self.window();
        (0.33 * libm::cbrt(window * window) * self.round_trip()).max(0.53) / (window + 2.0)
    }

    /// A queue that counts as none.
    pub(super) fn slight_queue(&self) -> f64 {
        self.standing_queue() / 10.0 + 2.0 * self.jitter
    }

    /// Whether packets that met `queue` had room to spare in a queue that holds `depth`. It shortens
    /// by a packet's time with each one that it drops.
    pub(super) fn had_room(&self, queue: f64, depth: f64) -> bool {
        queue + FULL_PACKET / self.rate < 0.65 * depth
    }

    /// Whether there was no queue, as far as the jitter lets one tell.
    pub(super) fn is_clear(&self, queue: Mean) -> bool {
        queue.value() < 0.75 * self.slight_queue() || self.jitter > SCHEDULING_DELAY / 3.0
    }

    /// Whether the rate is so little past the ceiling that no queue need show yet.
    pub(super) fn is_at_ceiling(&self) -> bool {
        (0.0..2.0 * self.slight_queue())
            .contains(&(self.loop_time * (self.rate / self.ceiling - 1.0)))
    }

    /// A queue of our own that is long enough to be sure of. On a slow link, one short packet ahead
    /// of ours is already a long wait.
    pub(super) fn standing_queue(&self) -> f64 {
        STANDING_QUEUE + 4.0 * self.jitter + FULL_PACKET / 8.0 / self.rate
    }
}
