//! Finds the link's rate: one [`Probe`] after another, each faster, until one fills the link.

use super::background::Background;
use super::model::{Model, SCHEDULING_DELAY};
use super::probe::Probe;
use crate::path::sample::{Mark, Mean, Sample};

/// The bytes of the first probe, with a hint of the rate and without. A small file fits in the first.
const FIRST_FLIGHT: (f64, f64) = (96_000.0, 24_000.0);
/// In bytes a second, on a link that seems fast.
const FIRST_PACE: f64 = 3e6;
/// A probe's pace over the rate, when there is likely little to find, and when there is more.
const CAUTIOUS: f64 = 1.5;
const BOLD: f64 = 4.0;
/// A policer may pass a burst at any speed, so a probe proves at most this many times its own size
/// for each round trip.
const MAX_LEAP: f64 = 16.0;
const MAX_UNHEARD_PROBES: u8 = 3;
const MIN_SAMPLE_PACKETS: f64 = 8.0;

#[derive(Debug)]
pub(super) struct Climb {
    pub(super) probe: Probe,
    /// Whether the rate is no more than a guess.
    is_first: bool,
    /// Whether the probe goes at the pace that the handshake hinted at.
    pub(super) is_hinted: bool,
    is_cautious: bool,
    unheard: u8,
    /// The first and the last mark of what went before the probe.
    before: Option<(Mark, Mark)>,
    queue_before: Mean,
}

impl Climb {
    /// Sets the model's rate to a trickle, which draws reports even if the probe's end is lost.
    pub(super) fn first(model: &mut Model, hint: Option<f64>) -> Self {
        let budget = if hint.is_some() { FIRST_FLIGHT.0 } else { FIRST_FLIGHT.1 };
        let fastest = FIRST_PACE.max(budget / model.loop_time);
        let pace = hint.map_or(fastest, |hint| hint.min(fastest));
        model.rate = pace.min(budget / 4.0 / model.loop_time.max(0.05));
        Self {
            probe: Probe::new(pace, model.loop_time.max(budget / fastest), budget),
            is_first: true,
            is_hinted: pace < fastest,
            is_cautious: false,
            unheard: 0,
            before: None,
            queue_before: Mean::default(),
        }
    }

    /// To see whether the link has grown.
    pub(super) fn again(model: &Model) -> Self {
        Self { is_cautious: true, ..Self::at(CAUTIOUS * model.sending_rate(), model) }
    }

    fn at(pace: f64, model: &Model) -> Self {
        let reports = 3.0 / (1.0 - model.background.loss().min(0.7));
        let seconds = (model.loop_time / 8.0)
            .max(reports * model.report_interval)
            .max(3.0 * SCHEDULING_DELAY + 8.0 * model.jitter);
        let probe = Probe::new(pace, seconds, f64::INFINITY);
        Self {
            probe,
            is_first: false,
            is_hinted: false,
            is_cautious: false,
            unheard: 0,
            before: None,
            queue_before: Mean::default(),
        }
    }

    /// Whether it was to see if the link has grown, and has found nothing so far.
    pub(super) fn is_fruitless(&self) -> bool {
        self.is_cautious
    }

    /// Says whether the climb is over.
    pub(super) fn handle_mark(&mut self, mark: &Mark, model: &mut Model) -> bool {
        if self.probe.follows(mark) {
            self.note_before(mark, model);
        }
        if !self.probe.handle_mark(mark) {
            return false;
        }
        let pace = self.probe.pace;
        let Some(sample) = self.probe.sample() else {
            self.unheard += 1;
            (self.probe, self.before) = (self.probe.longer(), None);
            return self.unheard > MAX_UNHEARD_PROBES;
        };
        // If more got through at the higher pace, the lower one cannot have filled the link.
        let was_gentle = |before: &Sample| sample.arrival_rate() > 1.25 * before.arrival_rate();
        // Unless it was at another flow's expense.
        let is_alone = !self.is_cautious && model.is_clear(self.queue_before);
        if let Some(before) = self.sample_before().filter(was_gentle).filter(|_| is_alone) {
            model.background.record(&before);
        }

        let (finding, from) = (self.probe.finding(&sample, model), model.rate.min(pace / CAUTIOUS));
        // A pace that was hinted at is the wire's own, which makes any loss likely to be background.
        let found = if self.is_first && self.is_hinted { finding.most } else { finding.least };
        let proven = found.min(MAX_LEAP * self.probe.bytes() / model.loop_time);
        let is_full = finding.most < from + 0.7 * (pace - from) && proven >= found;
        // A gain that no queue bears out may be luck with the losses, or come out of another flow.
        let is_sure =
            finding.has_queued || (proven > 1.2 * model.rate && !(is_full && self.is_cautious));
        let is_gain = proven > model.rate && is_sure;
        if self.is_first || is_gain {
            model.rate = proven;
        }
        if is_full || !(self.is_first || is_gain) {
            let overflowed = finding.most < 0.8 * sample.passing_rate.min(sample.sending_rate());
            if overflowed && finding.top < model.depth / 2.0 {
                // Loss under so short a queue has been taken for background, and may not have been.
                (model.depth, model.background) = (0.0, Background::default());
            }
            if finding.top > 1.5 * model.slight_queue() {
                model.depth = if overflowed { finding.top } else { finding.top.max(model.depth) };
            }
            if model.ceiling == 0.0 {
                // A flow that was here first has a queue that we took for distance. Let it show.
                let share = model.loop_time / (model.loop_time + model.standing_queue());
                (model.ceiling, model.rate_after_dip) = (model.rate, model.rate);
                model.rate *= share.max(0.75);
            }
            return true;
        }
        *self = Self::at(if self.is_hinted { CAUTIOUS } else { BOLD } * model.rate, model);
        false
    }

    fn note_before(&mut self, mark: &Mark, model: &mut Model) {
        self.before.get_or_insert((*mark, *mark)).1 = *mark;
        self.queue_before = self.queue_before.with(mark.queue);
        // A sender with little to send never finishes a probe, and needs to know the loss all the same.
        let is_gentle =
            |sample: &Sample| sample.was_idle && sample.sending_rate() < model.rate / 2.0;
        if let Some(sample) = self.sample_before().filter(is_gentle) {
            model.background.record(&sample);
            self.before = Some((*mark, *mark));
        }
    }

    fn sample_before(&self) -> Option<Sample> {
        let sample = self.before.map(|(from, to)| to.since(&from));
        sample.filter(|sample| sample.packets >= MIN_SAMPLE_PACKETS)
    }
}
