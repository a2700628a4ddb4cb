//! Notices at once when a policer's token bucket runs empty during a startup.
//!
//! While the bucket lasts, a policer passes every train, so the startup reaches many times the
//! policer's rate. Then nearly every packet is dropped, with no queue as a warning. Each round trip
//! that the usual tests of loss would take costs as much as the whole bucket.

use super::model::{Model, SCHEDULING_DELAY};
use crate::path::sample::AckSample;

/// A sample has at least this many runs of losses, so that one or two outages cannot pass for a
/// policer, and at least this many packets.
const MIN_LOSS_RUNS: f64 = 3.0;
const MIN_PACKETS: f64 = 32.0;
/// The bucket is empty if less than this share of the sample, and of the rate, gets through.
const MAX_ADMITTED_SHARE: f64 = 0.5;
/// One sample cuts the rate to no less than this share, in case it was an outage after all.
const MIN_KEPT_SHARE: f64 = 0.05;

#[derive(Debug, Default)]
pub(super) struct PolicerDetector {
    /// The first acknowledgement of the startup.
    first: Option<AckSample>,
    /// The acknowledgement since which the loss has been heavy.
    start: Option<AckSample>,
    /// Whether the bottleneck has a queue, and so is no policer.
    has_seen_queue: bool,
}

impl PolicerDetector {
    /// Returns the policer's rate in bytes per second, if `ack` shows that it is far below `rate`.
    pub(super) fn on_ack(&mut self, ack: &AckSample, rate: f64, model: &Model) -> Option<f64> {
        let start = *self.start.get_or_insert(*ack);
        let before = start.since(self.first.get_or_insert(*ack));
        let sample = ack.since(&start);
        // A link that lost as much from the beginning has no bucket that could have run empty.
        let is_heavy = before.packets >= MIN_PACKETS
            && before.loss() < MAX_ADMITTED_SHARE
            && sample.admitted_share(before.loss()) < MAX_ADMITTED_SHARE;
        self.has_seen_queue |=
            model.buffer_depth > 0.0 || ack.queue_delay > model.drain_threshold(rate);
        let is_queued = ack.queue_delay > model.negligible_queue(rate) + SCHEDULING_DELAY;
        // A sender that is short of data gets little through whether or not it is policed.
        if !is_heavy || sample.was_app_limited || self.has_seen_queue || is_queued {
            self.start = Some(*ack);
            return None;
        }
        let is_short =
            sample.packets < MIN_PACKETS || sample.duration < model.min_loss_sample_time();
        if is_short || sample.loss_runs < MIN_LOSS_RUNS || sample.is_bursty() {
            return None;
        }
        self.start = Some(*ack);
        let admitted_rate = sample.throughput() * sample.admitted_share(model.background.loss());
        (admitted_rate < MAX_ADMITTED_SHARE * rate)
            .then_some(admitted_rate.max(MIN_KEPT_SHARE * rate))
    }
}
