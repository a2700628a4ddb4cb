//! Counts what arrives, and decides when to report it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Arrival;
use crate::wire::counts::{BurstCounts, Counts};
use crate::wire::envelope::CodeUsage;
use crate::wire::feedback::{BlockReport, Feedback, RECENT_PACKETS};
use crate::wire::frame::Frame;

/// A fast sender hears after this many packets, however little time they took.
const PACKETS_PER_REPORT: u32 = 128;
/// Until so many shards have arrived, reports come more often: the sender has all to learn, and
/// may lose some.
const FIRST_SHARDS: u64 = 96;
const PACKETS_PER_FIRST_REPORT: u32 = 8;
/// The most that a sender may ask for.
const MAX_REPORT_GAP: Duration = Duration::from_secs(2);
/// Reading this much frees enough of the sender's window to be worth telling at once.
const BYTES_READ_PER_REPORT: u64 = 256 << 10;

#[derive(Debug)]
pub(super) struct Arrivals {
    pub(super) counts: Counts,
    pub(super) codes: CodeUsage,
    burst_counts: BurstCounts,
    shards: u64,
    clock_zero: Instant,
    highest_arrived_at: Instant,
    /// Numbers and lengths, each shorter than the one before and newer.
    largest: VecDeque<(u64, usize)>,
    report_due: Option<Instant>,
    unreported: u32,
    reported_consumed: u64,
    reported_at: Instant,
    /// What the sender has asked us to leave between reports.
    report_gap: Duration,
    /// The block that the next report starts from, if they do not all fit.
    turn: u64,
}

impl Arrivals {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            counts: Counts::default(),
            codes: CodeUsage::new(),
            burst_counts: BurstCounts::default(),
            shards: 0,
            clock_zero: now,
            highest_arrived_at: now,
            largest: VecDeque::new(),
            report_due: None,
            unreported: 0,
            reported_consumed: 0,
            reported_at: now,
            report_gap: Duration::ZERO,
            turn: 0,
        }
    }

    pub(super) fn on_packet(&mut self, now: Instant, arrival: &Arrival<'_>, interval: Duration) {
        self.counts.packets_received += 1;
        if arrival.number >= self.counts.packets_sent {
            let damaged = self.counts.crc_failures - self.burst_counts.damaged;
            self.burst_counts.gaps +=
                u64::from(arrival.number - self.counts.packets_sent > damaged);
            self.burst_counts.damaged = self.counts.crc_failures;
            self.counts.packets_sent = arrival.number + 1;
            self.highest_arrived_at = now;
            self.note_size(arrival.number, arrival.packet_len);
        }
        match arrival.frame {
            Some(Frame::Shard(..)) => {
                self.shards += 1;
                self.counts.bytes_received += arrival.packet_len as u64;
                self.counts.packets_corrected += u64::from(arrival.corrections.bits > 0);
                self.counts.bits_corrected += arrival.corrections.bits;
                self.burst_counts.bytes += arrival.corrections.bytes;
                self.burst_counts.bursts += arrival.corrections.bursts;
                self.codes.add(arrival.selector, arrival.packet_len);
                self.report_within(now, interval);
            }
            Some(Frame::Ping { report_gap_ms, .. }) => {
                self.report_gap = Duration::from_millis(report_gap_ms.into()).min(MAX_REPORT_GAP);
                self.report_within(now, Duration::ZERO);
            }
            _ => {}
        }
    }

    pub(super) fn on_crc_failure(&mut self) {
        self.counts.crc_failures += 1;
    }

    pub(super) fn on_read(&mut self, now: Instant, consumed: u64, interval: Duration) {
        let is_much = consumed - self.reported_consumed >= BYTES_READ_PER_REPORT;
        self.report_within(now, if is_much { Duration::ZERO } else { interval });
    }

    pub(super) fn report_due(&self) -> Option<Instant> {
        self.report_due
    }

    /// Its fields take at most `room` bytes.
    pub(super) fn report(&mut self, now: Instant, blocks: BlockReport, room: usize) -> Feedback {
        (self.report_due, self.unreported, self.reported_consumed) = (None, 0, blocks.consumed);
        self.reported_at = now;
        let mut feedback = Feedback {
            counts: self.counts,
            burst_counts: self.burst_counts,
            arrived_at: self.highest_arrived_at.saturating_duration_since(self.clock_zero),
            held_for: now.saturating_duration_since(self.highest_arrived_at),
            largest_packet: self.largest.front().map_or(0, |&(_, len)| len as u64),
            blocks,
        };
        self.turn = feedback.shorten_to(room, self.turn);
        feedback
    }

    fn note_size(&mut self, number: u64, len: usize) {
        while self.largest.pop_back_if(|(_, earlier)| *earlier <= len).is_some() {}
        while self.largest.pop_front_if(|(old, _)| *old + RECENT_PACKETS <= number).is_some() {}
        self.largest.push_back((number, len));
    }

    fn report_within(&mut self, now: Instant, delay: Duration) {
        self.unreported = self.unreported.saturating_add(1);
        let is_early = self.shards <= FIRST_SHARDS;
        let most = if is_early { PACKETS_PER_FIRST_REPORT } else { PACKETS_PER_REPORT };
        let due = if self.unreported >= most { now } else { now + delay };
        let due = due.max(self.reported_at + self.report_gap);
        self.report_due = Some(self.report_due.map_or(due, |earlier| earlier.min(due)));
    }
}
