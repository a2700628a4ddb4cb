//! Measures how much the bottleneck's rate varies by itself, as that of a mobile link does.
//!
//! On a steady link, packets arrive at the rate at which they were sent if there is no queue, and
//! at the same rate as before if there is one. An arrival rate outside the range between those two
//! is therefore a *surprise*, which nothing that the sender did can explain. The variation is the
//! mean surprise, as a share of the rate.
//!
//! "Tuned" means chosen by the results on the simulated links of `testing/grid.txt`.

use crate::path::sample::AckSample;

/// An arrival rate is measured over at least this many seconds. Shorter fluctuations are absorbed
/// by the queue that stands on a steady link too.
const MIN_DURATION: f64 = 0.08;
/// It is also measured over a round trip, up to this many seconds. Another flow's packets come in a
/// pattern that repeats in each round trip, which would otherwise look like variation.
const MAX_DURATION: f64 = 0.2;
/// An arrival rate is measured over at least this many packets.
const MIN_PACKETS: f64 = 4.0;
/// A measurement may have been lengthened or shortened by this many times the jitter, plus this many
/// times the reordering time. Tuned.
const TIMING_ERROR_JITTERS: f64 = 1.5;
const TIMING_ERROR_REORDERINGS: f64 = 0.15;
/// One surprise counts for at most this, so that a single step in the rate is not variation. Tuned.
const MAX_SURPRISE: f64 = 0.1;
/// The variation is a moving average over about this many measurements while it rises, and over the
/// second number while it falls. A link that has varied is likely to vary again. Tuned.
const RISING_MEMORY: f64 = 10.0;
const FALLING_MEMORY: f64 = 30.0;
/// The memory starts at this, so that the first measurements of a connection count for more. Tuned.
const FIRST_MEMORY: f64 = 4.0;

#[derive(Debug, Default)]
pub(super) struct RateVariation {
    start: Option<AckSample>,
    previous_arrival_rate: Option<f64>,
    mean_surprise: f64,
    samples: f64,
}

impl RateVariation {
    pub(super) fn get(&self) -> f64 {
        self.mean_surprise
    }

    pub(super) fn forget(&mut self) {
        *self = Self { samples: self.samples, ..Self::default() };
    }

    /// `jitter`, `reordering` and `rtt` are in seconds.
    pub(super) fn on_ack(&mut self, ack: &AckSample, jitter: f64, reordering: f64, rtt: f64) {
        let interval = ack.since(self.start.get_or_insert(*ack));
        let duration = interval.arrival_time();
        if duration < rtt.clamp(MIN_DURATION, MAX_DURATION) || interval.packets < MIN_PACKETS {
            return;
        }
        self.start = Some(*ack);
        let rate = interval.arrival_rate;
        let previous = self.previous_arrival_rate.replace(rate);
        let Some(previous) = previous.filter(|_| !interval.was_app_limited) else { return };
        let sending_rate = interval.sending_rate();
        let expected = rate.clamp(previous.min(sending_rate), previous.max(sending_rate));
        let timing_error = TIMING_ERROR_JITTERS * jitter + TIMING_ERROR_REORDERINGS * reordering;
        let surprise = (rate - expected).abs() / rate.max(expected) - timing_error / duration;
        let surprise = surprise.clamp(0.0, MAX_SURPRISE);
        let memory = if surprise > self.mean_surprise { RISING_MEMORY } else { FALLING_MEMORY };
        self.samples += 1.0;
        self.mean_surprise +=
            (surprise - self.mean_surprise) / memory.min(FIRST_MEMORY + self.samples);
    }
}
