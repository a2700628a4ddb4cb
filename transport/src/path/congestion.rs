//! Chooses the pace: that of the [`Bottleneck`], varied in a cycle so as to keep measuring it.

use std::time::{Duration, Instant};

use super::bottleneck::Bottleneck;
use super::flight::{Mark, Stretch};
use super::round_trip::{RoundTrip, TICK};
use super::sampler::{Sample, Sampler};
use crate::stream::Loss;

/// Bytes in flight before anything is known. A small file fits, with its parity.
const FIRST_FLIGHT: f64 = 96_000.0;
const FULL_PACKET: f64 = 1500.0;
const MIN_STRETCH_PACKETS: f64 = 16.0;
/// Allowed for on top of the round trip, as either end may be scheduled this late.
const SCHEDULING_DELAY: Duration = TICK.saturating_mul(3);
/// A policer passes one packet at any speed, so on a short link that proves only a modest rate.
const PROOF_MARGIN: Duration = Duration::from_millis(50);
const PROOF_TOLERANCE: f64 = 0.7;
const CRUISE_STRETCHES: u8 = 6;
/// Where a stretch takes this long, a whole cruise would keep a rate that is too low for too long.
const SLOW_STRETCH: Duration = Duration::from_secs(1);
/// A queue that outlasts this many slow stretches is another flow's, so yielding more is no use.
const MAX_DRAIN_STRETCHES: u8 = 3;
/// A rise in the rate that says there may be more to find.
const GROWTH: f64 = 1.15;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Phase {
    /// Finding the rate, from below.
    Climb,
    /// Trying for more.
    Probe,
    /// Emptying the queue, and measuring the background loss.
    Drain {
        left: u8,
    },
    Cruise {
        left: u8,
    },
}

impl Phase {
    fn gain(self) -> f64 {
        match self {
            Self::Climb => 3.0,
            Self::Probe => 1.25,
            Self::Drain { .. } => 0.75,
            Self::Cruise { .. } => 1.0,
        }
    }
}

#[derive(Debug)]
pub(super) struct Congestion {
    bottleneck: Bottleneck,
    phase: Phase,
    stretch: Stretch,
    stretch_began: Instant,
    stretch_packets: u32,
    is_idle: bool,
    is_blocked: bool,
    sampler: Sampler,
    measures_from: u64,
    /// The rate after its last real rise, and when the packets that showed it were sent.
    peak: (f64, Instant),
    has_grown: bool,
    /// Samples in a row that were sent much faster than the link passed them.
    overshoots: u8,
}

impl Congestion {
    pub(super) fn new(now: Instant, round_trip: &RoundTrip) -> Self {
        Self::climbing_from(first_rate(round_trip), now)
    }

    fn climbing_from(rate: f64, now: Instant) -> Self {
        Self {
            bottleneck: Bottleneck::new(rate),
            phase: Phase::Climb,
            stretch: Stretch::default(),
            stretch_began: now,
            stretch_packets: 0,
            is_idle: false,
            is_blocked: false,
            sampler: Sampler::default(),
            measures_from: 0,
            peak: (0.0, now),
            has_grown: false,
            overshoots: 0,
        }
    }

    /// The link's rate, in bytes a second.
    pub(super) fn rate(&self) -> f64 {
        self.bottleneck.rate()
    }

    pub(super) fn loss(&self) -> Loss {
        self.bottleneck.loss()
    }

    pub(super) fn pace(&self) -> f64 {
        self.phase.gain() * self.rate()
    }

    /// Whether the window allows more than `in_flight`. It limits the harm when the pace is wrong.
    pub(super) fn poll_window(&mut self, in_flight: u64, round_trip: &RoundTrip) -> bool {
        let bytes = self.phase.gain().max(2.0) * self.rate() * loop_time(round_trip);
        // On a lossy link, whole runs of packets and of feedback go missing.
        let is_open = (in_flight as f64) < bytes + FULL_PACKET * self.telling_packets();
        self.is_blocked |= !is_open;
        is_open
    }

    pub(super) fn on_idle(&mut self) {
        self.is_idle = true;
    }

    /// Returns the stretch that the packet belongs to.
    pub(super) fn on_sent(
        &mut self,
        now: Instant,
        in_flight: u64,
        round_trip: &RoundTrip,
    ) -> Stretch {
        let has_queue = in_flight as f64 > self.rate() * loop_time(round_trip);
        if self.stretch_is_over(now, round_trip) {
            let lasted = now.saturating_duration_since(self.stretch_began);
            let is_slow = lasted > SLOW_STRETCH + 2 * round_trip.min();
            let next = match self.phase {
                Phase::Climb => Phase::Climb,
                Phase::Probe => Phase::Drain { left: MAX_DRAIN_STRETCHES - 1 },
                Phase::Drain { left: left @ 1.. } if has_queue => Phase::Drain { left: left - 1 },
                Phase::Drain { .. } => Phase::Cruise { left: CRUISE_STRETCHES - 1 },
                Phase::Cruise { left: left @ 1.. } if !self.has_grown && !is_slow => {
                    Phase::Cruise { left: left - 1 }
                }
                Phase::Cruise { .. } => Phase::Probe,
            };
            self.begin_stretch(now, next);
        }
        self.stretch_packets += 1;
        self.stretch.was_idle |= std::mem::take(&mut self.is_idle);
        self.stretch.was_blocked |= std::mem::take(&mut self.is_blocked);
        self.stretch.pace = self.pace();
        self.stretch
    }

    pub(super) fn handle_mark(&mut self, now: Instant, mark: Mark, round_trip: &RoundTrip) {
        if mark.sent.number < self.measures_from {
            return;
        }
        if let Some(sample) = self.sampler.handle_mark(mark, round_trip.shows_queue(), self.rate())
        {
            self.handle_sample(now, sample, round_trip);
        }
        // The link took no longer over this packet than the packet's round trip. Runs of losses can
        // talk the estimate down past that, from where it would take hours to creep back.
        let proven = mark.sent.size as f64 / (now - mark.sent.at + PROOF_MARGIN).as_secs_f64();
        if self.rate() < proven * PROOF_TOLERANCE {
            self.start_at(proven, now, mark.sent.number);
        }
    }

    fn handle_sample(&mut self, now: Instant, sample: Sample, round_trip: &RoundTrip) {
        self.bottleneck.record(sample);

        let (rate, sent_at) = (self.rate(), sample.sent_at);
        let has_grown = rate > GROWTH * self.peak.0;
        if has_grown || rate < self.peak.0 || sample.was_idle {
            self.peak = (rate, sent_at);
        }
        self.has_grown |= has_grown;
        self.overshoots =
            if sample.sending_rate > 1.5 * rate { self.overshoots.saturating_add(1) } else { 0 };
        let is_level = (sent_at - self.peak.1).as_secs_f64() > 3.0 * loop_time(round_trip);
        if self.phase == Phase::Climb && (self.overshoots >= 2 || is_level) {
            self.begin_stretch(now, Phase::Drain { left: 2 * MAX_DRAIN_STRETCHES });
            self.has_grown = false;
        }
    }

    /// Forgets all that was measured, and what the packets before `next_number` are yet to show.
    pub(super) fn start_over(&mut self, now: Instant, round_trip: &RoundTrip, next_number: u64) {
        self.start_at(first_rate(round_trip), now, next_number);
    }

    fn start_at(&mut self, rate: f64, now: Instant, measures_from: u64) {
        *self = Self { measures_from, ..Self::climbing_from(rate, now) };
    }

    fn stretch_is_over(&self, now: Instant, round_trip: &RoundTrip) -> bool {
        let (trips, packets) = match self.phase {
            Phase::Climb => (0.25, MIN_STRETCH_PACKETS),
            _ => (1.0, self.telling_packets()),
        };
        let elapsed = now.saturating_duration_since(self.stretch_began).as_secs_f64();
        f64::from(self.stretch_packets) >= packets && elapsed >= trips * loop_time(round_trip)
    }

    /// Enough packets to tell overflow from background loss.
    fn telling_packets(&self) -> f64 {
        MIN_STRETCH_PACKETS + 500.0 * self.loss().likely
    }

    fn begin_stretch(&mut self, now: Instant, phase: Phase) {
        self.has_grown &= phase != Phase::Probe;
        self.phase = phase;
        self.stretch = Stretch { serial: self.stretch.serial + 1, ..Stretch::default() };
        (self.stretch_began, self.stretch_packets) = (now, 0);
    }
}

/// The seconds from sending a packet to hearing of it, with no queue.
fn loop_time(round_trip: &RoundTrip) -> f64 {
    (round_trip.min() + round_trip.feedback_interval() + SCHEDULING_DELAY).as_secs_f64()
}

fn first_rate(round_trip: &RoundTrip) -> f64 {
    FIRST_FLIGHT / Phase::Climb.gain() / loop_time(round_trip)
}
