//! A model of the narrowest link: its rate, and the loss that it has at any rate.
//!
//! Loss alone does not mean congestion here. What is lost while we send well below the link's rate
//! is background. Only loss beyond that was dropped by a queue, and is taken off the rate.

use std::collections::VecDeque;

use super::flight::Mark;
use crate::stream::Loss;

const SAMPLES_KEPT: usize = 32;
/// The rate is the best of this many samples: a little more than one cycle of probing.
const RATE_SAMPLES: usize = 10;
/// A sample sent at under this share of the link's rate overflowed no queue.
const GENTLE: f64 = 0.85;
/// Until there is a gentle sample, more loss than this is taken for a flood of our own making.
const MAX_UNPROVEN_LOSS: f64 = 0.5;
const MAX_LOSS: f64 = 0.95;
/// In bytes a second. It keeps every pace finite.
const MIN_RATE: f64 = 100.0;

/// How one stretch of packets fared. Rates are in bytes a second, lost packets included.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sample {
    pub(super) sending_rate: f64,
    /// Lower than the sending rate when a queue spread the packets out.
    passing_rate: f64,
    packets: f64,
    lost: f64,
    pub(super) was_idle: bool,
}

impl Sample {
    pub(super) fn between(from: &Mark, to: &Mark) -> Option<Self> {
        let sending = to.sent.at.saturating_duration_since(from.sent.at);
        let passing = sending.max(to.arrived_at.saturating_sub(from.arrived_at));
        let bytes = (to.sent.bytes_through - from.sent.bytes_through) as f64;
        let packets = to.sent.number - from.sent.number;
        (!sending.is_zero()).then(|| Self {
            sending_rate: bytes / sending.as_secs_f64(),
            passing_rate: bytes / passing.as_secs_f64(),
            packets: packets as f64,
            lost: packets.saturating_sub(to.arrivals.saturating_sub(from.arrivals)) as f64,
            was_idle: to.sent.stretch.was_idle,
        })
    }

    /// A sender whose window filled with no queue on the path was only waiting for lost feedback.
    /// Counting that wait would lower the rate, and so the window, in a spiral.
    pub(super) fn without_waiting(self, pace: f64, link_rate: f64) -> Self {
        Self {
            sending_rate: pace,
            passing_rate: self.passing_rate.max(pace.min(link_rate)),
            ..self
        }
    }

    fn link_rate(&self, background_loss: f64) -> f64 {
        // The best of several samples is the luckiest, by about one standard deviation.
        let luck = (background_loss * (1.0 - background_loss) / self.packets).sqrt() / 2.0;
        let survived = 1.0 - self.lost / self.packets - luck;
        self.passing_rate * (survived / (1.0 - background_loss)).min(1.0)
    }
}

#[derive(Debug)]
pub(super) struct Bottleneck {
    /// Newest first.
    samples: VecDeque<Sample>,
    rate: f64,
    loss: Loss,
}

impl Bottleneck {
    pub(super) fn new(guessed_rate: f64) -> Self {
        Self {
            samples: VecDeque::new(),
            rate: guessed_rate.max(MIN_RATE),
            loss: pooled_loss([], MAX_LOSS),
        }
    }

    pub(super) fn rate(&self) -> f64 {
        self.rate
    }

    pub(super) fn loss(&self) -> Loss {
        self.loss
    }

    pub(super) fn record(&mut self, mut sample: Sample) {
        // An idle sender that still beat the estimate has measured the link after all.
        sample.was_idle &= sample.link_rate(self.loss.likely) < self.rate;
        self.samples.truncate(SAMPLES_KEPT - 1);
        self.samples.push_front(sample);

        let gentle = self.samples.iter().filter(|sample| sample.sending_rate <= GENTLE * self.rate);
        let slowest = self.samples.iter().min_by(|a, b| a.sending_rate.total_cmp(&b.sending_rate));
        self.loss = match gentle.clone().next() {
            Some(_) => pooled_loss(gentle, MAX_LOSS),
            None => pooled_loss(slowest, MAX_UNPROVEN_LOSS),
        };

        let busy = self.samples.iter().filter(|sample| !sample.was_idle).take(RATE_SAMPLES);
        let best = busy.map(|sample| sample.link_rate(self.loss.likely)).reduce(f64::max);
        self.rate = best.unwrap_or(self.rate).max(MIN_RATE);
    }
}

fn pooled_loss<'a>(samples: impl IntoIterator<Item = &'a Sample>, most: f64) -> Loss {
    let (lost, packets): (f64, f64) = samples
        .into_iter()
        .fold((0.0, 0.0), |(lost, packets), sample| (lost + sample.lost, packets + sample.packets));
    let likely = lost / packets.max(1.0);
    // One standard deviation up, from a prior of one loss in eight.
    let feared = likely.max((lost + lost.sqrt() + 1.0) / (packets + 8.0));
    Loss { likely: likely.min(most), feared: feared.min(most) }
}
