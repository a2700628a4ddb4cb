//! An interval with more loss than the background loss, and the rate that the bottleneck admitted
//! if that excess was overflow.
//!
//! Rates are in bytes per second. "Tuned" means chosen by the results on the simulated links of
//! `testing/grid.txt`.

use super::model::{MIN_MEASUREMENT_JITTERS, Model};
use crate::path::sample::{AckSample, Interval};

/// The share of the rate that the bottleneck admitted at which to send during the probe. Tuned: it
/// must be far enough below 1 that the overflow stops.
pub(super) const PROBING_GAIN: f64 = 0.97;
/// The share of its window that Cubic keeps after a loss (beta in RFC 9438).
pub(super) const CUBIC_BETA: f64 = 0.7;
/// The least admitted share that is believed of losses in long runs, which are rarely overflow.
/// Tuned.
const MIN_BURSTY_ADMITTED_SHARE: f64 = 0.9;
/// The least admitted share that is believed of any other losses, which keeps the rate above zero.
const MIN_ADMITTED_SHARE: f64 = 0.05;
/// Drops are spread over at least this share of the window, and at least
/// [`MIN_DROP_SAMPLE_PACKETS`], because a short interval that begins with a loss overstates the
/// loss rate. Tuned.
const MIN_DROP_SAMPLE_WINDOW_SHARE: f64 = 0.5;
const MIN_DROP_SAMPLE_PACKETS: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct LossEpisode {
    pub(super) start: AckSample,
    pub(super) end: AckSample,
    /// The controller's rate and sending rate during the interval.
    pub(super) rate: f64,
    sending_rate: f64,
}

impl LossEpisode {
    pub(super) fn new(start: &AckSample, end: &AckSample, rate: f64, model: &Model) -> Self {
        Self { start: *start, end: *end, rate, sending_rate: model.sending_rate(rate) }
    }

    pub(super) fn interval(&self) -> Interval {
        self.end.since(&self.start)
    }

    /// The rate that the bottleneck admitted, if the excess loss was overflow.
    pub(super) fn admitted_rate(&self, model: &Model) -> f64 {
        let interval = self.interval();
        let is_measured =
            !interval.was_app_limited && interval.duration > MIN_MEASUREMENT_JITTERS * model.jitter;
        let offered_rate =
            if is_measured { interval.arrival_rate.min(self.rate) } else { self.sending_rate };
        self.admitted_share(model) * offered_rate
    }

    /// The rate after backing off as Cubic does, or further if the loss calls for that.
    pub(super) fn cubic_backoff_rate(&self, model: &Model) -> f64 {
        self.rate * (self.admitted_share(model) * PROBING_GAIN).min(CUBIC_BETA)
    }

    /// The share of the packets that the bottleneck admitted, if the excess loss was overflow.
    pub(super) fn admitted_share(&self, model: &Model) -> f64 {
        let interval = self.interval();
        let floor =
            if interval.is_bursty() { MIN_BURSTY_ADMITTED_SHARE } else { MIN_ADMITTED_SHARE };
        // The interval was chosen to begin at a loss, so that first loss is not counted.
        let dropped =
            interval.packets * (1.0 - interval.admitted_share(model.background.loss())) - 1.0;
        let window_share = model.window_packets(self.rate) * MIN_DROP_SAMPLE_WINDOW_SHARE;
        let packets = interval.packets.max(window_share).max(MIN_DROP_SAMPLE_PACKETS);
        (1.0 - dropped.max(0.0) / packets).max(floor)
    }
}
