//! What a sender measures about the path to the other end, and what it chooses as a result: when to
//! send, the size of packets and blocks, the inner code and the amount of parity.
//!
//! A connection sees only [`Path`], which joins these parts:
//!
//! - A [`Controller`] chooses the rate and bounds the bytes in flight, and the [`Pacer`] spaces
//!   packets at the rate that it is given.
//! - A [`Monitor`] turns feedback into samples for the controller, and chooses the packet size.
//! - [`InnerCode`] measures the bit errors, and chooses the code that corrects them.

mod bit_errors;
mod congestion;
mod delay;
mod in_flight;
mod inner_code;
mod monitor;
mod mtu;
mod network;
mod pacer;
mod packet_size;
mod report_gap;
mod rtt;
mod sample;
mod serial;
mod settings;

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use mendlink_codec::Code;

use self::congestion::{Controller, FixedRate};
use self::in_flight::InFlight;
use self::inner_code::{InnerCode, PacketSpace};
pub(crate) use self::monitor::Observations;
use self::monitor::{Monitor, PacketSizes};
use self::network::NetworkMonitor;
use self::pacer::{Pace, Pacer};
use self::rtt::{RttEstimator, TIMER_TICK};
use self::serial::SerialMonitor;
pub(crate) use self::settings::PathSettings;
use crate::limits::MTU_RANGE;
use crate::line::LineOptions;
use crate::stream::{BlockPlan, LossEstimate, ParityPolicy};
use crate::tunnel::SymbolPlan;
use crate::wire::envelope::Envelope;
use crate::wire::feedback::Feedback;
use crate::wire::frame::{Frame, ShardHeader};

/// The data shards in a full block. The maximum leaves the erasure code, which has 256 shards,
/// enough parity shards for 75% loss. It also keeps coding cheap, as the cost per byte grows with
/// the block.
const DATA_SHARDS: RangeInclusive<u8> = 8..=64;
/// Nothing of a block is delivered until all of it is, so on a slow link a block holds only the
/// data of this many seconds.
const MAX_BLOCK_SECONDS: f64 = 0.25;
/// The seconds of data to keep queued, which is time enough for the application to read more of a
/// file.
const WRITE_AHEAD_SECONDS: f64 = 0.01;
/// The stream's window in round trips of data. A block on a lossy link takes several to complete.
const WINDOW_ROUND_TRIPS: f64 = 8.0;
/// The most queue delay that counts towards the window, in round trips without a queue. On a link
/// shorter than a timer tick none counts: there the delay comes from pauses of the two ends, and
/// memory use would follow the longest of them.
const MAX_QUEUE_ROUND_TRIPS: u32 = 3;
/// The least window, in packets: enough to ride out a pause in either end's disk work. It bounds
/// memory on a short link, where a slow disk would otherwise fill all that the receiver allows.
const MIN_WINDOW_PACKETS: u64 = 700;
/// One ping is sent in the time of this many bytes at most, which is twice its size. At a very low
/// rate, pings would otherwise use up all that the congestion window allows.
const BYTES_PER_PING: f64 = 160.0;

/// The sender's knowledge of one direction of a connection.
///
/// A packet's *length* leaves out the carrier's headers, and its *size* includes them.
#[derive(Debug)]
pub(crate) struct Path {
    pub(crate) rtt: RttEstimator,
    in_flight: InFlight,
    monitor: Box<dyn Monitor>,
    controller: Box<dyn Controller>,
    pacer: Pacer,
    inner_code: InnerCode,
    settings: PathSettings,
}

/// What the path contributes to the timing of pings.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PingTiming {
    pub(crate) feedback_timeout: Duration,
    /// The least time between two pings that leaves the link room for other packets.
    pub(crate) min_interval: Duration,
    /// The mean number of packets in a run of consecutive losses.
    pub(crate) loss_run_len: u32,
}

/// The kind of frame in a packet that was sent.
#[derive(Clone, Copy, Debug)]
pub(crate) enum FrameKind {
    /// A shard, or a symbol of a tunnel.
    Shard,
    Ping,
    /// Any frame that does not ask for feedback.
    Other,
}

impl Path {
    /// A path over `line`, or else over a network. `rtt` and `rate_hint`, which is in bytes per
    /// second, are what the handshake measured.
    pub(crate) fn new(
        now: Instant,
        rtt: Duration,
        rate_hint: Option<f64>,
        line: Option<LineOptions>,
        settings: PathSettings,
    ) -> Self {
        let (monitor, controller): (Box<dyn Monitor>, Box<dyn Controller>) =
            if let Some(line) = line {
                let monitor = SerialMonitor::new(line, &settings);
                let controller = FixedRate::new(line.frame_rate(), monitor.path_state(rtt, 0));
                (Box::new(monitor), Box::new(controller))
            } else {
                let rate_hint = settings.limit_rate_hint(rate_hint);
                let controller = congestion::for_network(rtt, rate_hint, settings.is_background);
                (Box::new(NetworkMonitor::new(now, &settings)), controller)
            };
        let space = packet_space(monitor.packet_sizes(), &settings);
        Self {
            rtt: RttEstimator::new(now, rtt),
            in_flight: InFlight::default(),
            monitor,
            controller,
            pacer: Pacer::new(now),
            inner_code: InnerCode::new(settings.code.clone(), space),
            settings,
        }
    }

    pub(crate) fn block_plan(&self) -> BlockPlan {
        let data_shards = (MAX_BLOCK_SECONDS * self.pace().rate / self.packet_size() as f64) as u8;
        BlockPlan {
            data_shards: data_shards.clamp(*DATA_SHARDS.start(), *DATA_SHARDS.end()),
            shard_len: self.inner_code.shard_len(),
            max_shard_len: self.inner_code.max_shard_len(),
            window: self.stream_window(),
            parity: self.parity_policy(),
        }
    }

    pub(crate) fn symbol_plan(&self) -> SymbolPlan {
        SymbolPlan {
            frame_len: ShardHeader::LEN + self.inner_code.shard_len(),
            max_frame_len: ShardHeader::LEN + self.inner_code.max_shard_len(),
            rtt: self.rtt.smoothed(),
            redundancy: self.settings.redundancy,
        }
    }

    pub(crate) fn parity_policy(&self) -> ParityPolicy {
        let link_loss = self.monitor.link_loss(&*self.controller);
        // A packet that the inner code cannot correct is lost to the erasure code as well.
        let failure_rate = self.inner_code.failure_rate();
        let with_failures = |lost: f64| lost + (1.0 - lost) * failure_rate;
        let loss = LossEstimate {
            is_seen: link_loss.is_seen || failure_rate > 0.0,
            typical: with_failures(link_loss.typical),
            pessimistic: with_failures(link_loss.pessimistic),
            ..link_loss
        };
        let data_per_round_trip = self.rate() * self.controller.rtt() * (1.0 - loss.typical);
        ParityPolicy {
            redundancy: self.settings.redundancy,
            loss,
            window_round_trips: self.stream_window() as f64 / data_per_round_trip,
        }
    }

    /// The bytes that must be queued for the link to stay busy until the application writes more.
    pub(crate) fn send_budget(&self) -> usize {
        let plan = self.block_plan();
        let write_ahead = (WRITE_AHEAD_SECONDS * self.pace().rate).min(plan.window as f64);
        usize::from(plan.data_shards) * plan.shard_len + write_ahead as usize
    }

    /// The controller's guess at what the link can carry, within the user's limit.
    pub(crate) fn bandwidth(&self) -> f64 {
        self.controller.bandwidth().min(self.settings.max_rate)
    }

    /// The window that the two ends agreed on, in bytes.
    pub(crate) fn agreed_window(&self) -> u64 {
        self.settings.window
    }

    pub(crate) fn set_agreed_window(&mut self, window: u64) {
        self.settings.window = window;
    }

    /// How long after a packet was sent its feedback is overdue.
    pub(crate) fn feedback_timeout(&self) -> Duration {
        self.rtt.feedback_timeout() + self.monitor.feedback_delay()
    }

    pub(crate) fn ping_timing(&self) -> PingTiming {
        let at_rate = Duration::from_secs_f64(BYTES_PER_PING / self.controller.rate());
        PingTiming {
            feedback_timeout: self.feedback_timeout(),
            min_interval: self.monitor.min_ping_interval().max(at_rate),
            loss_run_len: self.monitor.link_loss(&*self.controller).run_len as u32,
        }
    }

    /// Whether the report gap has changed, so that a ping should tell the other end.
    pub(crate) fn has_new_report_gap(&self) -> bool {
        self.monitor.has_new_report_gap()
    }

    /// A ping with `padding` bytes, which announces the present report gap.
    pub(crate) fn ping(&mut self, padding: usize) -> Frame<'static> {
        Frame::Ping { report_gap_ms: self.monitor.announce_report_gap(), padding }
    }

    /// The inner code that the client's terms name, if any.
    pub(crate) fn agreed_code(&self) -> Option<&Code> {
        self.settings.code.as_ref()
    }

    /// The envelope for a shard's packet whose body has `body_len` bytes.
    pub(crate) fn shard_envelope(&self, body_len: usize) -> &Envelope {
        self.inner_code.envelope_for(body_len)
    }

    pub(crate) fn bit_error_rate(&self) -> f64 {
        self.inner_code.bit_error_rate()
    }

    /// The length of the longest packet that every path must carry.
    pub(crate) fn safe_packet_len(&self) -> usize {
        usize::from(*MTU_RANGE.start()) - self.settings.carrier_overhead
    }

    /// The length of the MTU probe to send, if one is due.
    pub(crate) fn poll_mtu_probe(&mut self, now: Instant) -> Option<usize> {
        let size = self.monitor.poll_mtu_probe(now, self.rtt.smoothed())?;
        Some(size - self.settings.carrier_overhead)
    }

    /// Whether a shard or a ping has not been acknowledged yet.
    pub(crate) fn has_packets_in_flight(&self) -> bool {
        self.in_flight.awaits_feedback()
    }

    /// When the congestion window allows another shard, or `None` if only feedback can open it.
    pub(crate) fn window_opens(&self, now: Instant) -> Option<Instant> {
        self.controller.window_opens(now, self.in_flight.bytes())
    }

    /// When the pacer allows the next packet.
    pub(crate) fn next_send(&self) -> Instant {
        self.pacer.next_send(self.pace())
    }

    /// Notes that the window and the pacer allowed a shard, but there was none to send.
    pub(crate) fn on_app_limited(&mut self) {
        self.in_flight.on_app_limited();
    }

    pub(crate) fn on_sent(
        &mut self,
        now: Instant,
        number: u64,
        packet_len: usize,
        kind: FrameKind,
    ) {
        let size = packet_len + self.settings.carrier_overhead;
        let shard_bytes = match kind {
            FrameKind::Shard => packet_len,
            FrameKind::Ping => 0,
            FrameKind::Other => {
                self.in_flight.on_sent_non_eliciting(now, number, size);
                self.pacer.on_sent_unpaced(now, size, self.pace());
                return;
            }
        };
        self.pacer.on_sent(now, size, self.pace());
        let packet = self.in_flight.on_sent(now, number, shard_bytes, size);
        self.controller.on_sent(packet);
    }

    /// Call this before [`Self::handle_feedback`].
    pub(crate) fn observe(&mut self, observations: &Observations) {
        self.monitor.observe(observations);
    }

    /// `next_number` is the number of the next packet to be sent.
    pub(crate) fn handle_feedback(&mut self, now: Instant, feedback: &Feedback, next_number: u64) {
        let Self { monitor, in_flight, rtt, controller, .. } = self;
        monitor.handle_feedback(now, feedback, next_number, in_flight, rtt, &mut **controller);
        let space = packet_space(self.monitor.packet_sizes(), &self.settings);
        let packet_rate = self.rate() / self.packet_size() as f64;
        self.inner_code.handle_feedback(feedback, space, packet_rate, next_number);
    }

    fn packet_size(&self) -> usize {
        self.monitor.packet_sizes().preferred
    }

    /// How many bytes the stream may run ahead of what the other end's application has read.
    fn stream_window(&self) -> u64 {
        self.wanted_window().min(self.settings.window)
    }

    /// The window that the link calls for, in bytes, which may be more than the two ends allow.
    pub(crate) fn wanted_window(&self) -> u64 {
        let base_rtt = self.rtt.min() + self.monitor.feedback_delay();
        let max_rtt = base_rtt + MAX_QUEUE_ROUND_TRIPS * base_rtt.saturating_sub(TIMER_TICK);
        let rtt = self.controller.rtt().min(max_rtt.as_secs_f64());
        // A larger window takes a round trip to agree, so it is requested for the rate being tried.
        let wanted = ((WINDOW_ROUND_TRIPS * self.rate()).max(self.bandwidth()) * rtt) as u64;
        wanted.max(MIN_WINDOW_PACKETS * self.packet_size() as u64)
    }

    /// The controller's rate, within the user's limit.
    pub(crate) fn rate(&self) -> f64 {
        self.controller.rate().min(self.settings.max_rate)
    }

    /// The controller's pace, within the user's limit.
    fn pace(&self) -> Pace {
        let pace = self.controller.pace();
        Pace { rate: pace.rate.min(self.settings.max_rate), ..pace }
    }
}

fn packet_space(sizes: PacketSizes, settings: &PathSettings) -> PacketSpace {
    PacketSpace {
        packet_len: sizes.preferred - settings.carrier_overhead,
        max_packet_len: sizes.max - settings.carrier_overhead,
        fills_max: sizes.fills_max,
        header_len: settings.seal_overhead + ShardHeader::LEN,
    }
}
