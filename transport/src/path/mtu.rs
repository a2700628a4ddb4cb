//! Finds how large a packet the path takes. Sizes here include the IP and UDP headers.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

use crate::limits::initial_mtu;
use crate::wire::counts::Counts;
use crate::wire::feedback::{Feedback, RECENT_PACKETS};

/// Tried beside the user's ceiling: steps of a fifth or less, common tunnels, and Ethernet.
const PROBED_SIZES: [usize; 12] = [300, 360, 432, 500, 576, 680, 800, 1000, 1200, 1280, 1400, 1500];
const SLOWEST_PROBING: Duration = Duration::from_secs(30);
/// An outage loses long packets too, but a short one does not get through between them this often.
const STRIKES_TO_FALL: u32 = 3;
/// How many of the long packets that were lost should have arrived, by the background loss.
const SURPRISE_TO_FALL: f64 = 12.0;
/// Short packets fail their CRC too. Only more failures than this share of the long ones are theirs.
const STRAY_FAILURES: f64 = 0.125;

#[derive(Debug)]
pub(super) struct Mtu {
    size: usize,
    range: RangeInclusive<usize>,
    probing: Probing,
    doubt: Doubt,
    reported: Counts,
    /// Until feedback reaches this packet, it may still tell of sizes that no longer pass.
    trusted_from: u64,
}

/// A run of reports in which only short packets were seen to arrive.
#[derive(Debug, Default)]
struct Doubt {
    strikes: u32,
    long_packets: u32,
    crc_failures: u64,
}

#[derive(Debug)]
struct Probing {
    round: u32,
    next_round: Instant,
    /// The size last tried in a round that is under way.
    latest: Option<usize>,
    /// Probes take turns with data, or at a slow pace they would be all that is sent.
    has_had_turn: bool,
}

impl Probing {
    fn new(now: Instant) -> Self {
        Self { round: 0, next_round: now, latest: None, has_had_turn: false }
    }
}

/// The packets that a report accounts for, as arrived or lost.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Accounted {
    /// Those that a lower MTU would stop.
    pub(super) long_packets: u32,
    /// The length of the others, as the receiver counts it.
    pub(super) short_bytes: u64,
}

impl Mtu {
    /// It never falls below `floor`.
    pub(super) fn new(now: Instant, floor: usize, ceiling: u16) -> Self {
        Self {
            size: initial_mtu(ceiling),
            range: floor..=ceiling.into(),
            probing: Probing::new(now),
            doubt: Doubt::default(),
            reported: Counts::default(),
            trusted_from: 0,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn floor(&self) -> usize {
        *self.range.start()
    }

    /// Whether, of late, only short packets have arrived.
    pub(super) fn is_in_doubt(&self) -> bool {
        self.doubt.strikes > 0
    }

    /// Takes in a report, and says whether it is time to [fall](Self::fall).
    pub(super) fn update(
        &mut self,
        feedback: &Feedback,
        overhead: usize,
        accounted: Accounted,
        loss: f64,
    ) -> bool {
        let fresh = feedback.counts.since(std::mem::replace(&mut self.reported, feedback.counts));
        let passed =
            (feedback.largest_packet + overhead as u64).min(*self.range.end() as u64) as usize;
        if passed > self.size && self.is_trusted() {
            (self.size, self.probing.round) = (passed, 0);
        }
        let (floor, doubt) = (self.floor(), &mut self.doubt);
        doubt.strikes = doubt.strikes.saturating_add(u32::from(accounted.long_packets > 0));
        doubt.long_packets = doubt.long_packets.saturating_add(accounted.long_packets);
        doubt.crc_failures = doubt.crc_failures.saturating_add(fresh.crc_failures);
        let expected = f64::from(doubt.long_packets) * (1.0 - loss);
        let came_damaged = doubt.crc_failures as f64 > expected * STRAY_FAILURES;
        if fresh.bytes_received > accounted.short_bytes || came_damaged || self.size <= floor {
            *doubt = Doubt::default();
        }
        doubt.strikes >= STRIKES_TO_FALL && expected >= SURPRISE_TO_FALL
    }

    /// Goes to the floor, to climb again by probes. So a false alarm costs only a few short packets.
    pub(super) fn fall(&mut self, now: Instant, next_number: u64) {
        (self.size, self.doubt) = (self.floor(), Doubt::default());
        self.probing = Probing::new(now);
        self.trusted_from = next_number + RECENT_PACKETS;
    }

    /// A lost probe may be bad luck, so no size is ever given up on, only tried less often.
    pub(super) fn poll_probe(&mut self, now: Instant, round_trip: Duration) -> Option<usize> {
        let (ceiling, is_trusted, probing) =
            (*self.range.end(), self.is_trusted(), &mut self.probing);
        let must_yield = std::mem::take(&mut probing.has_had_turn);
        if must_yield || self.size == ceiling || !is_trusted || now < probing.next_round {
            return None;
        }
        probing.has_had_turn = true;
        let above = probing.latest.unwrap_or(0).max(self.size);
        let size =
            PROBED_SIZES.into_iter().find(|&size| size > above).unwrap_or(ceiling).min(ceiling);
        probing.latest = (size < ceiling).then_some(size);
        if size == ceiling {
            let backoff = 1 << (probing.round / 2).min(20);
            probing.next_round = now + round_trip.saturating_mul(backoff).min(SLOWEST_PROBING);
            probing.round += 1;
        }
        Some(size)
    }

    fn is_trusted(&self) -> bool {
        self.reported.packets_sent >= self.trusted_from
    }
}
