//! The controller for a serial line, whose rate is known and is not shared with any other flow.
//! There is no congestion to react to, so it only bounds the bytes in flight.

use std::time::Instant;

use super::controller::{Controller, PathState, RouteChange};
use crate::path::pacer::Pace;
use crate::path::sample::AckSample;
use crate::stream::LossEstimate;

/// The pacing rate over the line's rate. The line itself holds the sender back, by taking a packet
/// only when the previous one has almost left, so the pacer must never make the line wait.
const PACING_GAIN: f64 = 2.0;
/// The window in bandwidth-delay products. One fills the line, and the second covers feedback that
/// is lost, which happens as often as a shard is lost.
const WINDOW_GAIN: f64 = 2.0;
/// Packets added to the window, for lost feedback on a line whose round trip holds few packets.
const SPARE_WINDOW_PACKETS: f64 = 8.0;

#[derive(Debug)]
pub(in crate::path) struct FixedRate {
    /// In bytes per second.
    line_rate: f64,
    /// The state at the latest acknowledgement.
    path: PathState,
}

impl FixedRate {
    pub(in crate::path) fn new(line_rate: f64, path: PathState) -> Self {
        Self { line_rate, path }
    }
}

impl Controller for FixedRate {
    fn rate(&self) -> f64 {
        self.line_rate
    }

    fn pace(&self) -> Pace {
        Pace { rate: PACING_GAIN * self.line_rate, max_burst: Pace::DEFAULT_MAX_BURST }
    }

    fn rtt(&self) -> f64 {
        self.path.min_rtt.as_secs_f64() + self.path.feedback_interval
    }

    fn window_opens(&self, now: Instant, bytes_in_flight: u64) -> Option<Instant> {
        let window = WINDOW_GAIN * self.line_rate * self.rtt()
            + SPARE_WINDOW_PACKETS * self.path.packet_size as f64;
        (bytes_in_flight as f64 <= window).then_some(now)
    }

    /// A fixed rate does not depend on loss, so this controller measures none. A line's loss
    /// depends on the packet size, and is estimated by the monitor that chooses that size.
    fn background_loss(&self) -> LossEstimate {
        LossEstimate::NONE
    }

    fn on_ack(&mut self, _: Instant, _: &AckSample, path: &PathState) -> Option<RouteChange> {
        self.path = *path;
        None
    }
}
