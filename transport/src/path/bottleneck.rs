//! A model of the narrowest link: its rate, and the loss that it has at any rate.
//!
//! Loss alone does not mean congestion here. What is lost while we send well below the link's rate
//! is background. Only loss beyond that was dropped by a queue, and is taken off the rate.

use std::collections::VecDeque;

use super::sampler::Sample;
use crate::stream::Loss;

const SAMPLES_KEPT: usize = 32;
/// About how often the pace drops, to empty the queue.
const SAMPLES_PER_GENTLE: usize = 6;
/// The rate is the best of this many samples: a little more than one cycle of probing.
const RATE_SAMPLES: usize = 10;
/// A sample sent at under this share of the link's rate overflowed no queue.
const GENTLE: f64 = 0.85;
/// Until there is a gentle sample, more loss than this is taken for a flood of our own making.
const MAX_UNPROVEN_LOSS: f64 = 0.5;
const STEEPEST_FALL: f64 = 8.0;
const MAX_LOSS: f64 = 0.95;
/// In bytes a second. It keeps every pace finite.
const MIN_RATE: f64 = 100.0;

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
            loss: pooled_loss(&[], MAX_LOSS),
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

        self.loss = self.background_loss();
        let busy = self.samples.iter().filter(|sample| !sample.was_idle).take(RATE_SAMPLES);
        let best = busy.map(|sample| sample.link_rate(self.loss.likely)).reduce(f64::max);
        // Loss with no queue may have another cause, and a rate that is far too low is slow to mend.
        let least = if sample.met_queue { 0.0 } else { self.rate / STEEPEST_FALL };
        self.rate = best.unwrap_or(self.rate).max(least).max(MIN_RATE);
    }

    fn background_loss(&self) -> Loss {
        // Only the slowest samples qualify. Otherwise more loss would imply a higher rate, which
        // would make faster samples look gentle, and so imply yet more loss.
        let mut slowest: Vec<_> = self.samples.iter().collect();
        slowest.sort_by(|a, b| a.sending_rate.total_cmp(&b.sending_rate));
        slowest.truncate(self.samples.len().div_ceil(SAMPLES_PER_GENTLE));
        let gentle = slowest.partition_point(|sample| sample.sending_rate <= GENTLE * self.rate);
        let loss = if gentle > 0 {
            pooled_loss(&slowest[..gentle], MAX_LOSS)
        } else if self.samples.iter().any(|sample| sample.met_queue) {
            // Any of the loss may be that queue's overflow.
            pooled_loss(&[], MAX_LOSS)
        } else {
            pooled_loss(&slowest, MAX_UNPROVEN_LOSS)
        };
        let likely = self.samples.iter().map(Sample::loss_ceiling).fold(loss.likely, f64::min);
        Loss { likely, ..loss }
    }
}

fn pooled_loss(samples: &[&Sample], most: f64) -> Loss {
    let (lost, packets): (f64, f64) = samples
        .iter()
        .fold((0.0, 0.0), |(lost, packets), sample| (lost + sample.lost, packets + sample.packets));
    let likely = lost / packets.max(1.0);
    // One standard deviation up, from a prior of one loss in eight.
    let feared = likely.max((lost + lost.sqrt() + 1.0) / (packets + 8.0));
    Loss { likely: likely.min(most), feared: feared.min(most) }
}
