//! The monitor for a serial line. A line has no queue to measure, but it drops single bytes, and
//! each such byte costs its whole line frame. This monitor estimates how often that happens, and
//! chooses the packet size that carries the most data.

use std::time::{Duration, Instant};

use super::congestion::{Controller, PathState};
use super::in_flight::InFlight;
use super::monitor::{Monitor, PacketSizes};
use super::rtt::RttEstimator;
use super::sample::{AckSample, Interval};
use super::settings::PathSettings;
use crate::line::LineOptions;
use crate::stream::LossEstimate;
use crate::wire::feedback::Feedback;

/// About how many bytes a line frame holds besides its shard, including the part of the inner
/// code's parity that does not shrink with the packet.
const FRAME_COST: f64 = 64.0;
/// About how many bytes a ping and its feedback take together.
const PING_EXCHANGE_LEN: usize = 256;
/// Before anything is measured, [`PRIOR_LOST_FRAMES`] are assumed to have been lost in
/// [`PRIOR_BYTES`]. Both are tuned.
const PRIOR_LOST_FRAMES: f64 = 0.2;
const PRIOR_BYTES: f64 = 1000.0;
/// Old counts fade once they hold this many lost frames, which give the loss to about 1 / sqrt(30),
/// or 18%.
const MEMORY_LOST_FRAMES: f64 = 30.0;
/// Old counts also fade once they hold this many bytes, so that rare loss is forgotten too. Tuned.
const MEMORY_BYTES: f64 = 1e6;
/// Losses beyond this many per run are an outage, which shorter frames would not have survived
/// either.
const MAX_RUN_LEN: f64 = 3.0;
/// The highest loss rate that is estimated, which bounds the amount of parity.
const MAX_LOSS: f64 = 0.9;
/// The packet size changes only by at least this factor, because blocks that were cut for one size
/// fit another badly.
const MIN_SIZE_CHANGE: f64 = 1.15;
/// An older block is cut again once its packets exceed this many times the preferred size.
const MAX_OVERSIZE: usize = 3;

#[derive(Debug)]
pub(super) struct SerialMonitor {
    line: LineOptions,
    /// The preferred packet size and its bounds, in bytes with the line frame's own.
    size: usize,
    min_size: usize,
    max_size: usize,
    /// The recent number of lost frames, and of the bytes among which they were lost.
    lost_frames: f64,
    bytes: f64,
    previous_ack: Option<AckSample>,
}

impl SerialMonitor {
    pub(super) fn new(line: LineOptions, settings: &PathSettings) -> Self {
        let min_size = settings.min_packet_size;
        Self {
            line,
            size: min_size,
            min_size,
            max_size: line.longest_frame().min(settings.mtu.into()).max(min_size),
            lost_frames: 0.0,
            bytes: 0.0,
            previous_ack: None,
        }
    }

    /// The state of the line, as its controller sees it.
    pub(super) fn path_state(&self, min_rtt: Duration, next_number: u64) -> PathState {
        PathState {
            next_number,
            min_rtt,
            feedback_interval: self.feedback_delay().as_secs_f64(),
            jitter: 0.0,
            reordering: 0.0,
            packet_size: self.size,
            is_interactive: false,
        }
    }

    /// The probability that a given byte causes the loss of its frame.
    fn byte_loss(&self) -> f64 {
        (self.lost_frames + PRIOR_LOST_FRAMES) / (self.bytes + PRIOR_BYTES)
    }

    fn record_loss(&mut self, interval: &Interval) {
        let lost = interval.lost.round().clamp(0.0, MAX_RUN_LEN * interval.loss_runs);
        // On average, half of a lost frame had passed before the byte that was dropped.
        let bytes =
            interval.bytes * (1.0 - interval.loss().min(1.0)) + lost * self.size as f64 / 2.0;
        let weight =
            (MEMORY_LOST_FRAMES / self.lost_frames).min(MEMORY_BYTES / self.bytes).min(1.0);
        self.lost_frames = weight * self.lost_frames + lost;
        self.bytes = weight * self.bytes + bytes;
    }

    fn choose_size(&mut self) {
        // This size approximately maximises the goodput, (1 - cost / size) exp(-byte_loss size).
        let best = FRAME_COST / 2.0 + (FRAME_COST / self.byte_loss()).sqrt();
        let best = (best as usize).clamp(self.min_size, self.max_size);
        let change = best as f64 / self.size as f64;
        if !(1.0 / MIN_SIZE_CHANGE..MIN_SIZE_CHANGE).contains(&change) || best == self.max_size {
            self.size = best;
        }
    }
}

impl Monitor for SerialMonitor {
    fn handle_feedback(
        &mut self,
        now: Instant,
        feedback: &Feedback,
        next_number: u64,
        in_flight: &mut InFlight,
        rtt: &mut RttEstimator,
        controller: &mut dyn Controller,
    ) {
        let Some(packet) = in_flight.handle_feedback(feedback) else { return };
        rtt.record(now, packet.rtt(now, feedback));
        let ack = AckSample::new(packet, 0.0, feedback);
        if let Some(previous) = self.previous_ack.replace(ack) {
            self.record_loss(&ack.since(&previous));
            self.choose_size();
        }
        controller.on_ack(now, &ack, &self.path_state(rtt.min(), next_number));
    }

    fn packet_sizes(&self) -> PacketSizes {
        PacketSizes {
            preferred: self.size,
            max: self.max_size.min(MAX_OVERSIZE * self.size),
            fills_max: false,
        }
    }

    fn link_loss(&self, _: &dyn Controller) -> LossEstimate {
        let loss = (-libm::expm1(-self.byte_loss() * self.size as f64)).min(MAX_LOSS);
        LossEstimate {
            is_seen: self.lost_frames > 0.0,
            typical: loss,
            pessimistic: loss,
            run_len: 1.0,
        }
    }

    /// Feedback may have to wait for a full packet and, on a half-duplex line, for a turn of each
    /// end.
    fn feedback_delay(&self) -> Duration {
        self.line.time_for(self.packet_sizes().max + PING_EXCHANGE_LEN) + 2 * self.line.max_turn()
    }

    fn min_ping_interval(&self) -> Duration {
        self.line.time_for(PING_EXCHANGE_LEN) + self.line.max_turn() / 2
    }
}
