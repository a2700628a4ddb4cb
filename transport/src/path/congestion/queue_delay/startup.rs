//! The state of the queue-delay controller that finds the bottleneck's rate. It sends one packet
//! [`Train`] after another, each faster than the last, until one fills the link.
//!
//! On a *noisy* path, which has jitter or reorders packets, a short train is spread out just as a
//! full link would spread it. There, trains go on for as long as each finds clearly more than the
//! last.
//!
//! A connection begins in this state, and returns to it when the link seems to have become faster.
//! Times are in seconds, and rates are in bytes per second. "Tuned" means chosen by the results on
//! the simulated links of `testing/grid.txt`.

use super::background_loss::BackgroundLoss;
use super::decision::{Decision, Transition};
use super::model::Model;
use super::train::{Train, TrainResult};
use super::train_plan::{self, FIRST_PACING_RATE};
use crate::path::sample::{AckSample, Interval, Mean};

/// After the first train and until it is measured, the sender takes this many round trips to send
/// as much again. That trickle draws feedback even if the end of the train is lost. Tuned.
const TRICKLE_ROUND_TRIPS: f64 = 4.0;
/// The trickle is computed for a round trip of at least this, so that it is slow on a short link
/// too.
const MIN_TRICKLE_RTT: f64 = 0.05;

/// A train's pacing rate over the rate, when little more bandwidth is likely to be found. Tuned.
const CAUTIOUS_GAIN: f64 = 1.5;
/// The same for a train that checks whether the one before really filled the link, and for the
/// trains of a flow that yields. Tuned.
const MODERATE_GAIN: f64 = 2.5;
/// The same at other times. Tuned: a lower gain needs more round trips to reach a high rate, and a
/// higher one overflows more of the last train.
const FULL_GAIN: f64 = 4.0;
/// A train's pacing rate over the trickle, if reordering left nothing of the first train to measure.
const UNMEASURED_GAIN: f64 = 8.0;
/// Tokens that a policer has saved let a train pass at any rate. Up to this many times the policer's
/// rate, trains are therefore cautious. Tuned.
const MAX_CAUTIOUS_POLICER_GAIN: f64 = 3.0;
/// On a path with a longer round trip, the time that a startup takes matters more than the packets
/// that it may lose. Tuned.
const LONG_RTT: f64 = 0.15;
/// The link did not hold a train back if it passed at this share of its pacing rate. Tuned.
const UNHINDERED_SHARE: f64 = 0.9;
/// A train that arrives at less than this share of its sending rate was slowed by a wire, and not just
/// by a busy receiver. Tuned.
const SPREAD_OUT_SHARE: f64 = 0.6;
/// A second train on a long path that was not slowed, and lost less than this, proves a rate of this
/// many times its bytes per round trip. Tuned: more is sooner on a very fast link, but loses more to
/// a policer whose bucket is larger than the train.
const MAX_UNPOLICED_LOSS: f64 = 0.15;
const UNSLOWED_TRAINS_PER_RTT: f64 = 6.0;
/// How often a train that drew too little feedback is repeated, before startup gives up.
const MAX_TRAIN_RETRIES: u8 = 3;
/// A path with more jitter than this is noisy. Tuned.
const NOISY_JITTER: f64 = 0.002;
/// On a noisy path, a train is measured from this many packets, or else from half of it. Tuned.
const MIN_NOISY_PACKETS: f64 = 16.0;
/// On a noisy path, a train that raises the rate by this factor is followed by another. BBR's
/// startup has the same rule.
const MIN_NOISY_GAIN: f64 = 1.25;

/// A train filled the link if it got less than this share of its increase in rate through. Tuned.
const FULL_LINK_SHARE_OF_INCREASE: f64 = 0.7;
/// Without a queue to confirm it, a measured rate is believed only at this many times the old one.
/// A smaller gain may be luck with the losses, or may have been taken from another flow. Tuned.
const MIN_UNCONFIRMED_GAIN: f64 = 1.2;
/// A train overflowed the buffer if less than this share of it was admitted. Tuned.
const OVERFLOW_ADMITTED_SHARE: f64 = 0.8;
/// An overflow at less than this share of the known buffer depth shows that the depth is wrong.
/// Tuned.
const WRONG_DEPTH_SHARE: f64 = 0.5;
/// A train's queue shows the buffer's depth only above this many negligible queues. Tuned.
const MIN_DEPTH_NEGLIGIBLE_QUEUES: f64 = 1.5;
/// A first train without a hint has certainly filled the link if it built a queue of this many drain
/// thresholds. Tuned.
const CERTAIN_QUEUE_THRESHOLDS: f64 = 3.0;
/// The slow round after the first startup keeps at least this share of the rate. Tuned.
const MIN_SLOW_ROUND_SHARE: f64 = 0.75;

/// The fewest packets before a train from which to measure background loss. Tuned.
const MIN_LOSS_SAMPLE_PACKETS: f64 = 8.0;
/// If a train delivers this many times the rate of the packets before it, those cannot have filled
/// the link, and their loss was background loss. Tuned.
const HEADROOM_GAIN: f64 = 1.25;
/// The loss of a sender that is short of data is background loss if it uses less than this share of
/// the rate. Tuned.
const APP_LIMITED_SHARE: f64 = 0.5;

/// Where a train stands among those of its connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    /// The very first, so that the rate is only a guess.
    First,
    /// The first of a repeated startup, which has found no more bandwidth yet.
    Repeated,
    /// The [very fast one](train_plan::second_on_long_path).
    SecondOnLongPath,
    Later,
}

#[derive(Debug)]
pub(super) struct Startup {
    pub(super) train: Train,
    place: Place,
    /// Whether the train is paced at the rate that the handshake suggested.
    pub(super) is_at_hinted_rate: bool,
    /// Whether this is the short first train of a connection that has no hint of the rate.
    is_unhinted: bool,
    retries: u8,
    /// The first and the last acknowledgement of the packets that were sent before the train.
    acks_before: Option<(AckSample, AckSample)>,
    /// The mean queue delay of the packets that were sent before the train.
    queue_delay_before: Mean,
}

/// What a complete train means for the rate.
#[derive(Clone, Copy, Debug)]
struct Verdict {
    /// The rate that the train measured, and the rate to adopt if that is believed.
    measured: f64,
    accepted: Option<f64>,
    /// Whether the train built a queue, and passed clearly more slowly than it was sent.
    has_saturated: bool,
    is_link_full: bool,
}

impl Startup {
    /// The startup of a new connection, and the low rate at which to send after its first train.
    pub(super) fn first(model: &Model, rate_hint: Option<f64>) -> (Self, f64) {
        let (train, is_at_hinted_rate) = train_plan::first(rate_hint, model);
        let trickle = train.max_bytes / TRICKLE_ROUND_TRIPS / model.base_rtt.max(MIN_TRICKLE_RTT);
        let rate = train.pacing_rate.min(trickle);
        let is_unhinted = rate_hint.is_none();
        (Self { place: Place::First, is_unhinted, is_at_hinted_rate, ..Self::with(train) }, rate)
    }

    /// A repeated startup, which checks whether the link has become faster.
    pub(super) fn again(rate: f64, model: &Model) -> Self {
        let train = train_plan::later(CAUTIOUS_GAIN, model.sending_rate(rate), false, model);
        Self { place: Place::Repeated, ..Self::with(train) }
    }

    fn with(train: Train) -> Self {
        Self {
            train,
            place: Place::Later,
            is_at_hinted_rate: false,
            is_unhinted: false,
            retries: 0,
            acks_before: None,
            queue_delay_before: Mean::default(),
        }
    }

    pub(super) fn on_ack(&mut self, ack: &AckSample, rate: f64, model: &mut Model) -> Decision {
        if self.train.is_after(ack) {
            self.on_ack_before_train(ack, rate, model);
        }
        self.train.on_ack(ack);
        // On a long, fast path, the last of the feedback is not worth the wait.
        let may_conclude_early = model.base_rtt > LONG_RTT
            && self.train.pacing_rate >= FIRST_PACING_RATE
            && !self.is_noisy(model);
        if !(self.train.is_over_at(ack) || may_conclude_early && self.train.is_nearly_over()) {
            // A train that has filled the link already shows at what rate to follow it. To wait for
            // its end would leave the link idle for a round trip.
            let is_trusted = self.place == Place::First && !self.is_noisy(model);
            let full_rate = self.train.rate_behind_queue(model.drain_threshold(rate));
            return Decision::stay(full_rate.filter(|_| is_trusted).map_or(rate, |r| r.max(rate)));
        }
        self.train.discard_overtaking_start(model.reordering);
        // On a noisy path, feedback may have reported only a few packets from a long train.
        let is_sparse = |interval: &Interval| {
            self.place == Place::Later
                && self.is_noisy(model)
                && interval.packets < MIN_NOISY_PACKETS
                && interval.bytes < self.train.bytes() / 2.0
        };
        if let Some(interval) = self.train.interval().filter(|interval| !is_sparse(interval)) {
            return self.on_train_measured(ack, &interval, rate, model);
        }
        if self.place == Place::First && model.reordering > 0.0 {
            *self = Self::with(train_plan::later(UNMEASURED_GAIN, rate, true, model));
            return Decision::stay(rate);
        }
        self.retries += 1;
        self.train = self.train.longer();
        self.acks_before = None;
        if self.retries > MAX_TRAIN_RETRIES { self.finish(rate) } else { Decision::stay(rate) }
    }

    fn on_ack_before_train(&mut self, ack: &AckSample, rate: f64, model: &mut Model) {
        let first = self.acks_before.map_or(*ack, |(first, _)| first);
        self.acks_before = Some((first, *ack));
        self.queue_delay_before = self.queue_delay_before.with(ack.queue_delay);
        // A sender with little to send never completes a train, but still needs to know the loss.
        if let Some(before) = self.interval_before()
            && before.was_app_limited
            && before.sending_rate() < rate * APP_LIMITED_SHARE
        {
            model.background.record(&before);
            self.acks_before = Some((*ack, *ack));
        }
    }

    /// Takes the rate from a complete train, and either starts a faster train or ends the startup.
    fn on_train_measured(
        &mut self,
        ack: &AckSample,
        train: &Interval,
        old_rate: f64,
        model: &mut Model,
    ) -> Decision {
        // The train's gain shows spare capacity only if it did not come at another flow's expense.
        let is_alone = self.place != Place::Repeated
            && model.was_queue_empty(self.queue_delay_before, old_rate);
        if let Some(before) = self.interval_before()
            && train.delivery_rate() > HEADROOM_GAIN * before.delivery_rate()
            && before.duration >= model.min_loss_sample_time()
            && is_alone
        {
            model.background.record(&before);
        }
        let result = self.train.result(train, old_rate, model);
        // Had the buffer filled, so fast a train would have lost most of its packets.
        let was_absorbed = self.place == Place::SecondOnLongPath
            && was_slowed(train, &result)
            && train.loss() < MAX_UNPOLICED_LOSS;
        let filling = if was_absorbed { Some(*train) } else { result.filling };
        if let Some(filling) = filling.filter(|_| !self.is_noisy(model)) {
            model.background.record(&filling);
        }

        let verdict = self.judge(train, &result, old_rate, model);
        let mut rate = verdict.accepted.unwrap_or(old_rate);
        if let Some(mut next) = self.next_startup(&result, &verdict, old_rate, model) {
            let is_urgent = model.base_rtt > LONG_RTT && was_slowed(train, &result);
            if self.place != Place::First && !is_urgent {
                next.train.hold_back(ack, rate * model.base_rtt);
            }
            *self = next;
            return Decision::stay(rate);
        }

        record_buffer_depth(train, &result, rate, model);
        let is_first_startup = !model.has_found_bottleneck();
        if is_first_startup && !model.shows_queue(rate) && !was_absorbed && !self.is_noisy(model) {
            // Another flow may have kept a shallow buffer full, so that all the loss was overflow.
            rate *= 1.0 - model.background.loss();
            model.background = BackgroundLoss::default();
        }
        if verdict.accepted.is_some() || self.place == Place::Later || is_first_startup {
            model.bottleneck_rate = rate;
        }
        if !is_first_startup {
            return self.finish(rate);
        }
        // If another flow was here first, its queue has been mistaken for propagation delay. One
        // round at a lower rate lets that queue drain, so that the true delay shows.
        model.rate_to_restore = rate;
        let share = model.base_rtt / (model.base_rtt + model.drain_threshold(rate));
        self.finish(rate * share.max(MIN_SLOW_ROUND_SHARE))
    }

    fn judge(&self, train: &Interval, result: &TrainResult, rate: f64, model: &Model) -> Verdict {
        // A hinted rate is that of the link itself, so any loss at that rate is likely background.
        let measured = if self.is_at_hinted_rate { result.max_rate } else { result.min_rate };
        let mut proven = measured.min(Train::provable_rate(self.train.bytes(), model));
        if self.place == Place::SecondOnLongPath && !was_slowed(train, result) {
            // No wire has slowed it down, so it may have passed on a policer's tokens. If much of it
            // was lost too, those have probably run out.
            let trains =
                if train.loss() < MAX_UNPOLICED_LOSS { UNSLOWED_TRAINS_PER_RTT } else { 1.0 };
            proven = proven.min(trains * self.train.bytes() / model.base_rtt);
        }

        // A busy machine may have sent the train more slowly than planned.
        let pacing_rate = self.train.pacing_rate.min(train.sending_rate());
        let baseline = rate.min(pacing_rate / CAUTIOUS_GAIN);
        let full_below = baseline + FULL_LINK_SHARE_OF_INCREASE * (pacing_rate - baseline);
        let has_saturated =
            result.has_built_queue && result.max_rate < UNHINDERED_SHARE * pacing_rate;
        let is_link_full = (result.max_rate < full_below || has_saturated) && proven >= measured;
        let is_credible = result.has_built_queue
            || (proven > MIN_UNCONFIRMED_GAIN * rate
                && !(is_link_full && self.place == Place::Repeated));
        let is_accepted = self.place == Place::First || (proven > rate && is_credible);
        Verdict { measured, accepted: is_accepted.then_some(proven), has_saturated, is_link_full }
    }

    /// The startup with the train to send next, unless it is over.
    fn next_startup(
        &self,
        result: &TrainResult,
        verdict: &Verdict,
        old_rate: f64,
        model: &Model,
    ) -> Option<Self> {
        let rate = verdict.accepted?;
        let is_first = self.place == Place::First;
        let is_noisy = self.is_noisy(model);
        let later = |gain| Self::with(train_plan::later(gain, rate, is_noisy, model));
        // So short a train is easily spread out, so only a long queue is believed.
        let is_doubtful = self.is_unhinted
            && result.max_queue_delay < CERTAIN_QUEUE_THRESHOLDS * model.drain_threshold(rate);
        if verdict.is_link_full && !is_doubtful {
            let needs_check = match self.place {
                // Without a queue, the verdict rests on loss, of which nothing is known yet.
                Place::First => is_noisy || !(result.has_built_queue || self.is_at_hinted_rate),
                Place::SecondOnLongPath | Place::Later => {
                    is_noisy && rate > MIN_NOISY_GAIN * old_rate
                }
                Place::Repeated => false,
            };
            return needs_check.then(|| later(MODERATE_GAIN));
        }

        let pacing_rate = self.train.pacing_rate;
        let is_fast = result.max_rate > UNHINDERED_SHARE * pacing_rate.max(FIRST_PACING_RATE);
        let may_be_on_tokens =
            model.drops_without_queue && rate < MAX_CAUTIOUS_POLICER_GAIN * model.bottleneck_rate;
        Some(if is_first && is_fast && model.base_rtt > LONG_RTT {
            let train = train_plan::second_on_long_path(pacing_rate, model);
            Self { place: Place::SecondOnLongPath, ..Self::with(train) }
        } else if self.is_at_hinted_rate || model.has_yielded() || may_be_on_tokens {
            later(CAUTIOUS_GAIN)
        } else if model.yields {
            later(MODERATE_GAIN)
        } else if verdict.has_saturated && !is_doubtful {
            // The train has measured the link, but was too short to prove that rate.
            later(FULL_GAIN.min(CAUTIOUS_GAIN * verdict.measured / rate))
        } else {
            later(FULL_GAIN)
        })
    }

    /// Whether the path has jitter or reorders packets. A hint is usually missing because packets overtake each other.
    fn is_noisy(&self, model: &Model) -> bool {
        self.is_unhinted || model.reordering > 0.0 || model.jitter > NOISY_JITTER
    }

    fn finish(&self, rate: f64) -> Decision {
        Decision::enter(
            Transition::Steady { after_failed_startup: self.place == Place::Repeated },
            rate,
        )
    }

    /// The packets that were sent before the train, if there are enough to measure their loss.
    fn interval_before(&self) -> Option<Interval> {
        let interval = self.acks_before.map(|(first, last)| last.since(&first));
        interval.filter(|interval| interval.packets >= MIN_LOSS_SAMPLE_PACKETS)
    }
}

/// Whether a train built a queue, or arrived clearly more slowly than it was sent.
fn was_slowed(train: &Interval, result: &TrainResult) -> bool {
    result.has_built_queue || train.arrival_rate < SPREAD_OUT_SHARE * train.sending_rate()
}

/// Updates the model with what the last train of a startup showed of the bottleneck's buffer.
fn record_buffer_depth(train: &Interval, result: &TrainResult, rate: f64, model: &mut Model) {
    let has_overflowed = result.max_rate < OVERFLOW_ADMITTED_SHARE * train.throughput();
    let queue_delay = result.max_queue_delay;
    if has_overflowed && queue_delay < model.buffer_depth * WRONG_DEPTH_SHARE {
        // Loss at such a short queue has been counted as background loss, but may have been
        // overflow.
        model.buffer_depth = 0.0;
        model.background = BackgroundLoss::default();
    }
    if queue_delay > MIN_DEPTH_NEGLIGIBLE_QUEUES * model.negligible_queue(rate) {
        model.buffer_depth =
            if has_overflowed { queue_delay } else { queue_delay.max(model.buffer_depth) };
    }
}
