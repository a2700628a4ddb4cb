//! The receiver's side of feedback: counts the packets that arrive, decides when feedback is due,
//! and builds the feedback frame.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::opened_packet::OpenedPacket;
use crate::wire::counts::{BurstCounts, Counts};
use crate::wire::envelope::CodeUsage;
use crate::wire::feedback::{BlockReport, Feedback, RECENT_PACKETS};
use crate::wire::frame::Frame;

/// Feedback is due after this many packets, however little time they took.
const PACKETS_PER_FEEDBACK: u32 = 128;
/// Until this many shards have arrived, feedback is due after [`EARLY_PACKETS_PER_FEEDBACK`]. The
/// sender knows nothing about the path yet, and some of the feedback may be lost.
const EARLY_SHARDS: u64 = 96;
const EARLY_PACKETS_PER_FEEDBACK: u32 = 8;
/// The longest report gap that the wire format lets a sender ask for.
const MAX_REPORT_GAP: Duration = Duration::from_secs(2);
/// Once the application has read this many bytes, feedback is due at once, because they free a
/// useful part of the sender's window.
const BYTES_READ_PER_FEEDBACK: u64 = 256 << 10;

#[derive(Debug)]
pub(super) struct Reporter {
    pub(super) counts: Counts,
    pub(super) codes: CodeUsage,
    burst_counts: BurstCounts,
    shards_received: u64,
    /// The origin of the timestamps in feedback.
    clock_origin: Instant,
    /// When the packet with the highest number arrived.
    highest_arrived_at: Instant,
    /// A sliding-window maximum of the packet length. Each entry is newer and shorter than the one
    /// before it, so the first is the longest recent packet.
    longest_packets: VecDeque<RecentPacket>,
    feedback_due: Option<Instant>,
    /// The shards, pings and reads since feedback was last sent.
    unreported_events: u32,
    /// The value of `consumed` in the last feedback, and when that was sent.
    reported_consumed: u64,
    reported_at: Instant,
    /// The least time between two feedback frames, as the other end has asked.
    report_gap: Duration,
    /// The block at which the next feedback's list starts, if the whole list does not fit.
    next_listed_block: u64,
}

#[derive(Debug)]
struct RecentPacket {
    number: u64,
    len: usize,
}

impl Reporter {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            counts: Counts::default(),
            codes: CodeUsage::new(),
            burst_counts: BurstCounts::default(),
            shards_received: 0,
            clock_origin: now,
            highest_arrived_at: now,
            longest_packets: VecDeque::new(),
            feedback_due: None,
            unreported_events: 0,
            reported_consumed: 0,
            reported_at: now,
            report_gap: Duration::ZERO,
            next_listed_block: 0,
        }
    }

    /// Counts `packet`. The feedback for a shard may be delayed by up to `max_delay`.
    pub(super) fn on_packet(
        &mut self,
        now: Instant,
        packet: &OpenedPacket<'_>,
        max_delay: Duration,
    ) {
        self.counts.packets_received += 1;
        if packet.number >= self.counts.packets_sent {
            // Skipped numbers are a run of losses only if CRC failures do not explain them.
            let skipped = packet.number - self.counts.packets_sent;
            let damaged = self.counts.crc_failures - self.burst_counts.damaged;
            self.burst_counts.gaps += u64::from(skipped > damaged);
            self.burst_counts.damaged = self.counts.crc_failures;
            self.counts.packets_sent = packet.number + 1;
            self.highest_arrived_at = now;
            self.record_len(packet.number, packet.packet_len);
        }
        match &packet.frame {
            Some(frame) if frame.has_data() => {
                self.shards_received += 1;
                self.counts.bytes_received += packet.packet_len as u64;
                self.counts.packets_corrected += u64::from(packet.corrections.bits > 0);
                self.counts.bits_corrected += packet.corrections.bits;
                self.burst_counts.bytes += packet.corrections.bytes;
                self.burst_counts.bursts += packet.corrections.bursts;
                self.codes.add(packet.selector, packet.packet_len);
                self.schedule_feedback(now, max_delay);
            }
            &Some(Frame::Ping { report_gap_ms, .. }) => {
                self.report_gap = Duration::from_millis(report_gap_ms.into()).min(MAX_REPORT_GAP);
                self.schedule_feedback(now, Duration::ZERO);
            }
            _ => {}
        }
    }

    pub(super) fn on_crc_failure(&mut self) {
        self.counts.crc_failures += 1;
    }

    /// Notes that the application has read `consumed` bytes in total.
    pub(super) fn on_read(&mut self, now: Instant, consumed: u64, max_delay: Duration) {
        let is_urgent = consumed - self.reported_consumed >= BYTES_READ_PER_FEEDBACK;
        self.schedule_feedback(now, if is_urgent { Duration::ZERO } else { max_delay });
    }

    pub(super) fn feedback_due(&self) -> Option<Instant> {
        self.feedback_due
    }

    /// Whether feedback that is not due yet should go now, if a packet has room for it anyway.
    /// `max_delay` is the usual interval between two feedback frames.
    pub(super) fn may_report_early(&self, now: Instant, max_delay: Duration) -> bool {
        self.feedback_due.is_some()
            && now >= self.reported_at + self.report_gap.max(max_delay * 2 / 3)
    }

    /// The feedback to send now, shortened so that its fields take at most `max_len` bytes.
    pub(super) fn take_feedback(
        &mut self,
        now: Instant,
        blocks: BlockReport,
        max_len: usize,
    ) -> Feedback {
        self.feedback_due = None;
        self.unreported_events = 0;
        self.reported_consumed = blocks.consumed;
        self.reported_at = now;
        let mut feedback = self.feedback(now, blocks);
        self.next_listed_block = feedback.shorten_to(max_len, self.next_listed_block);
        feedback
    }

    /// The whole of the feedback that would be sent now.
    pub(super) fn feedback(&self, now: Instant, blocks: BlockReport) -> Feedback {
        Feedback {
            counts: self.counts,
            burst_counts: self.burst_counts,
            arrived_at: self.highest_arrived_at.saturating_duration_since(self.clock_origin),
            held_for: now.saturating_duration_since(self.highest_arrived_at),
            largest_packet: self.longest_packets.front().map_or(0, |packet| packet.len as u64),
            blocks,
        }
    }

    fn record_len(&mut self, number: u64, len: usize) {
        let longest = &mut self.longest_packets;
        while longest.pop_back_if(|earlier| earlier.len <= len).is_some() {}
        while longest.pop_front_if(|oldest| oldest.number + RECENT_PACKETS <= number).is_some() {}
        longest.push_back(RecentPacket { number, len });
    }

    /// Makes feedback due within `max_delay`, or as soon after that as the report gap allows.
    fn schedule_feedback(&mut self, now: Instant, max_delay: Duration) {
        self.unreported_events = self.unreported_events.saturating_add(1);
        let is_early = self.shards_received <= EARLY_SHARDS;
        let limit = if is_early { EARLY_PACKETS_PER_FEEDBACK } else { PACKETS_PER_FEEDBACK };
        let due = if self.unreported_events >= limit { now } else { now + max_delay };
        let due = due.max(self.reported_at + self.report_gap);
        self.feedback_due = Some(self.feedback_due.map_or(due, |earlier| earlier.min(due)));
    }
}
