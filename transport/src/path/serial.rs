//! A way over a serial line: its rate is known and all ours, but it drops single bytes, which makes
//! a long frame likelier to be lost.

use std::time::{Duration, Instant};

use super::flight::Flight;
use super::round_trip::RoundTrip;
use super::sample::Mark;
use super::{Terms, Way};
use crate::LineOptions;
use crate::stream::Loss;
use crate::wire::feedback::Feedback;

/// About what a frame holds beside its shard, with the part of its code that does not shrink with it.
const FRAME_COST: f64 = 64.0;
/// A ping and its answer.
const EXCHANGE_LEN: usize = 256;
/// So many frames are taken to have been lost in so many bytes, before any evidence.
const PRIOR: (f64, f64) = (0.2, 1000.0);
/// Evidence fades beyond so many lost frames, or so many bytes.
const MEMORY: (f64, f64) = (30.0, 1e6);
/// More than this in a row were lost to an outage, which shorter frames would not have outlasted.
const LONGEST_RUN: f64 = 3.0;
/// The size changes only by this much or more, as blocks cut for another size fit it badly.
const STEP: f64 = 1.15;
/// An older block is cut again once its frames are this many times too long.
const TOLERANCE: usize = 3;

#[derive(Debug)]
pub(super) struct Serial {
    line: LineOptions,
    sizes: (usize, usize),
    size: usize,
    /// Frames, and the bytes that they were among.
    lost: (f64, f64),
    previous: Option<Mark>,
    loop_time: f64,
}

impl Serial {
    pub(super) fn new(line: LineOptions, round_trip: Duration, terms: Terms) -> Self {
        let most = line.longest_frame().min(terms.mtu.into()).max(terms.least_size);
        let (sizes, size) = ((terms.least_size, most), terms.least_size);
        Self {
            line,
            sizes,
            size,
            lost: (0.0, 0.0),
            previous: None,
            loop_time: round_trip.as_secs_f64(),
        }
    }

    /// The chance for each byte that it costs its frame.
    fn hazard(&self) -> f64 {
        (self.lost.0 + PRIOR.0) / (self.lost.1 + PRIOR.1)
    }

    fn handle_mark(&mut self, mark: Mark) {
        let Some(sample) = self.previous.replace(mark).map(|from| mark.since(&from)) else {
            return;
        };
        let lost = sample.lost.round().clamp(0.0, LONGEST_RUN * sample.gaps);
        // A frame that is lost went well for half its length, on the whole.
        let bytes = sample.bytes * (1.0 - sample.loss().min(1.0)) + lost * self.size as f64 / 2.0;
        let fade = (MEMORY.0 / self.lost.0).min(MEMORY.1 / self.lost.1).min(1.0);
        self.lost = (fade * self.lost.0 + lost, fade * self.lost.1 + bytes);

        // This makes the most of (1 - cost / size) exp(-hazard size).
        let best = FRAME_COST / 2.0 + (FRAME_COST / self.hazard()).sqrt();
        let best = (best as usize).clamp(self.sizes.0, self.sizes.1);
        let change = best as f64 / self.size as f64;
        if !(1.0 / STEP..STEP).contains(&change) || best == self.sizes.1 {
            self.size = best;
        }
    }
}

impl Way for Serial {
    fn rate(&self) -> f64 {
        self.line.frame_rate()
    }

    /// The line itself holds us back, and must never be kept waiting.
    fn pace(&self) -> f64 {
        2.0 * self.rate()
    }

    fn loop_time(&self) -> f64 {
        self.loop_time + self.report_delay().as_secs_f64()
    }

    fn loss(&self) -> Loss {
        let share = (-libm::expm1(-self.hazard() * self.size as f64)).min(0.9);
        Loss { is_seen: self.lost.0 > 0.0, likely: share, feared: share }
    }

    fn sizes(&self) -> (usize, usize) {
        (self.size, self.sizes.1.min(TOLERANCE * self.size))
    }

    fn report_delay(&self) -> Duration {
        self.line.time_for(self.sizes().1 + EXCHANGE_LEN) + 2 * self.line.longest_turn()
    }

    fn window_opens(&self, now: Instant, in_flight: u64) -> Option<Instant> {
        // Reports go missing as often as frames do.
        let most = 2.0 * self.rate() * self.loop_time() + 8.0 * self.size as f64;
        (in_flight as f64 <= most).then_some(now)
    }

    fn handle_feedback(
        &mut self,
        now: Instant,
        feedback: &Feedback,
        flight: &mut Flight,
        round_trip: &mut RoundTrip,
        _next_number: u64,
    ) {
        if let Some(sent) = flight.handle_feedback(feedback) {
            round_trip.record(now, sent.round_trip(now, feedback));
            self.loop_time = round_trip.min().as_secs_f64();
            self.handle_mark(Mark::new(sent, 0.0, feedback));
        }
    }

    fn least_ping_gap(&self) -> Duration {
        self.line.time_for(EXCHANGE_LEN) + self.line.longest_turn() / 2
    }
}
