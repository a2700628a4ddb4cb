//! What the queue-delay controller has measured of the bottleneck, and the thresholds that its
//! states derive from those measurements.
//!
//! Times are in seconds, and rates are in bytes per second. An argument named `rate` is the rate at
//! which to send when there is no queue.

use std::time::{Duration, Instant};

use super::background_loss::BackgroundLoss;
use super::variation::RateVariation;
use crate::path::congestion::controller::PathState;
use crate::path::in_flight::SentPacket;
use crate::path::sample::{AckSample, Mean};

/// The bytes of a packet wherever the controller counts in packets: the MTU of Ethernet.
pub(super) const FULL_PACKET: f64 = 1500.0;
/// The operating system may run either end this much later than its timer asked for.
pub(super) const SCHEDULING_DELAY: f64 = 0.003;
/// The arrival times of an interval give a rate only if the interval lasts this many times the
/// jitter, which keeps the error from jitter to about an eighth.
pub(super) const MIN_MEASUREMENT_JITTERS: f64 = 8.0;
/// A buffer that has never been seen to hold this many seconds may overflow from one of the pacer's
/// usual bursts, and so before any queue shows. Tuned.
pub(super) const SHALLOW_BUFFER: f64 = 0.008;

/// A packet that has been overtaken counts as lost until it arrives. The number of those varies by
/// chance, by up to this share of the packets that are sent within the reordering time. Tuned.
const OVERTAKEN_ERROR_SHARE: f64 = 0.7;
/// A sample of loss lasts at least this many times the reordering time. Tuned.
const MIN_SAMPLE_REORDERINGS: f64 = 1.5;

/// The weight of a new sample in the base round-trip time: alpha in RFC 6298.
const RTT_SAMPLE_WEIGHT: f64 = 0.125;
/// The time constant with which the peak rate decays. Tuned.
const PEAK_RATE_DECAY: f64 = 10.0;

/// The queue delay at which to drain the queue, before allowing for jitter. It is the same for
/// every flow, so that flows which share a bottleneck drain it together. Tuned: a higher target
/// adds latency and exceeds more buffers, and a lower one is harder to tell from scheduling delays.
const TARGET_QUEUE_DELAY: f64 = 0.02;
/// The same for a flow that yields. It is lower, so that such a flow drains first, and gives way to
/// other mendlink flows too.
const YIELDING_TARGET_QUEUE_DELAY: f64 = TARGET_QUEUE_DELAY / 2.0;
/// A flow that has yielded waits this long before it speeds up, because a TCP flow leaves the queue
/// short for a while each time that it backs off. Tuned.
const YIELDING_TIME: f64 = 5.0;
/// The share of its rate that such a flow keeps each time that it meets another flow's queue. Tuned.
const YIELDING_SHARE: f64 = 0.5;
/// The drain threshold rises by this many times the jitter, as TCP's retransmission timeout does by
/// four deviations (K in RFC 6298).
const DRAIN_THRESHOLD_JITTERS: f64 = 4.0;
/// The drain threshold also rises by the time that a packet of this many bytes takes, because on a
/// slow link even one control packet ahead of a shard is a long wait.
const SHORT_PACKET: f64 = FULL_PACKET / 8.0;
/// A queue is negligible below the drain threshold divided by this, plus the jitter allowance.
/// Tuned.
const NEGLIGIBLE_QUEUE_DIVISOR: f64 = 10.0;
/// The jitter allowance in a negligible queue, in multiples of the jitter. Tuned.
const NEGLIGIBLE_QUEUE_JITTERS: f64 = 2.0;
/// The queue was empty if its mean was below this share of a negligible queue. Tuned.
const EMPTY_QUEUE_SHARE: f64 = 0.75;
/// Jitter above this hides any negligible queue, which is then assumed to be empty. Tuned.
const JITTER_THAT_HIDES_QUEUE: f64 = SCHEDULING_DELAY / 3.0;
/// A rate is near the bottleneck's while its excess builds less than this many negligible queues in
/// a round trip. Tuned.
const NEAR_BOTTLENECK_QUEUES: f64 = 2.0;
/// A buffer is taken not to overflow while it is less full than this. Tuned: with a higher share,
/// overflow is counted as background loss, and with a lower one, fewer packets measure that loss.
const SAFE_BUFFER_SHARE: f64 = 0.65;

/// Cubic (RFC 9438, with beta = 0.7 and C = 0.4) regains 0.3 W packets of its window W in
/// cbrt(0.3 W / C) seconds. On average it thus gains this many times W^(2/3) packets per second.
const CUBIC_GROWTH: f64 = 0.33;
/// The packets per round trip that Cubic gains in its Reno-friendly region: 3
/// (1 - beta) / (1 + beta).
const RENO_FRIENDLY_GROWTH: f64 = 0.53;
/// Packets added to the window when growth is expressed as a share of it, which keeps that share
/// small for a window of less than one packet.
const TCP_GROWTH_WINDOW_OFFSET: f64 = 2.0;

#[derive(Debug, Default)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent of each other")]
pub(super) struct Model {
    /// The smoothed time from sending a packet to receiving its feedback, without the queue delay
    /// on the way out and with an allowance for scheduling.
    pub(super) base_rtt: f64,
    /// The queue delay of the packet that was acknowledged last.
    pub(super) queue_delay: f64,
    /// The longest queue delay of any packet.
    pub(super) max_queue_delay: f64,
    /// The random variation of the one-way delay.
    pub(super) jitter: f64,
    /// By how long a packet may be overtaken, or zero if packets arrive in order.
    pub(super) reordering: f64,
    /// See [`PathState::is_interactive`].
    pub(super) is_interactive: bool,
    /// The longest queue delay that the bottleneck's buffer is known to hold, or zero if no queue
    /// has been clearly seen.
    pub(super) buffer_depth: f64,
    /// The rate that the bottleneck gave this flow when it was last full, or zero before then.
    pub(super) bottleneck_rate: f64,
    /// Whether `bottleneck_rate` was found from loss alone, as that of a policer is.
    pub(super) drops_without_queue: bool,
    /// The rate to return to after the slow round that follows the first startup, or zero.
    pub(super) rate_to_restore: f64,
    /// Whether the last round sent much less than the rate allows. The rate may then not grow.
    pub(super) is_app_limited: bool,
    /// The highest sending rate of the last few seconds.
    pub(super) peak_rate: f64,
    pub(super) feedback_interval: f64,
    pub(super) background: BackgroundLoss,
    pub(super) variation: RateVariation,
    /// Whether this flow uses only what others leave.
    pub(super) yields: bool,
    /// When the packet was sent that last showed such a flow another flow's queue.
    yielded_at: Option<Instant>,
}

impl Model {
    pub(super) fn new(rtt: Duration, yields: bool) -> Self {
        Self { base_rtt: rtt.as_secs_f64() + SCHEDULING_DELAY, yields, ..Self::default() }
    }

    /// Updates the measurements from `ack`, which came `rtt` after its packet was sent. `previous`
    /// is the packet that was acknowledged before.
    pub(super) fn on_ack(
        &mut self,
        ack: &AckSample,
        previous: Option<SentPacket>,
        rtt: f64,
        path: &PathState,
        rate: f64,
    ) {
        let weight = if previous.is_some() { RTT_SAMPLE_WEIGHT } else { 1.0 };
        self.base_rtt += weight * (rtt - ack.queue_delay + SCHEDULING_DELAY - self.base_rtt);
        self.queue_delay = ack.queue_delay;
        self.max_queue_delay = self.max_queue_delay.max(ack.queue_delay);
        self.jitter = path.jitter;
        self.reordering = path.reordering;
        self.is_interactive = path.is_interactive;
        self.background.count_error = OVERTAKEN_ERROR_SHARE * self.reordering * rate / FULL_PACKET;
        self.variation.on_ack(ack, path.jitter, path.reordering, self.base_rtt);
        self.feedback_interval = path.feedback_interval;
        let elapsed = previous.map_or(0.0, |previous| (ack.sent.at - previous.at).as_secs_f64());
        let decayed_peak = self.peak_rate / (1.0 + elapsed / PEAK_RATE_DECAY);
        self.peak_rate = self.sending_rate(rate).max(decayed_peak);
    }

    /// The average sending rate with the present queue: one window in each round trip.
    pub(super) fn sending_rate(&self, rate: f64) -> f64 {
        rate * self.base_rtt / self.rtt()
    }

    /// Whether the first startup is over.
    pub(super) fn has_found_bottleneck(&self) -> bool {
        self.bottleneck_rate > 0.0
    }

    pub(super) fn rtt(&self) -> f64 {
        self.base_rtt + self.queue_delay
    }

    /// Notes that a packet sent at `at` met another flow's queue, and returns the rate that yields.
    #[must_use]
    pub(super) fn give_way(&mut self, at: Instant, rate: f64) -> f64 {
        self.yielded_at = Some(at);
        YIELDING_SHARE * rate
    }

    /// Whether this flow has ever given way to another.
    pub(super) fn has_yielded(&self) -> bool {
        self.yielded_at.is_some()
    }

    /// Whether this flow has yielded so shortly before `now` that it may not speed up.
    pub(super) fn has_just_yielded(&self, now: Instant) -> bool {
        self.yielded_at.is_some_and(|at| (now - at).as_secs_f64() < YIELDING_TIME)
    }

    /// The shortest time over which loss can be told from reordering.
    pub(super) fn min_loss_sample_time(&self) -> f64 {
        MIN_SAMPLE_REORDERINGS * self.reordering
    }

    /// Whether the buffer is known to be deep enough that its queue gives warning of overflow.
    pub(super) fn shows_queue(&self, rate: f64) -> bool {
        self.buffer_depth >= SHALLOW_BUFFER && Self::buffer_had_room(0.0, self.buffer_depth, rate)
    }

    /// The bandwidth-delay product, in packets.
    pub(super) fn window_packets(&self, rate: f64) -> f64 {
        rate * self.base_rtt / FULL_PACKET
    }

    /// The average share by which TCP Cubic would grow the same window in one round trip.
    pub(super) fn tcp_growth(&self, rate: f64) -> f64 {
        let window = self.window_packets(rate);
        let cubic_growth = CUBIC_GROWTH * libm::cbrt(window * window) * self.rtt();
        cubic_growth.max(RENO_FRIENDLY_GROWTH) / (window + TCP_GROWTH_WINDOW_OFFSET)
    }

    /// The queue delay that is certainly a standing queue, and at which the controller drains it.
    pub(super) fn drain_threshold(&self, rate: f64) -> f64 {
        let target = if self.yields { YIELDING_TARGET_QUEUE_DELAY } else { TARGET_QUEUE_DELAY };
        target + DRAIN_THRESHOLD_JITTERS * self.jitter + SHORT_PACKET / rate
    }

    /// The queue delay below which there is taken to be no queue.
    pub(super) fn negligible_queue(&self, rate: f64) -> f64 {
        self.drain_threshold(rate) / NEGLIGIBLE_QUEUE_DIVISOR
            + NEGLIGIBLE_QUEUE_JITTERS * self.jitter
    }

    /// Whether packets that waited for `queue_delay` had room to spare in a buffer of `depth`. One
    /// packet's time is added, because each packet that a full buffer drops shortens its queue by
    /// that much.
    pub(super) fn buffer_had_room(queue_delay: f64, depth: f64, rate: f64) -> bool {
        queue_delay + FULL_PACKET / rate < SAFE_BUFFER_SHARE * depth
    }

    /// Whether a mean queue delay shows no queue at all, as far as the jitter lets one tell.
    pub(super) fn was_queue_empty(&self, queue_delay: Mean, rate: f64) -> bool {
        queue_delay.value() < EMPTY_QUEUE_SHARE * self.negligible_queue(rate)
            || self.jitter > JITTER_THAT_HIDES_QUEUE
    }

    /// Whether `rate` exceeds the bottleneck's last known rate by so little that no queue need show
    /// yet, even if the bottleneck has not changed.
    pub(super) fn is_near_bottleneck_rate(&self, rate: f64) -> bool {
        let queue_per_round_trip = self.base_rtt * (rate / self.bottleneck_rate - 1.0);
        (0.0..NEAR_BOTTLENECK_QUEUES * self.negligible_queue(rate)).contains(&queue_per_round_trip)
    }
}
