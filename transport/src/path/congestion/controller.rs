//! The interface between a congestion control algorithm and the rest of the sender.

use std::fmt::Debug;
use std::time::{Duration, Instant};

use crate::path::in_flight::SentPacket;
use crate::path::pacer::Pace;
use crate::path::sample::AckSample;
use crate::stream::LossEstimate;

/// A congestion control algorithm.
///
/// The sender tells the controller of each packet that it sends and of each acknowledgement. It
/// sends a shard only when the [window](Self::window_opens) is open and the [pace](Self::pace)
/// allows. Rates are in bytes per second, and rates and sizes include the carrier's headers. The
/// user's rate limit is applied outside the controller.
pub(in crate::path) trait Controller: Debug + Send {
    /// The average sending rate, which is positive and finite. It sizes the stream's window.
    fn rate(&self) -> f64;

    /// The best guess at what the link can carry. While the controller is still searching for that,
    /// the guess is the rate that it is trying, which may be far above [`Self::rate`].
    fn bandwidth(&self) -> f64 {
        self.rate()
    }

    /// How the pacer is to space packets. Its rate may exceed [`Self::rate`], to probe for more
    /// bandwidth or to catch up.
    fn pace(&self) -> Pace;

    /// The seconds from sending a packet to receiving its feedback, with the present queue.
    fn rtt(&self) -> f64;

    /// When another packet may be sent while `bytes_in_flight` are unacknowledged, or `None` if
    /// only feedback can open the window.
    fn window_opens(&self, now: Instant, bytes_in_flight: u64) -> Option<Instant>;

    /// The loss that the controller has found not to be caused by congestion. It decides the amount
    /// of parity, so it must leave out queue overflow, which more parity would make worse.
    fn background_loss(&self) -> LossEstimate;

    /// Notes that a shard or a ping was sent.
    fn on_sent(&mut self, _packet: SentPacket) {}

    /// Handles the newest packet that a feedback frame acknowledges. Returns a [`RouteChange`] if
    /// the controller has found that what was measured as queue delay is really a longer route.
    fn on_ack(&mut self, now: Instant, ack: &AckSample, path: &PathState) -> Option<RouteChange>;

    /// The rate that the handshake suggested, for as long as the controller is limited by that
    /// hint. The caller [restarts](Self::restart) the controller if the hint proves far too low.
    fn hinted_rate(&self) -> Option<f64> {
        None
    }

    /// Packets with lower numbers met a policer whose bucket had run empty, so that their loss says
    /// nothing about their size.
    fn policed_until(&self) -> u64 {
        0
    }

    /// Forgets the rate, because it rests on a wrong hint or on packets that exceeded the path's
    /// MTU. Acknowledgements of packets numbered below `next_number` are to be ignored.
    fn restart(&mut self, _min_rtt: Duration, _next_number: u64) {}
}

/// What the sender knows about the path when an acknowledgement arrives.
#[derive(Clone, Copy, Debug)]
pub(in crate::path) struct PathState {
    /// The number of the next packet to be sent, which is the first that a new rate can affect.
    pub(in crate::path) next_number: u64,
    pub(in crate::path) min_rtt: Duration,
    /// The seconds that may pass between two feedback frames while data is arriving.
    pub(in crate::path) feedback_interval: f64,
    /// The random variation of the one-way delay, in seconds.
    pub(in crate::path) jitter: f64,
    /// The seconds by which a packet may be overtaken, or zero if packets arrive in order.
    pub(in crate::path) reordering: f64,
    /// The size of a full packet, in bytes.
    pub(in crate::path) packet_size: usize,
    /// Whether small messages are being sent, so that delay matters more than the last of the rate.
    pub(in crate::path) is_interactive: bool,
}

/// A controller's finding that the route to the other end has become longer.
#[derive(Clone, Copy, Debug)]
pub(in crate::path) struct RouteChange {
    /// The seconds by which the one-way delay of an empty path has grown.
    pub(in crate::path) added_delay: f64,
}
