//! Chooses the pace.
//!
//! A [`Climb`] finds the link's rate, and a [`Cruise`] holds it by the length of the queue, which
//! random loss does not change. Where the queue is too short to see, a [`Trial`] tells overflow from
//! the link's own loss. Where another flow keeps it full, we compete as TCP does.

mod background;
mod climb;
mod cruise;
mod loss_watch;
mod model;
mod probe;
mod rivalry;
mod trial;

use std::time::{Duration, Instant};

use self::climb::Climb;
use self::cruise::{Cruise, Event};
use self::model::{FULL_PACKET, Model, SCHEDULING_DELAY};
use self::rivalry::{Rivalry, Verdict};
use self::trial::Trial;
use super::flight::Sent;
use super::sample::Mark;
use crate::stream::Loss;

/// How much faster than its rate a sender that has fallen behind may go.
const CATCH_UP: f64 = 1.125;
/// A policer passes one packet at any speed, so on a short link that proves only a modest rate.
const PROOF_MARGIN: f64 = 0.05;
/// In seconds.
const SHORT_QUEUE: f64 = 0.008;
const PEAK_MEMORY: f64 = 10.0;
/// In bytes a second. They keep every pace and wait finite, whatever the other end reports.
const RATES: (f64, f64) = (20.0, 1e12);

/// What the rest of the path knows, in seconds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) report_interval: f64,
    pub(super) jitter: f64,
}

#[derive(Debug)]
#[allow(clippy::large_enum_variant, reason = "a connection has only one")]
enum Phase {
    Climb(Climb),
    Cruise(Cruise),
    Trial(Trial),
}

#[derive(Debug)]
pub(super) struct Congestion {
    model: Model,
    phase: Phase,
    rivalry: Rivalry,
    /// The latest packet that is known to have arrived.
    arrived: Option<Sent>,
    measures_from: u64,
    has_had_trial: bool,
}

impl Congestion {
    /// `hint` is the link's rate, if any is known.
    pub(super) fn new(round_trip: Duration, hint: Option<f64>) -> Self {
        let loop_time = round_trip.as_secs_f64() + SCHEDULING_DELAY;
        let mut model = Model { loop_time, ..Model::default() };
        let phase = Phase::Climb(Climb::first(&mut model, hint.map(|hint| hint.max(RATES.0))));
        Self {
            model,
            phase,
            rivalry: Rivalry::Alone,
            arrived: None,
            measures_from: 0,
            has_had_trial: false,
        }
    }

    /// Forgets the rate, and what the packets before `next_number` are yet to show of it.
    pub(super) fn start_over(&mut self, round_trip: Duration, next_number: u64) {
        let background = self.model.background;
        *self = Self { measures_from: next_number, ..Self::new(round_trip, None) };
        self.model.background = background;
    }

    /// The pace that the handshake hinted at, while nothing better is known.
    pub(super) fn hint(&self) -> Option<f64> {
        match &self.phase {
            Phase::Climb(climb) if climb.is_hinted => Some(climb.probe.pace),
            _ => None,
        }
    }

    /// What we send at, on the whole, in bytes a second.
    pub(super) fn rate(&self) -> f64 {
        self.model.sending_rate().max(RATES.0)
    }

    /// The seconds from sending a packet to hearing of it.
    pub(super) fn round_trip(&self) -> f64 {
        self.model.round_trip()
    }

    /// There has been loss, and no sign of a queue with room for it.
    pub(super) fn is_queue_short(&self) -> bool {
        self.has_had_trial && self.model.depth < SHORT_QUEUE
    }

    pub(super) fn loss(&self) -> Loss {
        self.model.background.estimate()
    }

    /// The most, in bytes a second, for one packet after another.
    pub(super) fn pace(&self) -> f64 {
        match &self.phase {
            Phase::Climb(Climb { probe, .. }) if probe.is_sending() => probe.pace.max(RATES.0),
            // A queue that we have heard of may be gone by now, and the window knows better.
            _ => CATCH_UP * self.model.rate.min(1.5 * self.rate()),
        }
    }

    /// When more than `in_flight` may go, or `None` if only feedback can allow it.
    ///
    /// Between reports it takes the link to go on as it was, so that lost feedback stops nothing.
    pub(super) fn window_opens(&self, now: Instant, in_flight: u64) -> Option<Instant> {
        let (probe_bytes, is_probing) = match &self.phase {
            Phase::Climb(Climb { probe, .. }) => (probe.bytes(), probe.is_sending()),
            _ => (0.0, false),
        };
        let Model { rate, loop_time, report_interval, ref background, .. } = self.model;
        // On a lossy link, whole runs of packets and of reports go missing.
        let missing = 4.0 * background.run() + 20.0 * background.loss();
        let unheard = missing * (FULL_PACKET + self.rate() * report_interval);
        let is_open = in_flight as f64 <= 2.0 * rate * loop_time + probe_bytes + unheard;
        let due = |arrived: Sent| {
            let since = in_flight as f64 + arrived.size as f64;
            arrived.at + Duration::from_secs_f64(since / self.rate())
        };
        is_open.then(|| self.arrived.filter(|_| !is_probing).map_or(now, due))
    }

    pub(super) fn on_sent(&mut self, sent: Sent) {
        if let Phase::Climb(climb) = &mut self.phase {
            climb.probe.on_sent(sent);
        }
    }

    /// `next_number` is that of the first packet that can reflect what this mark changes. Returns
    /// the seconds by which the route has turned out to be longer, if it has.
    pub(super) fn handle_mark(
        &mut self,
        now: Instant,
        mark: &Mark,
        next_number: u64,
        timing: Timing,
    ) -> Option<f64> {
        if mark.sent.number < self.measures_from {
            return None;
        }
        let (model, elapsed) = (&mut self.model, (now - mark.sent.at).as_secs_f64());
        let previous = self.arrived.replace(mark.sent);
        let weight = if previous.is_some() { 0.125 } else { 1.0 };
        model.loop_time += weight * (elapsed - mark.queue + SCHEDULING_DELAY - model.loop_time);
        (model.queue, model.jitter) = (mark.queue, timing.jitter);
        model.report_interval = timing.report_interval;
        let passed = previous.map_or(0.0, |previous| (mark.sent.at - previous.at).as_secs_f64());
        model.peak = model.sending_rate().max(model.peak / (1.0 + passed / PEAK_MEMORY));

        let verdict = self.rivalry.handle_mark(mark, next_number, model);
        if verdict.is_some() {
            self.phase = Phase::Cruise(Cruise::new(next_number, false));
        }
        self.advance(mark, next_number);
        self.has_had_trial |= matches!(self.phase, Phase::Trial(_));
        // The link took no longer over this packet than the packet's round trip. Runs of losses
        // could talk the rate down past that, to where it would take hours to measure anything.
        let proven = mark.sent.size as f64 / (elapsed + PROOF_MARGIN);
        self.model.rate = self.model.rate.max(0.7 * proven).clamp(RATES.0, RATES.1);
        if let Some(Verdict::Detour(seconds)) = verdict { Some(seconds) } else { None }
    }

    fn advance(&mut self, mark: &Mark, next_number: u64) {
        let Self { model, phase, rivalry, .. } = self;
        let is_over = match phase {
            Phase::Climb(climb) => climb.handle_mark(mark, model),
            Phase::Trial(trial) => trial.handle_mark(mark, next_number, model),
            Phase::Cruise(cruise) => {
                match cruise.handle_mark(mark, next_number, model, rivalry) {
                    Some(Event::Loss(began)) => {
                        let is_contested = rivalry.is_contested();
                        *phase = Phase::Trial(Trial::begin(
                            &(began, *mark),
                            next_number,
                            is_contested,
                            model,
                        ));
                    }
                    Some(Event::Calm) => {
                        (*phase, *rivalry) = (Phase::Climb(Climb::again(model)), Rivalry::Alone);
                    }
                    None => {}
                }
                false
            }
        };
        if is_over {
            let is_patient = matches!(phase, Phase::Climb(climb) if climb.is_fruitless());
            *phase = Phase::Cruise(Cruise::new(next_number, is_patient));
        }
    }
}
