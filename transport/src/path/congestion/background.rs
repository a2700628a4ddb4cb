//! The loss that the link has at any rate. Only loss beyond it means congestion.

use crate::path::sample::Sample;
use crate::stream::Loss;

/// The usual packets in one.
const BLOCK: f64 = 64.0;
const MAX_LOSS: f64 = 0.95;
const LONGEST_RUN: f64 = 100.0;
/// Evidence fades beyond so many runs of losses, or so many packets.
const MEMORY: (f64, f64) = (500.0, 20_000.0);
/// Standard deviations, past which a streak shows that the link has changed.
const SURPRISE: f64 = 4.5;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Background {
    all: Evidence,
    /// The latest samples that have all erred to the same side of it.
    streak: Evidence,
}

#[derive(Clone, Copy, Debug, Default)]
struct Evidence {
    packets: f64,
    lost: f64,
    gaps: f64,
}

impl Background {
    /// Takes in a sample that overflowed no queue.
    pub(super) fn record(&mut self, sample: &Sample) {
        // An outage is over by now, and says nothing of what is to come.
        let lost = sample.lost.clamp(0.0, LONGEST_RUN * sample.gaps.max(1.0));
        let packets = sample.packets - (sample.lost - lost).max(0.0);
        let (fresh, all) = (Evidence { packets, lost, gaps: sample.gaps }, self.all);
        let side = |evidence: Evidence| evidence.loss() > all.loss();
        self.streak =
            fresh.plus(self.streak, if side(fresh) == side(self.streak) { 1.0 } else { 0.0 });

        let variance = all.plus(fresh, 1.0).variance();
        let spread = variance * (1.0 / all.packets.max(1.0) + 1.0 / self.streak.packets.max(1.0));
        // A loss or two would be many deviations on a clean link, and prove nothing.
        let has_changed = (self.streak.loss() - all.loss()).abs() > SURPRISE * spread.sqrt()
            && (self.streak.lost >= SURPRISE || !side(self.streak));
        self.all = if has_changed {
            std::mem::take(&mut self.streak)
        } else {
            fresh.plus(all, (MEMORY.0 / all.gaps).min(MEMORY.1 / all.packets).min(1.0))
        };
    }

    pub(super) fn loss(&self) -> f64 {
        self.all.loss()
    }

    /// The mean length of a run of losses.
    pub(super) fn run(&self) -> f64 {
        self.all.run()
    }

    /// Of the number lost, for each packet sent. Runs raise it.
    pub(super) fn variance(&self) -> f64 {
        self.all.variance()
    }

    /// The standard deviation of [`Self::loss`].
    pub(super) fn doubt(&self) -> f64 {
        (self.variance() / self.all.packets.max(1.0)).sqrt()
    }

    /// As high as the evidence allows, which with none at all is over a half.
    pub(super) fn at_most(&self) -> f64 {
        (self.loss() + 2.0 * self.doubt() + 3.0 / (self.all.packets + 5.0)).min(MAX_LOSS)
    }

    pub(super) fn estimate(&self) -> Loss {
        let (Evidence { packets, lost, .. }, loss) = (self.all, self.loss());
        // One standard deviation up, from a prior of one loss in eight.
        let feared = (lost + 1.0) / (packets + 8.0) + self.doubt();
        // Runs leave most blocks with less than their share of the losses.
        let spared = (self.variance().sqrt() - (loss * (1.0 - loss)).sqrt()) / BLOCK.sqrt();
        Loss {
            is_seen: lost > 0.0,
            likely: (loss - spared).max(0.0),
            feared: feared.clamp(loss, MAX_LOSS),
        }
    }
}

impl Evidence {
    fn plus(self, other: Self, weight: f64) -> Self {
        Self {
            packets: self.packets + weight * other.packets,
            lost: self.lost + weight * other.lost,
            gaps: self.gaps + weight * other.gaps,
        }
    }

    fn loss(self) -> f64 {
        (self.lost / self.packets.max(1.0)).min(MAX_LOSS)
    }

    fn run(self) -> f64 {
        (self.lost / self.gaps.max(1.0)).max(1.0)
    }

    fn variance(self) -> f64 {
        let loss = self.loss();
        loss * (1.0 - loss) * (2.0 * self.run() * (1.0 - loss) - 1.0).max(1.0)
    }
}
