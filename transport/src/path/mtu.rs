//! Path MTU discovery: finds the largest packet that a network path carries.
//!
//! Padded pings probe for larger sizes. If the path becomes a *black hole*, which silently drops
//! long packets while short ones pass, the size falls to the minimum and the search starts again.
//! Sizes in this file include the IP and UDP headers.

use std::time::{Duration, Instant};

use super::in_flight::InFlight;
use crate::limits::initial_mtu;
use crate::wire::counts::Counts;
use crate::wire::feedback::{Feedback, RECENT_PACKETS};

/// The sizes to probe besides the user's maximum: steps of about a fifth, the MTUs of common
/// tunnels, and that of Ethernet.
const PROBED_SIZES: [usize; 12] = [300, 360, 432, 500, 576, 680, 800, 1000, 1200, 1280, 1400, 1500];
/// The wait between rounds of probes starts at one round trip, and doubles after this many rounds.
const ROUNDS_PER_DOUBLING: u32 = 2;
/// This bound on the doublings only keeps the shift from overflowing.
const MAX_DOUBLINGS: u32 = 20;
const MAX_PROBE_INTERVAL: Duration = Duration::from_secs(30);
/// A black hole needs this many feedback frames that report only the loss of long packets. An
/// outage loses long packets too, but does not let a short one through between them this often.
const BLACK_HOLE_REPORTS: u32 = 3;
/// A black hole also needs so many lost long packets that this many should have arrived, given the
/// background loss. That happens by chance with a probability of at most exp(-12).
const BLACK_HOLE_EXPECTED_ARRIVALS: f64 = 12.0;
/// Among more short packets than this for each long one, the loss of the short ones may well outweigh
/// the long ones.
const MAX_SHORT_PER_LONG: u32 = 3;
/// Long packets are taken to arrive damaged, rather than not at all, if the CRC failures exceed
/// this share of their expected arrivals. Fewer failures may be those of short packets. Tuned.
const DAMAGED_ARRIVAL_SHARE: f64 = 0.125;

#[derive(Debug)]
pub(super) struct MtuDiscovery {
    size: usize,
    min_size: usize,
    max_size: usize,
    probing: Probing,
    black_hole: BlackHoleEvidence,
    /// The counts in the latest feedback.
    reported: Counts,
    /// Until feedback reaches this packet number, its largest packet may predate a black hole.
    trusted_from: u64,
}

/// Totals over consecutive feedback frames in which only short packets were seen to arrive. A
/// packet is *long* if it holds a shard and exceeds the minimum size.
#[derive(Debug, Default)]
struct BlackHoleEvidence {
    /// The feedback frames that accounted for at least one long packet.
    reports: u32,
    long_packets: u32,
    crc_failures: u64,
    /// The bytes of short shards that have not arrived, but may do so late.
    missing_short_bytes: u64,
}

/// The progress of probing. Each round tries every size above the present one, smallest first.
#[derive(Debug)]
struct Probing {
    /// The rounds since the size last grew.
    rounds: u32,
    next_round_at: Instant,
    /// The size that was tried last, while a round is under way.
    last_size: Option<usize>,
    /// Probes alternate with shards, because at a slow pace they would otherwise be all that is
    /// sent.
    was_last_packet_probe: bool,
}

impl Probing {
    fn new(now: Instant) -> Self {
        Self { rounds: 0, next_round_at: now, last_size: None, was_last_packet_probe: false }
    }
}

impl MtuDiscovery {
    pub(super) fn new(now: Instant, min_size: usize, max_size: u16) -> Self {
        Self {
            size: initial_mtu(max_size),
            min_size,
            max_size: max_size.into(),
            probing: Probing::new(now),
            black_hole: BlackHoleEvidence::default(),
            reported: Counts::default(),
            trusted_from: 0,
        }
    }

    /// The largest size that the path is believed to carry.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    /// The size that every path must carry.
    pub(super) fn min_size(&self) -> usize {
        self.min_size
    }

    /// Whether the latest feedback shows long packets being lost while only short ones arrive. If
    /// the `preferred_size` is short anyway, no long packet may ever come to refute a suspicion.
    pub(super) fn suspects_black_hole(&self, preferred_size: usize) -> bool {
        self.black_hole.reports > 0 && preferred_size > self.min_size
    }

    /// Returns whether `feedback` confirms a black hole, which calls for [`Self::fall_to_minimum`].
    /// `in_flight` must still hold the packets that it accounts for. `loss` is the background loss.
    pub(super) fn handle_feedback(
        &mut self,
        feedback: &Feedback,
        in_flight: &InFlight,
        carrier_overhead: usize,
        loss: f64,
    ) -> bool {
        let new = feedback.counts.since(std::mem::replace(&mut self.reported, feedback.counts));
        let largest_arrived =
            (feedback.largest_packet + carrier_overhead as u64).min(self.max_size as u64) as usize;
        if largest_arrived > self.size && self.is_feedback_trusted() {
            self.size = largest_arrived;
            self.probing.rounds = 0;
        }

        let mut long_packets = 0;
        let mut short_packets = 0;
        let mut short_bytes = 0;
        for packet in in_flight.accounted_by(feedback) {
            if packet.size <= self.min_size {
                short_packets += u32::from(packet.shard_bytes > 0);
                short_bytes += packet.shard_bytes as u64;
            } else if packet.shard_bytes > 0 {
                long_packets += 1;
            }
        }
        // The bytes of a few long packets that arrive can be hidden by those of the short ones that
        // are lost, so while some long packet has lately arrived, such feedback proves nothing.
        if short_packets > MAX_SHORT_PER_LONG * long_packets && largest_arrived > self.min_size {
            long_packets = 0;
        }
        let evidence = &mut self.black_hole;
        evidence.reports = evidence.reports.saturating_add(u32::from(long_packets > 0));
        evidence.long_packets = evidence.long_packets.saturating_add(long_packets);
        evidence.crc_failures = evidence.crc_failures.saturating_add(new.crc_failures);
        let expected_arrivals = f64::from(evidence.long_packets) * (1.0 - loss);
        let short_bytes = short_bytes + evidence.missing_short_bytes;
        let arrived_intact = new.bytes_received > short_bytes;
        evidence.missing_short_bytes =
            short_bytes.saturating_sub(new.bytes_received).min(self.min_size as u64);
        let arrived_damaged =
            evidence.crc_failures as f64 > expected_arrivals * DAMAGED_ARRIVAL_SHARE;
        if arrived_intact || arrived_damaged || self.size <= self.min_size {
            *evidence = BlackHoleEvidence::default();
        }
        evidence.reports >= BLACK_HOLE_REPORTS && expected_arrivals >= BLACK_HOLE_EXPECTED_ARRIVALS
    }

    /// Drops to the minimum size and probes again at once, so that a false alarm costs only a few
    /// short packets.
    pub(super) fn fall_to_minimum(&mut self, now: Instant, next_number: u64) {
        self.size = self.min_size;
        self.black_hole = BlackHoleEvidence::default();
        self.probing = Probing::new(now);
        self.trusted_from = next_number + RECENT_PACKETS;
    }

    /// The size of the probe to send, if one is due. A probe may be lost by chance, so no size is
    /// ever given up; it is only tried less often.
    pub(super) fn poll_probe(&mut self, now: Instant, rtt: Duration) -> Option<usize> {
        let can_grow = self.size != self.max_size && self.is_feedback_trusted();
        let probing = &mut self.probing;
        let must_yield = std::mem::take(&mut probing.was_last_packet_probe);
        if must_yield || !can_grow || now < probing.next_round_at {
            return None;
        }
        probing.was_last_packet_probe = true;
        let above = probing.last_size.unwrap_or(0).max(self.size);
        let next_size = PROBED_SIZES.into_iter().find(|&size| size > above);
        let size = next_size.unwrap_or(self.max_size).min(self.max_size);
        probing.last_size = (size < self.max_size).then_some(size);
        if size == self.max_size {
            let backoff = 1 << (probing.rounds / ROUNDS_PER_DOUBLING).min(MAX_DOUBLINGS);
            probing.next_round_at = now + rtt.saturating_mul(backoff).min(MAX_PROBE_INTERVAL);
            probing.rounds += 1;
        }
        Some(size)
    }

    fn is_feedback_trusted(&self) -> bool {
        self.reported.packets_sent >= self.trusted_from
    }
}
