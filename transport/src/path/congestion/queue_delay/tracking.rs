//! The state of the queue-delay controller for a link whose rate varies.
//!
//! Such a link can use a sudden rise in its rate only if packets are already waiting for it. So
//! this state never drains the queue. It follows the rate at which packets arrive, and keeps in
//! flight what that rate carries in a round trip plus a *target* queue delay. The target is in
//! proportion to the [variation](super::variation) of the rate.
//!
//! Times are in seconds, and rates are in bytes per second. "Tuned" means chosen by the results on
//! the simulated links of `testing/grid.txt`.

use std::time::Instant;

use super::background_loss::BackgroundLoss;
use super::decision::{Decision, Transition};
use super::loss_detector::LossWatch;
use super::model::{FULL_PACKET, Model};
use super::rate::MIN_RATE;
use crate::path::sample::AckSample;

/// The variation at which this state begins, and that at which it ends. Tuned.
const ENTRY_VARIATION: f64 = 0.02;
const EXIT_VARIATION: f64 = 0.012;
/// Another flow makes this one's share vary too, and would be starved by a queue that is never
/// drained. Below this variation, an overflow therefore ends this state. Tuned.
const MAX_SHARED_VARIATION: f64 = 0.05;
/// The target for each unit of variation is this many seconds plus this many round trips, because a
/// rise in the link's rate is met from the queue until feedback has reported it. Tuned.
const TARGET_PER_VARIATION: f64 = 0.8;
const TARGET_ROUND_TRIPS: f64 = 4.0;
/// The longest target, unless a round trip is longer. Tuned: more gains little but delay.
const MAX_TARGET: f64 = 0.08;
/// The longest queue beside small messages, in drain thresholds. Tuned on the links of
/// `testing/tunnel_latency.rs`.
const INTERACTIVE_TARGET_THRESHOLDS: f64 = 2.0;
/// The packets that are kept in the queue besides the target, because a slow link takes whole
/// packets at uneven times.
const SPARE_PACKETS: f64 = 4.0;
/// On a slow link this state begins only if the buffer is known to hold this many packets.
const MIN_QUEUE_PACKETS: f64 = 2.0;
/// The link's rate is a moving average over this long, or over a round trip if that is longer.
/// Tuned.
const RATE_MEMORY: f64 = 0.2;
/// The greatest weight of one sample in that average. After a stall the link usually goes on much as
/// before, however long the stall was. Tuned.
const MAX_SAMPLE_WEIGHT: f64 = 0.5;
/// The share of the target that is kept after an overflow: Cubic's beta (RFC 9438).
const OVERFLOW_BACKOFF: f64 = 0.7;
/// The time in which a limit that overflow has set on the target grows by its own size. Tuned.
const LIMIT_RECOVERY_TIME: f64 = 10.0;
/// The state ends if the background loss seems to rise by this much. It may be overflow that jitter
/// has hidden, which would count as part of the link's rate, and so cause more overflow.
const MAX_BACKGROUND_RISE: f64 = 0.1;
/// A queue is not this flow's own if it stays above this many targets, for the longer of the two
/// times below. The flow has then long since cut its rate by more than any such queue calls for.
const FOREIGN_QUEUE_TARGETS: f64 = 1.25;
const FOREIGN_QUEUE_TIME: f64 = 1.0;
const FOREIGN_QUEUE_ROUND_TRIPS: f64 = 5.0;

#[derive(Debug)]
pub(super) struct Tracking {
    /// The mean arrival rate with and without the lost packets.
    arrival_rate: f64,
    delivery_rate: f64,
    previous_ack: AckSample,
    loss_watch: LossWatch,
    /// The background loss when this state began.
    first_background: BackgroundLoss,
    /// The longest target that the buffer seems to have room for.
    target_limit: f64,
    /// Packets below this number were sent before this state or before its last overflow, and cause
    /// no backoff.
    recovery_end: u64,
    /// When the last packet was sent that met a queue near the target or below it.
    near_target_at: Instant,
    /// The link's rate at that time.
    near_target_rate: f64,
}

impl Tracking {
    pub(super) fn is_called_for(rate: f64, model: &Model) -> bool {
        // A flow that has just arrived surprises too, but leaves a standing queue.
        model.variation.get() > ENTRY_VARIATION
            && !model.yields
            && model.has_found_bottleneck()
            && model.queue_delay < model.drain_threshold(rate)
            && MIN_QUEUE_PACKETS * FULL_PACKET / rate < MAX_TARGET.max(model.max_queue_delay)
    }

    pub(super) fn new(ack: &AckSample, next_number: u64, rate: f64, model: &Model) -> Self {
        let link_rate = model.sending_rate(rate);
        Self {
            arrival_rate: link_rate,
            delivery_rate: link_rate * (1.0 - model.background.loss()),
            near_target_rate: link_rate,
            previous_ack: *ack,
            loss_watch: LossWatch::new(ack),
            first_background: model.background,
            target_limit: f64::INFINITY,
            recovery_end: next_number,
            near_target_at: ack.sent.at,
        }
    }

    pub(super) fn on_ack(
        &mut self,
        ack: &AckSample,
        next_number: u64,
        model: &mut Model,
    ) -> Decision {
        let link_rate = self.update_link_rate(ack, model);
        let target = self.target(link_rate, model);
        // Every small message waits for the whole queue, so beside those it is kept short. The
        // tests below still go by the target, as they are about the link.
        let limit = if model.is_interactive {
            INTERACTIVE_TARGET_THRESHOLDS * model.drain_threshold(link_rate)
        } else {
            target
        };
        let rate = link_rate * (1.0 + target.min(limit) / model.base_rtt);

        let depth = model.buffer_depth.min(target);
        if let Some(loss_began) = self.loss_watch.on_ack(ack, depth, rate, model)
            && ack.sent.number >= self.recovery_end
        {
            self.recovery_end = next_number;
            self.target_limit = OVERFLOW_BACKOFF * target;
            if self.target_limit < model.drain_threshold(rate)
                || model.variation.get() < MAX_SHARED_VARIATION
            {
                // The buffer is too shallow to hold a useful queue, or another flow is filling it.
                model.variation.forget();
                return Decision::enter(Transition::LossProbe { loss_began }, link_rate);
            }
        }

        let first_loss = self.first_background.loss();
        if model.background.loss() > first_loss + MAX_BACKGROUND_RISE {
            model.background = self.first_background;
            model.variation.forget();
            let rate = self.delivery_rate / (1.0 - first_loss);
            return Decision::enter(Transition::Steady { after_failed_startup: false }, rate);
        }

        if ack.queue_delay < FOREIGN_QUEUE_TARGETS * target {
            self.near_target_at = ack.sent.at;
            self.near_target_rate = link_rate;
        }
        let above_target_for = (ack.sent.at - self.near_target_at).as_secs_f64();
        if above_target_for > FOREIGN_QUEUE_TIME.max(FOREIGN_QUEUE_ROUND_TRIPS * model.rtt()) {
            // The steady state finds out whether it is another flow's queue or a longer route. It
            // needs enough packets for that, so the rate that has been yielded is taken back.
            model.variation.forget();
            let rate = self.near_target_rate * model.rtt() / model.base_rtt / 2.0;
            return Decision::enter(Transition::Steady { after_failed_startup: false }, rate);
        }
        if model.variation.get() < EXIT_VARIATION {
            model.bottleneck_rate = link_rate;
            return Decision::enter(Transition::Steady { after_failed_startup: false }, rate);
        }
        Decision::stay(rate)
    }

    /// Without a queue, packets arrive as fast as they are sent, which is faster than the estimate.
    /// The estimate then grows exponentially until there is a queue again.
    fn update_link_rate(&mut self, ack: &AckSample, model: &Model) -> f64 {
        let interval = ack.since(&std::mem::replace(&mut self.previous_ack, *ack));
        let duration = interval.arrival_time();
        self.target_limit *= 1.0 + duration / LIMIT_RECOVERY_TIME;
        let memory = RATE_MEMORY.max(model.base_rtt);
        let weight = (duration / (memory + duration)).min(MAX_SAMPLE_WEIGHT);
        let with = |mean: f64, bytes: f64| mean + weight * (bytes / duration - mean);
        let arrival_rate = with(self.arrival_rate, interval.bytes);
        if arrival_rate > self.arrival_rate || !interval.was_app_limited {
            let delivered = interval.bytes * (1.0 - interval.loss().min(1.0));
            self.arrival_rate = arrival_rate;
            self.delivery_rate = with(self.delivery_rate, delivered);
        }
        // Loss beyond the background is overflow, which never crossed the link.
        let crossed = self.delivery_rate / (1.0 - model.background.upper_bound());
        self.arrival_rate.min(crossed).max(MIN_RATE)
    }

    fn target(&self, link_rate: f64, model: &Model) -> f64 {
        let per_variation = TARGET_PER_VARIATION + TARGET_ROUND_TRIPS * model.base_rtt;
        let wanted = per_variation * model.variation.get();
        let target = wanted.min(MAX_TARGET.max(model.base_rtt));
        (target + SPARE_PACKETS * FULL_PACKET / link_rate).min(self.target_limit)
    }
}
