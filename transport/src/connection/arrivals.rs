//! Counts what arrives, and decides when to report it.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Arrival;
use crate::wire::frame::{Counts, Feedback, Frame, Needs, RECENT_PACKETS};

/// A fast sender hears after this many packets, however little time they took.
const PACKETS_PER_REPORT: u32 = 128;
/// Reading this much frees enough of the sender's window to be worth telling at once.
const BYTES_READ_PER_REPORT: u64 = 256 << 10;

#[derive(Debug)]
pub(super) struct Arrivals {
    pub(super) counts: Counts,
    clock_zero: Instant,
    highest_arrived_at: Instant,
    /// Numbers and lengths, each shorter than the one before and newer.
    largest: VecDeque<(u64, usize)>,
    report_due: Option<Instant>,
    unreported: u32,
    reported_consumed: u64,
}

impl Arrivals {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            counts: Counts::default(),
            clock_zero: now,
            highest_arrived_at: now,
            largest: VecDeque::new(),
            report_due: None,
            unreported: 0,
            reported_consumed: 0,
        }
    }

    pub(super) fn on_packet(&mut self, now: Instant, arrival: &Arrival<'_>, interval: Duration) {
        self.counts.packets_received += 1;
        if arrival.number >= self.counts.packets_sent {
            self.counts.packets_sent = arrival.number + 1;
            self.highest_arrived_at = now;
            self.note_size(arrival.number, arrival.packet_len);
        }
        match arrival.frame {
            Some(Frame::Shard(..)) => {
                self.counts.bytes_received += arrival.packet_len as u64;
                self.counts.packets_corrected += u64::from(arrival.bits_corrected > 0);
                self.counts.bits_corrected += arrival.bits_corrected as u64;
                self.report_within(now, interval);
            }
            Some(Frame::Ping { .. }) => self.report_within(now, Duration::ZERO),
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

    pub(super) fn report(&mut self, now: Instant, needs: Needs) -> Feedback {
        (self.report_due, self.unreported, self.reported_consumed) = (None, 0, needs.consumed);
        Feedback {
            counts: self.counts,
            arrived_at: self.highest_arrived_at.saturating_duration_since(self.clock_zero),
            held_for: now.saturating_duration_since(self.highest_arrived_at),
            largest_packet: self.largest.front().map_or(0, |&(_, len)| len as u64),
            needs,
        }
    }

    fn note_size(&mut self, number: u64, len: usize) {
        while self.largest.pop_back_if(|(_, earlier)| *earlier <= len).is_some() {}
        while self.largest.pop_front_if(|(old, _)| *old + RECENT_PACKETS <= number).is_some() {}
        self.largest.push_back((number, len));
    }

    fn report_within(&mut self, now: Instant, delay: Duration) {
        self.unreported = self.unreported.saturating_add(1);
        let due = if self.unreported >= PACKETS_PER_REPORT { now } else { now + delay };
        self.report_due = Some(self.report_due.map_or(due, |earlier| earlier.min(due)));
    }
}
