//! The monitor for a path across a network. It measures the queue delay in each direction, searches
//! for the path's MTU, and chooses the packet size.

use std::time::{Duration, Instant};

use super::congestion::{Controller, PathState};
use super::delay::{DelayEstimator, Transit};
use super::in_flight::{InFlight, SentPacket};
use super::monitor::{Monitor, Observations, PacketSizes};
use super::mtu::MtuDiscovery;
use super::packet_size::PacketSizer;
use super::report_gap::ReportGap;
use super::rtt::RttEstimator;
use super::sample::AckSample;
use super::settings::PathSettings;
use crate::stream::LossEstimate;
use crate::wire::feedback::Feedback;

/// A size in bytes that is well above that of a hello.
const HELLO_SIZE_BOUND: f64 = 400.0;
/// The handshake's hint of the rate is discarded if a packet shows the link to be this many times
/// as fast. Tuned on the links of `grid.txt`.
const WRONG_HINT_FACTOR: f64 = 4.0;
/// This sender's queue does not disturb the return path, which therefore shows jitter more fully.
/// The jitter is taken to be at least this share of the return path's. Tuned on the links of
/// `grid.txt`.
const RETURN_JITTER_SHARE: f64 = 0.5;
/// On a path that reorders, packets are taken to be overtaken by at least this many times the jitter.
/// At a low rate, too few late shards are seen to measure that directly. Tuned on the links of
/// `grid.txt`.
const MIN_REORDERING_JITTERS: f64 = 6.0;
/// The return path raises the jitter to at most this many times that of the forward path, because
/// it may have jitter of its own. Tuned on the links of `grid.txt`.
const MAX_JITTER_FACTOR: f64 = 8.0;

#[derive(Debug)]
pub(super) struct NetworkMonitor {
    /// The origin of this end's timestamps in delay measurements.
    clock_origin: Instant,
    forward_delay: DelayEstimator,
    report_gap: ReportGap,
    observations: Observations,
    mtu: MtuDiscovery,
    sizer: PacketSizer,
    /// The acknowledgement up to which `sizer` has counted.
    sized_to: Option<AckSample>,
    /// The user's limit in bytes per second, or infinity.
    max_rate: f64,
    carrier_overhead: usize,
}

impl NetworkMonitor {
    pub(super) fn new(now: Instant, settings: &PathSettings) -> Self {
        Self {
            clock_origin: now,
            forward_delay: DelayEstimator::default(),
            report_gap: ReportGap::new(now),
            mtu: MtuDiscovery::new(now, settings.min_packet_size, settings.mtu),
            observations: Observations::default(),
            sizer: PacketSizer::new(settings.min_short_packet_size, settings.carrier_overhead),
            sized_to: None,
            max_rate: settings.max_rate,
            carrier_overhead: settings.carrier_overhead,
        }
    }

    /// Measures `packet`, the newest one that `feedback` acknowledges.
    fn on_acked(
        &mut self,
        now: Instant,
        packet: SentPacket,
        feedback: &Feedback,
        next_number: u64,
        rtt: &mut RttEstimator,
        controller: &mut dyn Controller,
    ) {
        let rtt_sample = packet.rtt(now, feedback);
        // The handshake's hint may be the rate of a slower return path. If so, a long packet takes
        // much less extra time than the hint predicts.
        let extra_time = rtt_sample.saturating_sub(rtt.min()).as_secs_f64();
        if let Some(hint) = controller.hinted_rate()
            && hint < self.max_rate
            && WRONG_HINT_FACTOR * hint * extra_time < packet.size as f64 - HELLO_SIZE_BOUND
        {
            controller.restart(rtt.min(), next_number);
        }
        rtt.record(now, rtt_sample);

        let return_transit = Transit {
            sent_at: (feedback.arrived_at + feedback.held_for).as_secs_f64(),
            arrived_at: (now - self.clock_origin).as_secs_f64(),
            size: 0.0,
            usual_size: 0.0,
            total_bytes: 0.0,
        };
        self.report_gap.on_feedback(now, return_transit, rtt_sample, rtt);
        let mut ack = AckSample::new(packet, 0.0, feedback);
        if packet.number < controller.policed_until() {
            self.sizer.forget_recent_packets();
            self.sized_to = None;
        } else if let Some(previous) = self.sized_to.replace(ack)
            && self.sizer.record(&ack.since(&previous), self.mtu.size(), controller.rtt())
        {
            controller.restart(rtt.min(), next_number);
        }
        // Packets that were lost for being too large say nothing about the rate. If their size was
        // not the cause, a later sample counts them, as samples hold running totals.
        if self.mtu.suspects_black_hole(self.packet_sizes().preferred) {
            return;
        }

        let transit = Transit {
            sent_at: (packet.at - self.clock_origin).as_secs_f64(),
            arrived_at: feedback.arrived_at.as_secs_f64(),
            size: packet.size as f64,
            usual_size: self.packet_sizes().preferred as f64,
            total_bytes: packet.totals.bytes as f64,
        };
        ack.queue_delay =
            self.forward_delay.queue_delay(transit, controller.rate(), rtt_sample.as_secs_f64());
        let forward_jitter = self.forward_delay.jitter();
        let path = PathState {
            next_number,
            min_rtt: rtt.min(),
            feedback_interval: rtt.feedback_interval().max(self.report_gap.get()).as_secs_f64(),
            jitter: (self.report_gap.jitter() * RETURN_JITTER_SHARE)
                .clamp(forward_jitter, MAX_JITTER_FACTOR * forward_jitter),
            reordering: self.reordering(rtt),
            packet_size: self.packet_sizes().preferred,
            is_interactive: self.observations.is_interactive,
        };
        if let Some(change) = controller.on_ack(now, &ack, &path) {
            self.forward_delay.raise_base_delay(change.added_delay);
            self.report_gap.on_route_change();
        }
    }

    /// The seconds by which a packet may be overtaken, or zero if packets arrive in order.
    fn reordering(&self, rtt: &RttEstimator) -> f64 {
        self.observations.reordering_window.map_or(0.0, |window| {
            // The window is measured in whole feedback intervals, and rounded down.
            let measured = (window + rtt.feedback_interval()).as_secs_f64();
            measured.max(MIN_REORDERING_JITTERS * self.forward_delay.jitter())
        })
    }
}

impl Monitor for NetworkMonitor {
    fn handle_feedback(
        &mut self,
        now: Instant,
        feedback: &Feedback,
        next_number: u64,
        in_flight: &mut InFlight,
        rtt: &mut RttEstimator,
        controller: &mut dyn Controller,
    ) {
        let loss = controller.background_loss().pessimistic;
        let is_black_hole =
            self.mtu.handle_feedback(feedback, in_flight, self.carrier_overhead, loss);
        if let Some(packet) = in_flight.handle_feedback(feedback) {
            self.on_acked(now, packet, feedback, next_number, rtt, controller);
        }
        if !is_black_hole {
            return;
        }
        // If most packets were short already, they have given true measurements. The long ones are
        // then likely to have been dropped for their bit errors.
        let was_short = self.packet_sizes().preferred <= self.mtu.min_size();
        self.mtu.fall_to_minimum(now, next_number);
        if !was_short {
            self.sizer.on_black_hole();
            self.forward_delay = DelayEstimator::default();
            controller.restart(rtt.min(), next_number);
        }
    }

    fn packet_sizes(&self) -> PacketSizes {
        let mtu = self.mtu.size();
        PacketSizes {
            preferred: self.sizer.preferred(mtu),
            max: self.sizer.max(mtu),
            fills_max: true,
        }
    }

    fn link_loss(&self, controller: &dyn Controller) -> LossEstimate {
        controller.background_loss()
    }

    fn feedback_delay(&self) -> Duration {
        self.report_gap.get()
    }

    fn observe(&mut self, observations: &Observations) {
        let previous = std::mem::replace(&mut self.observations, *observations);
        self.sizer.record_return_path(observations.received.since(previous.received));
    }

    fn poll_mtu_probe(&mut self, now: Instant, rtt: Duration) -> Option<usize> {
        self.mtu.poll_probe(now, rtt)
    }

    fn has_new_report_gap(&self) -> bool {
        self.report_gap.has_changed()
    }

    fn announce_report_gap(&mut self) -> u16 {
        self.report_gap.announce()
    }
}
