//! Tells background loss from overflow. While the bottleneck's buffer may be overflowing, a
//! two-sided cumulative sum (CUSUM) test detects when the loss departs from the background loss.

use super::model::Model;
use crate::path::sample::AckSample;

/// The slack of the test, in standard deviations of one packet's loss. A change in the loss rate of
/// less than twice the slack goes unnoticed.
const SLACK_DEVIATIONS: f64 = 0.06;
/// The alarm threshold of the test, in the same unit. With the slack above, it gives one false
/// alarm in about 20,000 packets.
const THRESHOLD_DEVIATIONS: f64 = 40.0;
/// The threshold rises by this many times the square root of the window in packets, because a fast
/// link has more chances of a false alarm in each round trip. Tuned on the links of `grid.txt`.
const THRESHOLD_DEVIATIONS_PER_ROOT_WINDOW: f64 = 0.5;
/// The threshold in packets on a link without background loss, where one lost packet is an alarm.
const MIN_THRESHOLD: f64 = 0.5;

/// A sample of background loss has at least this many packets, and this share of the window. Tuned.
const MIN_SAMPLE_PACKETS: f64 = 8.0;
const LOSS_SAMPLE_WINDOW_SHARE: f64 = 0.5;

#[derive(Debug)]
pub(super) struct LossWatch {
    loss_detector: LossDetector,
    /// The start of the packets that the loss detector has been watching.
    detector_start: AckSample,
    /// The start of the packets that met too short a queue to have overflowed the buffer.
    safe_start: Option<AckSample>,
}

impl LossWatch {
    pub(super) fn new(ack: &AckSample) -> Self {
        Self { loss_detector: LossDetector::new(ack), detector_start: *ack, safe_start: None }
    }

    /// Records as background loss any loss that came while a buffer of `depth` seconds had room, or
    /// in long runs. If other loss exceeds the background, returns the acknowledgement at which the
    /// excess began.
    pub(super) fn on_ack(
        &mut self,
        ack: &AckSample,
        depth: f64,
        rate: f64,
        model: &mut Model,
    ) -> Option<AckSample> {
        if Model::buffer_had_room(ack.queue_delay, depth, rate) {
            let safe = ack.since(self.safe_start.get_or_insert(*ack));
            let window_share = model.window_packets(rate) * LOSS_SAMPLE_WINDOW_SHARE;
            if safe.packets >= MIN_SAMPLE_PACKETS.max(window_share)
                && safe.duration >= model.min_loss_sample_time()
            {
                model.background.record(&safe);
                self.safe_start = Some(*ack);
            }
        } else {
            self.safe_start = None;
            let loss_began = self.loss_detector.on_ack(ack, rate, model)?;
            if !ack.since(&loss_began).is_bursty() {
                *self = Self::new(ack);
                return Some(loss_began);
            }
            // A full buffer drops paced packets here and there, so long runs are the link's own loss.
            // The exception is a run behind a very long queue: the link has stalled, and is back.
            if loss_began.queue_delay <= depth.max(model.drain_threshold(rate)) {
                model.background.record(&ack.since(&self.detector_start));
            }
        }
        self.loss_detector = LossDetector::new(ack);
        self.detector_start = *ack;
        None
    }
}

#[derive(Clone, Copy, Debug)]
struct LossDetector {
    /// The acknowledgement since which the loss has been above the background loss.
    high_since: AckSample,
    /// The acknowledgement since which the loss has been below the background loss.
    low_since: AckSample,
}

impl LossDetector {
    fn new(ack: &AckSample) -> Self {
        Self { high_since: *ack, low_since: *ack }
    }

    /// Once the loss is certainly too high, returns the acknowledgement at which the excess began.
    /// Loss that is lower than expected cannot be congestion, and is recorded as background loss.
    fn on_ack(&mut self, ack: &AckSample, rate: f64, model: &mut Model) -> Option<AckSample> {
        let deviation = model.background.variance().sqrt();
        let for_window = model.window_packets(rate).sqrt() * THRESHOLD_DEVIATIONS_PER_ROOT_WINDOW;
        let for_chance = deviation * (THRESHOLD_DEVIATIONS + for_window);
        let threshold = MIN_THRESHOLD + for_chance + model.background.count_error;
        let loss = model.background.loss();
        let slack = SLACK_DEVIATIONS * deviation;

        let low = ack.since(&self.low_since);
        let shortfall = (loss - slack) * low.packets - low.lost.max(0.0);
        if shortfall > threshold {
            model.background.record(&low);
        }
        if shortfall <= 0.0 || shortfall > threshold {
            self.low_since = *ack;
        }

        let high = ack.since(&self.high_since);
        // However rough the estimate, an alarm must be possible.
        let tolerated = (loss + slack + model.background.standard_error()).min(loss.midpoint(1.0));
        let excess = high.lost - tolerated * high.packets;
        if excess <= 0.0 || high.loss_runs == 0.0 {
            self.high_since = *ack;
        }
        (excess > threshold && high.loss_runs > 0.0).then_some(self.high_since)
    }
}
