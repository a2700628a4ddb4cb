//! The state of the queue-delay controller that tests whether loss is caused by congestion.
//!
//! A policer or a very shallow buffer drops packets before any queue delay shows. When loss exceeds
//! the background loss, this state therefore slows down in steps. Loss that falls with the rate was
//! overflow, and loss that outlasts several steps becomes the new background loss.
//!
//! That conclusion can be wrong, for instance if another flow took up whatever this one gave way.
//! So where no deep queue shows, a probe also questions the background loss: it slows down until a
//! shallow queue has gone, or, if there is no queue at all, now and then by the whole loss.
//!
//! Times are in seconds, and rates are in bytes per second. "Tuned" means chosen by the results on
//! the simulated links of `testing/grid.txt`.

use super::decision::{Decision, Transition};
use super::loss_episode::{CUBIC_BETA, LossEpisode, PROBING_GAIN};
use super::model::Model;
use crate::path::sample::{AckSample, Interval, Mean};

/// The share of the admitted rate at which to send after the probe. Tuned.
const RESUMING_GAIN: f64 = 0.99;
/// About how many round trips a probe lasts, during which a TCP flow would have kept growing.
const TYPICAL_PROBE_ROUND_TRIPS: f64 = 2.0;

/// Loss that outlasts this many steps is background loss. Any other flow has slowed down by then
/// too. Tuned: fewer steps mistake more overflow for background loss, and more steps cost more
/// bandwidth when the link's own loss rises.
const MAX_STEPS: u8 = 3;
/// The limit on steps while a trace of a queue still shows, which makes overflow more likely.
/// Tuned.
const MAX_STEPS_WITH_QUEUE: u8 = 6;
/// A further step lowers the rate by this many times the share that was dropped, so that even
/// slight overflow clearly stops. Tuned.
const STEP_OVERSHOOT: f64 = 4.0;
/// That overshoot keeps at least this share of the rate. Tuned.
const MIN_OVERSHOOT_SHARE: f64 = 0.88;
/// A further step keeps at least this share of the rate. Less would starve a lossy link of
/// feedback.
const MIN_STEP_SHARE: f64 = 0.5;

/// The bounds on the number of packets by which a step is judged. Tuned: fewer make the judgement
/// noisy, and more keep the rate low for longer.
const MIN_STEP_PACKETS: f64 = 24.0;
const MAX_STEP_PACKETS: f64 = 200.0;
/// A step has enough packets that this many would be lost if the excess loss continued. None is
/// then lost only with a probability of exp(-5), or 0.7%.
const EXPECTED_EXCESS_LOSSES: f64 = 5.0;
/// A step also has enough packets that the excess loss is this many standard errors.
const EXCESS_LOSS_DEVIATIONS: f64 = 3.0;
/// The least excess loss that those two rules assume, which keeps them from dividing by zero.
const MIN_EXCESS_LOSS: f64 = 1e-3;
/// The variance of a step's loss is at least this share of its loss rate p. Independent losses have
/// the variance p (1 - p), which is at least p / 2 for up to 50% loss.
const MIN_VARIANCE_PER_LOSS: f64 = 0.5;
/// A step lasts at least this share of a round trip. Tuned.
const MIN_STEP_ROUND_TRIPS: f64 = 0.5;
/// On a slow link the usual number of packets would take too long, so a step also ends after this
/// many round trips, if it has [`MIN_SLOW_STEP_PACKETS`]. Tuned: with more, the slower of two flows
/// spends longer not growing, and falls further behind.
const SLOW_STEP_ROUND_TRIPS: f64 = 3.0;
const MIN_SLOW_STEP_PACKETS: f64 = MIN_STEP_PACKETS / 2.0;
/// Two loss rates differ if they are this many standard errors apart, which is 95% confidence.
const SIGNIFICANT_DEVIATIONS: f64 = 2.0;
/// The background loss is discarded if a step's loss is this many standard errors below it. Tuned:
/// a false alarm costs a lossy link several more probes.
const REFUTING_DEVIATIONS: f64 = 2.5;
/// Until the background loss rests on this many packets, all the steps of a probe are judged as one
/// sample. Otherwise the first step that is lucky would end the probe, and be taken for the truth.
const MIN_KNOWN_BACKGROUND_PACKETS: f64 = 300.0;

/// A mean queue delay above this is a shallow buffer's standing queue, if the jitter is below
/// [`MAX_SHALLOW_QUEUE_JITTER`]. Both are tuned.
const SHALLOW_QUEUE_DELAY: f64 = 0.0007;
const MAX_SHALLOW_QUEUE_JITTER: f64 = 0.001;

#[derive(Clone, Copy, Debug)]
pub(super) struct LossProbe {
    /// The loss that each step is compared with: that which began the probe, or that of the latest
    /// step at which the loss changed significantly.
    reference: LossEpisode,
    is_competing: bool,
    /// How often the rate has been lowered since slowing down last reduced the loss.
    steps: u8,
    stage: Stage,
    /// The start of the latest steps, among which the loss has not fallen.
    level_since: Option<AckSample>,
    /// Whether a shallow queue has stood during any step.
    has_met_queue: bool,
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    /// Packets below this number were sent at the old rate. Their loss extends the reference, and
    /// the rate follows it.
    Reducing { end_number: u64 },
    /// The rate is constant from this packet on, and the packet has not been acknowledged yet.
    Waiting { first_number: u64 },
    /// The loss and the queue delay at the lower rate are being measured.
    Measuring { start: AckSample, queue_delay: Mean },
}

impl LossProbe {
    /// A probe of the loss from `loss_began` to `ack`. The caller lowers the rate at once, to
    /// [`Self::reduced_rate`].
    pub(super) fn new(
        loss_began: &AckSample,
        ack: &AckSample,
        next_number: u64,
        is_competing: bool,
        rate: f64,
        model: &Model,
    ) -> Self {
        Self {
            reference: LossEpisode::new(loss_began, ack, rate, model),
            is_competing,
            steps: 1,
            level_since: None,
            has_met_queue: false,
            stage: Stage::Reducing { end_number: next_number },
        }
    }

    /// The rate at which the reference loss would stop if it were overflow.
    pub(super) fn reduced_rate(&self, rate: f64, model: &Model) -> f64 {
        if self.is_competing {
            return self.reference.cubic_backoff_rate(model);
        }
        probing_gain(rate, model) * self.reference.admitted_rate(model)
    }

    pub(super) fn on_ack(
        &mut self,
        ack: &AckSample,
        next_number: u64,
        rate: f64,
        model: &mut Model,
    ) -> Decision {
        match self.stage {
            Stage::Reducing { end_number } if ack.sent.number < end_number => {
                self.reference.end = *ack;
                return Decision::stay(self.reduced_rate(rate, model));
            }
            Stage::Reducing { .. } => self.stage = Stage::Waiting { first_number: next_number },
            Stage::Waiting { first_number } if ack.sent.number < first_number => {}
            Stage::Waiting { .. } => {
                self.stage = Stage::Measuring { start: *ack, queue_delay: Mean::default() };
            }
            Stage::Measuring { start, queue_delay } => {
                let queue_delay = queue_delay.with(ack.queue_delay);
                if self.is_long_enough(&ack.since(&start), rate, model) {
                    self.stage = Stage::Waiting { first_number: next_number };
                    let step = LossEpisode::new(&start, ack, rate, model);
                    return self.judge_step(&step, queue_delay, model);
                }
                self.stage = Stage::Measuring { start, queue_delay };
            }
        }
        Decision::stay(rate)
    }

    /// Whether `step` has enough packets to show whether the excess loss has stopped.
    fn is_long_enough(&self, step: &Interval, rate: f64, model: &Model) -> bool {
        let background = &model.background;
        let excess = (self.reference.interval().loss() - background.loss()).max(MIN_EXCESS_LOSS);
        let variance = background.variance().max(step.loss() * MIN_VARIANCE_PER_LOSS);
        let for_significance =
            EXCESS_LOSS_DEVIATIONS * EXCESS_LOSS_DEVIATIONS * variance / (excess * excess);
        let for_losses = if self.is_competing { 0.0 } else { EXPECTED_EXCESS_LOSSES / excess };
        let needed = for_significance
            .max(for_losses)
            .max(if self.is_competing { 0.0 } else { packets_to_verify(rate, model) })
            .clamp(MIN_STEP_PACKETS, MAX_STEP_PACKETS);
        let lasts = |packets: f64, round_trips: f64| {
            step.packets >= packets && step.duration >= round_trips * model.rtt()
        };
        lasts(needed, MIN_STEP_ROUND_TRIPS) || lasts(MIN_SLOW_STEP_PACKETS, SLOW_STEP_ROUND_TRIPS)
    }

    /// Slows down again after a completed step, or else ends the probe.
    fn judge_step(&mut self, step: &LossEpisode, queue_delay: Mean, model: &mut Model) -> Decision {
        let rate = step.rate;
        let has_shallow_queue = !self.is_competing
            && !model.shows_queue(rate)
            && queue_delay.value() > SHALLOW_QUEUE_DELAY
            && model.jitter < MAX_SHALLOW_QUEUE_JITTER;
        self.has_met_queue |= has_shallow_queue;
        let measured = self.sample(step, model);

        let background = model.background;
        let error = (background.variance() / measured.packets).sqrt() + background.standard_error();
        // One loss is discounted, because a single loss proves nothing.
        let proven_losses = measured.lost - 1.0 - background.count_error / 2.0;
        let is_lossy = proven_losses > (background.loss() + error) * measured.packets;
        let max_queue_delay = step.start.queue_delay.max(step.end.queue_delay);
        let had_room = model.shows_queue(rate)
            && Model::buffer_had_room(max_queue_delay, model.buffer_depth, rate);

        if is_lossy && !had_room {
            let has_own_queue = has_shallow_queue
                || (!self.is_competing && !model.was_queue_empty(queue_delay, rate));
            if let Some(rate) = self.step_for_excess_loss(step, &measured, has_own_queue, model) {
                return Decision::stay(rate);
            }
        } else if has_shallow_queue && measured.lost > 1.0 && self.steps < MAX_STEPS_WITH_QUEUE {
            // The loss is no more than usual, but the queue shows that the link is still full.
            self.steps += 1;
            return Decision::stay(step_gain(1.0 - measured.loss()) * rate);
        }

        let was_verifying = is_verifying(rate, model);
        let margin = REFUTING_DEVIATIONS * (background.variance() / measured.packets).sqrt()
            + background.count_error / measured.packets;
        if (self.has_met_queue || was_verifying) && measured.loss() < background.loss() - margin {
            model.background.replace(&measured);
            if measured.lost > 1.0 {
                // The loss that remains may be overflow too.
                self.steps = 1;
                return Decision::stay(probing_gain(rate, model) * rate);
            }
        } else {
            model.background.record(&measured);
            model.background.on_probe_ended(was_verifying || self.steps >= MAX_STEPS);
        }
        self.finish(is_lossy, rate, model)
    }

    /// The packets by which `step` is judged, which may include those of earlier steps.
    fn sample(&mut self, step: &LossEpisode, model: &Model) -> Interval {
        let alone = step.interval();
        let is_loss_known =
            model.background.packets() >= MIN_KNOWN_BACKGROUND_PACKETS && model.reordering == 0.0;
        if is_loss_known || self.has_met_queue || self.is_competing {
            return alone;
        }
        let pooled = step.end.since(self.level_since.get_or_insert(step.start));
        let error = (pooled.loss() * (1.0 - pooled.loss()) / alone.packets).sqrt()
            + model.background.count_error / alone.packets;
        if alone.loss() < pooled.loss() - SIGNIFICANT_DEVIATIONS * error {
            self.level_since = Some(step.start);
            return alone;
        }
        pooled
    }

    /// The rate for another step, after one whose loss was still too high. Returns `None` once that
    /// loss has outlasted enough steps to be background loss.
    fn step_for_excess_loss(
        &mut self,
        step: &LossEpisode,
        measured: &Interval,
        has_own_queue: bool,
        model: &Model,
    ) -> Option<f64> {
        let reference = self.reference.interval();
        let variance_of_difference = reference.loss()
            * (1.0 - reference.loss())
            * (1.0 / reference.packets + 1.0 / measured.packets);
        let margin = SIGNIFICANT_DEVIATIONS * variance_of_difference.sqrt();
        if measured.loss() < reference.loss() - margin {
            // Slowing down helped, but not enough.
            self.reference = *step;
            self.steps = 1;
            return Some(self.reduced_rate(step.rate, model));
        }
        if self.steps >= if has_own_queue { MAX_STEPS_WITH_QUEUE } else { MAX_STEPS } {
            return None;
        }
        // The reference may have begun before the link changed, and so understate the loss.
        if measured.loss() > reference.loss() + margin {
            self.reference = *step;
        }
        self.steps += 1;
        Some(step_gain(step.admitted_share(model)) * step.rate)
    }

    /// Ends the probe, whose last step was at `rate`.
    fn finish(&self, is_still_lossy: bool, rate: f64, model: &mut Model) -> Decision {
        model.drops_without_queue = !is_still_lossy && !model.shows_queue(rate);
        let needed_more_steps = self.steps > 1 && !is_still_lossy;
        model.bottleneck_rate =
            if needed_more_steps { rate } else { self.reference.admitted_rate(model) };
        // A TCP flow has backed off only once and has been growing since. Yielding more than it
        // does would leave the link to that flow.
        let tcp_rate = self.reference.cubic_backoff_rate(model)
            * (1.0 + TYPICAL_PROBE_ROUND_TRIPS * model.tcp_growth(rate));
        let max_rate = if self.is_competing {
            self.reference.rate
        } else {
            self.reference.admitted_rate(model)
        };
        let rate = rate.max(RESUMING_GAIN * model.bottleneck_rate).max(tcp_rate.min(max_rate));
        Decision::enter(Transition::Steady { after_failed_startup: false }, rate)
    }
}

/// Whether this probe is to test if the background loss is really overflow.
pub(super) fn is_verifying(rate: f64, model: &Model) -> bool {
    !Model::buffer_had_room(0.0, model.buffer_depth, rate) && model.background.needs_verifying()
}

/// The share of the admitted rate at which all the overflow in question stops.
fn probing_gain(rate: f64, model: &Model) -> f64 {
    let possible_overflow = if is_verifying(rate, model) { model.background.loss() } else { 0.0 };
    let delivered = 1.0 - possible_overflow;
    // To test in several steps costs a lossy link less, but hardly any link loses over half by itself.
    PROBING_GAIN * delivered.max(CUBIC_BETA.min(2.0 * delivered))
}

/// The packets that a step needs to refute the background loss, if that is being verified.
fn packets_to_verify(rate: f64, model: &Model) -> f64 {
    let loss = model.background.loss();
    // Overflow that is shared with an equal flow falls only half as far as this flow's own would.
    let fall = loss.min((1.0 - loss) * (1.0 / probing_gain(rate, model) - 1.0) / 2.0);
    if !is_verifying(rate, model) || fall < MIN_EXCESS_LOSS {
        return 0.0;
    }
    model.background.variance() * (REFUTING_DEVIATIONS / fall).powi(2)
}

/// The share of the rate that a further step keeps, if the bottleneck `admitted` this share of the
/// last.
fn step_gain(admitted: f64) -> f64 {
    let overshot = (1.0 - STEP_OVERSHOOT * (1.0 - admitted)).max(MIN_OVERSHOOT_SHARE);
    (PROBING_GAIN * overshot.min(admitted)).max(MIN_STEP_SHARE)
}
