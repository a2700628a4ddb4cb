//! `Steady`, the one of the queue-delay controller's states that keeps the link full. The rate
//! grows slowly until the queue delay stays above the *drain threshold*, which is about 20 ms, and
//! then drops just enough to drain that queue.
//!
//! Every drain goes through [`CompetingFlow`], whether or not there is another flow, because it is
//! from the result of a drain that one is detected.
//!
//! A *round* lasts one round trip, or longer if that holds few packets. Times are in seconds, and
//! rates are in bytes per second. "Tuned" means chosen by the results on the simulated links of
//! `testing/grid.txt`.

use super::competing_flow::CompetingFlow;
use super::decision::{Decision, Transition};
use super::loss_detector::LossWatch;
use super::loss_probe::is_verifying;
use super::model::{FULL_PACKET, MIN_MEASUREMENT_JITTERS, Model, SHALLOW_BUFFER};
use crate::path::sample::{AckSample, Mean};

/// The fewest packets in a round. Tuned.
const MIN_ROUND_PACKETS: f64 = 8.0;
/// A round was limited by the application if it used less than this share of the rate. Tuned.
const APP_LIMITED_SHARE: f64 = 0.7;

/// In each round trip the rate grows by the share
/// `GROWTH_SCALE / sqrt(window + GROWTH_WINDOW_OFFSET)`, with the window in packets. The faster of
/// two flows thus grows by the smaller share, so that their rates converge. Tuned: faster growth
/// overshoots further and has to drain more often.
const GROWTH_SCALE: f64 = 0.2;
/// In packets. It limits the growth of a very small window to 0.2 / sqrt(16), or 5%.
const GROWTH_WINDOW_OFFSET: f64 = 16.0;
/// The growth of one round trip may build at most this share of the drain threshold as queue.
const MAX_QUEUE_GROWTH_SHARE: f64 = 0.5;
/// The least share by which the rate grows in a round trip while there is no queue. Tuned.
const MIN_GROWTH_WITHOUT_QUEUE: f64 = 0.02;
/// Above this jitter, packet trains often miss spare bandwidth. The growth is then multiplied by the
/// number of rounds without a queue, up to [`MAX_VELOCITY`], like Copa's velocity. Both are tuned.
const JITTER_THAT_SPOILS_TRAINS: f64 = 0.003;
const MAX_VELOCITY: f64 = 8.0;
/// A bottleneck that drops packets without a queue hits each flow about equally often, so only
/// additive growth makes their rates converge. Up to [`MAX_SLOW_GROWTH_GAIN`] times its last known
/// rate, the window grows by this many packets in a round trip. All are tuned.
const ADDITIVE_GROWTH: f64 = 0.9;
const ADDITIVE_WINDOW_OFFSET: f64 = 4.0;
const MAX_SLOW_GROWTH_GAIN: f64 = 1.25;
/// Additive growth is too slow for a large window, so the growth is at least this share for each
/// round without drops, as Cubic's too speeds up with time. Tuned.
const ACCELERATION: f64 = 0.002;
/// There the rate also grows by at most this share with each packet, since it takes many packets to
/// notice the drops, however short the round trip. Tuned.
const MAX_GROWTH_PER_PACKET: f64 = 0.003;

/// Startup is repeated after this many rounds without a queue, if the rate has clearly passed the
/// bottleneck's last known rate. Tuned: more rounds are slower to use new bandwidth.
const ROUNDS_BEFORE_STARTUP: u32 = 3;
/// Startup is repeated after this many rounds when the evidence for new bandwidth is weaker. Tuned.
const ROUNDS_BEFORE_UNCERTAIN_STARTUP: u32 = 12;
/// A policer saves tokens while the sender is below its rate, and they let a higher rate pass for a
/// while. Only a rate of this many times the policer's shows that the link has changed. Tuned.
const MAX_GAIN_FROM_TOKENS: f64 = 1.5;
/// Loss that equals the background starts no probe, so an estimate above this is verified unprompted.
const SUSPECT_BACKGROUND_LOSS: f64 = 0.6;

/// A buffer can shrink unnoticed, so its known depth, in seconds of queue, is trusted only up to
/// this many drain thresholds, plus the time of [`TRUSTED_DEPTH_PACKETS`]. Tuned.
const TRUSTED_DEPTH_THRESHOLDS: f64 = 2.5;
const TRUSTED_DEPTH_PACKETS: f64 = 2.0;

/// A queue is drained once it has stood for this share of a round trip, or for the drain threshold
/// if that is longer. Tuned: a shorter wait reacts to passing bursts.
const STANDING_SHARE_OF_RTT: f64 = 0.5;
/// The wait before a drain is shortened by the time of this many packets. On a slow link the buffer
/// may hold only a packet or two, and would overflow before the whole wait had passed.
const STANDING_CREDIT_PACKETS: f64 = 2.0;
/// Below this share of the recent peak rate a queue is unexpected, so one late packet is not enough
/// evidence that there is one. Tuned.
const EXPECTED_QUEUE_SHARE_OF_PEAK: f64 = 0.8;
/// The packets that must meet an unexpected queue before it is drained. Tuned.
const UNEXPECTED_QUEUE_PACKETS: f64 = 3.0;
/// The fewest packets through a standing queue whose spacing gives the bottleneck's rate.
const MIN_MEASURED_PACKETS: f64 = 2.0;
/// A measured bottleneck rate is taken to be at least this share of the rate that the queue delay
/// implies, so that one bad measurement cannot stall the flow. Tuned.
const MIN_MEASURED_SHARE: f64 = 0.25;

#[derive(Debug)]
pub(super) struct Steady {
    /// Packets with lower numbers were sent in an earlier state, and are ignored.
    first_number: u64,
    /// Whether a startup has just found no more bandwidth, and no queue has stood since.
    after_failed_startup: bool,
    /// `None` until the first packet of this state is acknowledged.
    measurements: Option<Measurements>,
    /// The consecutive rounds, up to the last one, that were not limited by the application and met no
    /// queue.
    rounds_without_queue: u32,
    /// The consecutive rounds that were not limited by the application, and whose queue did not grow
    /// past `level_queue_delay`.
    level_rounds: u32,
    /// The lowest mean queue delay among those rounds.
    level_queue_delay: f64,
}

/// The measurements in progress. Each starts at an acknowledgement and runs up to the latest.
#[derive(Debug)]
struct Measurements {
    previous_ack: AckSample,
    loss_watch: LossWatch,
    standing_queue: Option<StandingQueue>,
    round_start: AckSample,
    round_queue_delay: Mean,
}

/// A queue that has stayed above the drain threshold.
#[derive(Clone, Copy, Debug)]
struct StandingQueue {
    start: AckSample,
    min_delay: f64,
}

impl Steady {
    pub(super) fn new(first_number: u64, after_failed_startup: bool) -> Self {
        Self {
            first_number,
            after_failed_startup,
            measurements: None,
            rounds_without_queue: 0,
            level_rounds: 0,
            level_queue_delay: 0.0,
        }
    }

    pub(super) fn on_ack(
        &mut self,
        ack: &AckSample,
        next_number: u64,
        mut rate: f64,
        model: &mut Model,
        competing_flow: &mut CompetingFlow,
    ) -> Decision {
        if ack.sent.number < self.first_number {
            return Decision::stay(rate);
        }
        let is_yielding = model.has_just_yielded(ack.sent.at);
        let growth =
            if is_yielding { 0.0 } else { self.growth_per_round_trip(rate, model, competing_flow) };
        let measurements = self.measurements.get_or_insert_with(|| Measurements::new(ack));
        if let Some(loss_began) = measurements.check_loss(ack, rate, model, competing_flow) {
            // After a sign of congestion, the rate that startup found must not come back.
            model.rate_to_restore = 0.0;
            return Decision::enter(Transition::LossProbe { loss_began }, rate);
        }
        if let Some(bottleneck_rate) = measurements.check_queue(ack, rate, model, competing_flow) {
            rate = competing_flow.start_drain(bottleneck_rate, next_number, rate, model);
            if is_yielding {
                // The rate has not grown since the last drain, so the queue is not this flow's.
                rate = model.give_way(ack.sent.at, rate);
            }
            model.bottleneck_rate = bottleneck_rate;
            model.drops_without_queue = false;
            model.rate_to_restore = 0.0;
            self.after_failed_startup = false;
            self.rounds_without_queue = 0;
            self.level_rounds = 0;
            self.level_queue_delay = 0.0;
        }
        // The slow round after a startup ends when its first packet is acknowledged.
        rate = rate.max(std::mem::take(&mut model.rate_to_restore));
        let acked_bytes = ack.since(&measurements.previous_ack).bytes;
        measurements.previous_ack = *ack;
        let acked_windows = acked_bytes / (model.window_packets(rate) * FULL_PACKET);
        rate *= 1.0 + growth * acked_windows.min(1.0);

        measurements.round_queue_delay = measurements.round_queue_delay.with(ack.queue_delay);
        let round = ack.since(&measurements.round_start);
        if round.duration < model.rtt() || round.packets < MIN_ROUND_PACKETS {
            return Decision::stay(rate);
        }
        let round_start = std::mem::replace(&mut measurements.round_start, *ack);
        if model.background.loss() > SUSPECT_BACKGROUND_LOSS && is_verifying(rate, model) {
            return Decision::enter(Transition::LossProbe { loss_began: round_start }, rate);
        }
        let queue_delay = std::mem::take(&mut measurements.round_queue_delay).value();
        model.is_app_limited = round.sending_rate() < APP_LIMITED_SHARE * model.sending_rate(rate);
        self.count_round(queue_delay, rate, model);
        if !is_yielding && self.has_spare_bandwidth(rate, model, competing_flow) {
            Decision::enter(Transition::Startup, rate)
        } else {
            Decision::stay(rate)
        }
    }

    /// The share by which the rate grows in one round trip.
    fn growth_per_round_trip(&self, rate: f64, model: &Model, competing: &CompetingFlow) -> f64 {
        if model.is_app_limited || competing.is_draining() {
            return 0.0;
        }
        if competing.is_competing() {
            return model.tcp_growth(rate);
        }
        let growth = GROWTH_SCALE / (model.window_packets(rate) + GROWTH_WINDOW_OFFSET).sqrt();
        let max_growth = model.drain_threshold(rate) * MAX_QUEUE_GROWTH_SHARE / model.base_rtt;
        let growth = growth.min(max_growth);
        if model.drops_without_queue && rate < MAX_SLOW_GROWTH_GAIN * model.bottleneck_rate {
            let window = model.window_packets(rate);
            let additive = ADDITIVE_GROWTH / (window + ADDITIVE_WINDOW_OFFSET);
            let least = ACCELERATION * f64::from(self.rounds_without_queue);
            let growth = growth.min(additive).max(least.min(MIN_GROWTH_WITHOUT_QUEUE));
            return growth.min(MAX_GROWTH_PER_PACKET * window);
        }
        if self.rounds_without_queue > 0 && !model.is_near_bottleneck_rate(rate) {
            let has_velocity = model.jitter > JITTER_THAT_SPOILS_TRAINS && !model.yields;
            let velocity = if has_velocity { self.rounds_without_queue } else { 1 };
            growth.max(MIN_GROWTH_WITHOUT_QUEUE * f64::from(velocity).min(MAX_VELOCITY))
        } else {
            growth
        }
    }

    /// Counts a completed round, whose mean queue delay was `queue_delay`.
    fn count_round(&mut self, queue_delay: f64, rate: f64, model: &Model) {
        let tolerance = model.negligible_queue(rate);
        if !model.is_app_limited && queue_delay < tolerance {
            self.rounds_without_queue += 1;
        } else {
            self.rounds_without_queue = 0;
        }
        if !model.is_app_limited && queue_delay < self.level_queue_delay + tolerance {
            self.level_rounds += 1;
            self.level_queue_delay = self.level_queue_delay.min(queue_delay);
        } else {
            self.level_rounds = 0;
            self.level_queue_delay = queue_delay;
        }
    }

    /// Whether the rate has grown for so long without building a queue that the link is probably
    /// faster than it was.
    fn has_spare_bandwidth(&self, rate: f64, model: &Model, competing: &CompetingFlow) -> bool {
        if competing.is_competing() {
            return self.rounds_without_queue >= ROUNDS_BEFORE_UNCERTAIN_STARTUP;
        }
        if model.drops_without_queue && rate < MAX_GAIN_FROM_TOKENS * model.bottleneck_rate {
            return false;
        }
        let is_past_bottleneck =
            rate > model.bottleneck_rate && !model.is_near_bottleneck_rate(rate);
        let is_clear = self.rounds_without_queue >= ROUNDS_BEFORE_STARTUP
            && is_past_bottleneck
            && !self.after_failed_startup;
        is_clear || self.level_rounds >= ROUNDS_BEFORE_UNCERTAIN_STARTUP
    }
}

impl Measurements {
    fn new(ack: &AckSample) -> Self {
        Self {
            previous_ack: *ack,
            loss_watch: LossWatch::new(ack),
            standing_queue: None,
            round_start: *ack,
            round_queue_delay: Mean::default(),
        }
    }

    /// If loss that may be overflow exceeds the background, returns the acknowledgement at which
    /// the excess began.
    fn check_loss(
        &mut self,
        ack: &AckSample,
        rate: f64,
        model: &mut Model,
        competing_flow: &CompetingFlow,
    ) -> Option<AckSample> {
        let trusted_depth = TRUSTED_DEPTH_THRESHOLDS * model.drain_threshold(rate)
            + TRUSTED_DEPTH_PACKETS * FULL_PACKET / rate;
        let depth =
            competing_flow.max_queue_delay().unwrap_or(model.buffer_depth.min(trusted_depth));
        // A shallow buffer can fill and empty between two acknowledgements, so none shows it had room.
        let depth = if depth < SHALLOW_BUFFER { 0.0 } else { depth };
        self.loss_watch.on_ack(ack, depth, rate, model)
    }

    /// Once a queue has stood for long enough to be sure of, returns the rate that the bottleneck
    /// gives this flow.
    fn check_queue(
        &mut self,
        ack: &AckSample,
        rate: f64,
        model: &mut Model,
        competing_flow: &CompetingFlow,
    ) -> Option<f64> {
        let threshold = model.drain_threshold(rate);
        if ack.queue_delay <= threshold || !competing_flow.may_drain() {
            self.standing_queue = None;
            return None;
        }
        let queue = self
            .standing_queue
            .get_or_insert(StandingQueue { start: *ack, min_delay: ack.queue_delay });
        queue.min_delay = queue.min_delay.min(ack.queue_delay);
        let min_delay = queue.min_delay;
        let standing = ack.since(&queue.start);

        let stood_for = standing.duration + STANDING_CREDIT_PACKETS * FULL_PACKET / rate;
        let is_credible = rate > EXPECTED_QUEUE_SHARE_OF_PEAK * model.peak_rate
            || standing.packets >= UNEXPECTED_QUEUE_PACKETS;
        if stood_for < (model.base_rtt * STANDING_SHARE_OF_RTT).max(threshold) || !is_credible {
            return None;
        }
        self.standing_queue = None;
        model.buffer_depth = model.buffer_depth.max(min_delay);

        // The bytes that were sent in one base round trip took that much longer to be carried.
        let implied_rate = rate * model.base_rtt / (model.base_rtt + min_delay);
        let is_measured = !standing.was_app_limited
            && standing.packets >= MIN_MEASURED_PACKETS
            && standing.duration > MIN_MEASUREMENT_JITTERS * model.jitter;
        Some(if is_measured {
            standing.arrival_rate.clamp(implied_rate * MIN_MEASURED_SHARE, rate)
        } else {
            implied_rate
        })
    }
}
