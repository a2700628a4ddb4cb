//! The measurements of a path that depend on its carrier: a network, or a serial line.

use std::fmt::Debug;
use std::time::{Duration, Instant};

use super::congestion::Controller;
use super::in_flight::InFlight;
use super::rtt::RttEstimator;
use crate::stream::LossEstimate;
use crate::wire::counts::Counts;
use crate::wire::feedback::Feedback;

/// Turns feedback into samples for the congestion controller, and chooses the packet size and the
/// spacing of feedback. It has no say in the rate.
pub(super) trait Monitor: Debug + Send {
    /// Removes the packets that `feedback` accounts for from `in_flight`, and passes what they show
    /// to `rtt` and to `controller`. `next_number` is the number of the next packet to be sent.
    fn handle_feedback(
        &mut self,
        now: Instant,
        feedback: &Feedback,
        next_number: u64,
        in_flight: &mut InFlight,
        rtt: &mut RttEstimator,
        controller: &mut dyn Controller,
    );

    fn packet_sizes(&self) -> PacketSizes;

    /// The loss that is not caused by congestion. Where there can be congestion, only `controller`
    /// can tell the two apart.
    fn link_loss(&self, controller: &dyn Controller) -> LossEstimate;

    /// How much longer than a round trip feedback may take.
    fn feedback_delay(&self) -> Duration;

    /// Notes what the connection has seen up to the feedback that is to be handled next.
    fn observe(&mut self, _observations: &Observations) {}

    /// The size of the MTU probe to send, if one is due.
    fn poll_mtu_probe(&mut self, _now: Instant, _rtt: Duration) -> Option<usize> {
        None
    }

    /// Whether the report gap has changed since it was last announced.
    fn has_new_report_gap(&self) -> bool {
        false
    }

    /// The report gap to put in a ping, in milliseconds.
    fn announce_report_gap(&mut self) -> u16 {
        0
    }

    /// The least time between two pings that leaves the link room for other packets.
    fn min_ping_interval(&self) -> Duration {
        Duration::ZERO
    }
}

/// What the rest of a connection has learnt about its path.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Observations {
    /// By how long this end's packets may be overtaken, or `None` if they arrive in order.
    pub(crate) reordering_window: Option<Duration>,
    /// What this end has counted of the other end's packets.
    pub(crate) received: Counts,
    /// Whether this end has lately sent small messages, which a queue would delay.
    pub(crate) is_interactive: bool,
}

/// Packet sizes in bytes, including the carrier's headers.
#[derive(Clone, Copy, Debug)]
pub(super) struct PacketSizes {
    /// The size for the shards of a new block.
    pub(super) preferred: usize,
    /// The largest size for the shards of a block that was cut earlier.
    pub(super) max: usize,
    /// Whether blocks that were cut for packets of exactly `max` are to be kept if possible.
    pub(super) fills_max: bool,
}
