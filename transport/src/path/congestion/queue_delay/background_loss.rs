//! Estimates the background loss: the share of packets that the link loses at any sending rate.
//! Only loss beyond it is a sign of congestion, and only the background loss is covered by parity.
//!
//! "Tuned" means chosen by the results on the simulated links of `testing/grid.txt`.

use crate::path::sample::{Interval, loss_dispersion};
use crate::stream::LossEstimate;

/// The highest loss rate that is ever estimated, which keeps divisions by the delivered share
/// finite.
pub(super) const MAX_LOSS: f64 = 0.95;
const TYPICAL_BLOCK_PACKETS: f64 = 64.0;
/// Losses beyond this many per run are an outage. It is over by the time it is reported, and says
/// nothing about future loss.
const MAX_RUN_LEN: f64 = 100.0;
/// Old counts fade once they hold this many runs of losses, which give the loss rate to about
/// 1 / sqrt(500), or 4.5%.
const MEMORY_LOSS_RUNS: f64 = 500.0;
/// Old counts also fade once they hold this many packets, so that rare loss is forgotten too.
/// Tuned.
const MEMORY_PACKETS: f64 = 20_000.0;
/// A streak that differs from the estimate by this many standard errors shows that the link has
/// changed, and replaces the estimate. Tuned: a lower threshold discards good history by chance.
const CHANGE_DEVIATIONS: f64 = 4.5;
/// A streak shows a rise in loss only with this many runs of losses. On a clean link, one or two
/// would be many standard errors and yet prove nothing. Tuned.
const MIN_RUNS_FOR_RISE: f64 = 4.5;
/// The upper bound lies this many standard errors above the estimate, which is 95% confidence.
const UPPER_BOUND_DEVIATIONS: f64 = 2.0;
/// By the rule of three, n packets without a loss bound the loss rate by 3 / n with 95% confidence.
const RULE_OF_THREE: f64 = 3.0;
/// Packets added to that n, so that the bound is 60% before anything has been measured.
const RULE_OF_THREE_PRIOR_PACKETS: f64 = 5.0;
/// Before anything has been measured, spare parity assumes one loss in this many packets. Tuned: a
/// lower prior costs small transfers on lossy links an extra round trip more often.
const PRIOR_PACKETS_PER_LOSS: f64 = 8.0;
/// The estimate is verified after this many probes that did not test it, or once it has risen by
/// this factor. Tuned: each test costs a lossy link some of its rate.
const MAX_UNVERIFIED_PROBES: u8 = 3;
const MAX_UNVERIFIED_RISE: f64 = 1.25;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BackgroundLoss {
    history: LossCounts,
    /// The latest consecutive intervals whose loss was on the same side of the estimate.
    streak: LossCounts,
    /// The packets by which any count of losses may be wrong, because of reordering.
    pub(super) count_error: f64,
    /// The estimate when it was last [verified](Self::needs_verifying), and the probes since then.
    verified_loss: f64,
    unverified_probes: u8,
}

#[derive(Clone, Copy, Debug, Default)]
struct LossCounts {
    packets: f64,
    /// It is negative if more overtaken packets arrived than went missing.
    lost: f64,
    runs: f64,
}

impl BackgroundLoss {
    /// Adds an interval in which no buffer overflowed.
    pub(super) fn record(&mut self, interval: &Interval) {
        let lost = interval.lost.min(MAX_RUN_LEN * interval.loss_runs.max(1.0));
        let packets = interval.packets - (interval.lost - lost).max(0.0);
        let new = LossCounts { packets, lost, runs: interval.loss_runs };
        let history = self.history;
        let is_higher = |counts: LossCounts| counts.loss() > history.loss();
        let continues_streak = is_higher(new) == is_higher(self.streak);
        self.streak = new.plus(self.streak, if continues_streak { 1.0 } else { 0.0 });

        let variance_of_difference = history.plus(new, 1.0).variance()
            * (1.0 / history.packets.max(1.0) + 1.0 / self.streak.packets.max(1.0));
        let difference = (self.streak.loss() - history.loss()).abs()
            - self.count_error / self.streak.packets.max(1.0);
        let has_changed = difference > CHANGE_DEVIATIONS * variance_of_difference.sqrt()
            && (self.streak.runs >= MIN_RUNS_FOR_RISE || !is_higher(self.streak));
        self.history = if has_changed {
            std::mem::take(&mut self.streak)
        } else {
            let weight = (MEMORY_LOSS_RUNS / history.runs).min(MEMORY_PACKETS / history.packets);
            new.plus(history, weight.min(1.0))
        };
    }

    /// Forgets all else, because `interval` has shown that the estimate included overflow.
    pub(super) fn replace(&mut self, interval: &Interval) {
        *self = Self { count_error: self.count_error, ..Self::default() };
        self.record(interval);
    }

    /// Whether a probe should test the estimate. Where no queue ever shows, overflow can pass for
    /// background loss, and only sending more slowly tells the two apart.
    pub(super) fn needs_verifying(&self) -> bool {
        self.unverified_probes >= MAX_UNVERIFIED_PROBES
            || self.loss() > MAX_UNVERIFIED_RISE * self.verified_loss
    }

    /// Notes the end of a probe, and whether it was slow enough to test the estimate.
    pub(super) fn on_probe_ended(&mut self, has_verified: bool) {
        self.unverified_probes = self.unverified_probes.saturating_add(1);
        if has_verified {
            self.unverified_probes = 0;
            self.verified_loss = self.loss();
        }
    }

    /// The number of packets on which the estimate rests.
    pub(super) fn packets(&self) -> f64 {
        self.history.packets
    }

    /// The estimated share of packets that are lost.
    pub(super) fn loss(&self) -> f64 {
        self.history.loss()
    }

    /// The mean number of packets in a run of consecutive losses.
    pub(super) fn mean_run_len(&self) -> f64 {
        self.history.mean_run_len()
    }

    /// The variance of the number of lost packets, per packet sent.
    pub(super) fn variance(&self) -> f64 {
        self.history.variance()
    }

    /// The standard error of [`Self::loss`].
    pub(super) fn standard_error(&self) -> f64 {
        (self.variance() / self.history.packets.max(1.0)).sqrt()
    }

    /// The highest loss rate that is consistent with the measurements.
    pub(super) fn upper_bound(&self) -> f64 {
        let unseen = RULE_OF_THREE / (self.history.packets + RULE_OF_THREE_PRIOR_PACKETS);
        (self.loss() + UPPER_BOUND_DEVIATIONS * self.standard_error() + unseen).min(MAX_LOSS)
    }

    /// The estimate from which the amount of parity is chosen.
    pub(super) fn estimate(&self) -> LossEstimate {
        let LossCounts { packets, lost, .. } = self.history;
        let loss = self.loss();
        let pessimistic =
            (lost.max(0.0) + 1.0) / (packets + PRIOR_PACKETS_PER_LOSS) + self.standard_error();
        // When losses come in runs, a few blocks take many of them, and most lose less than the
        // mean.
        let excess_deviation = self.variance().sqrt() - (loss * (1.0 - loss)).sqrt();
        LossEstimate {
            is_seen: lost > 0.0,
            typical: (loss - excess_deviation / TYPICAL_BLOCK_PACKETS.sqrt()).max(0.0),
            pessimistic: pessimistic.clamp(loss, MAX_LOSS),
            run_len: self.mean_run_len(),
        }
    }
}

impl LossCounts {
    /// These counts plus `weight` times the `other` counts.
    fn plus(self, other: Self, weight: f64) -> Self {
        Self {
            packets: self.packets + weight * other.packets,
            lost: self.lost + weight * other.lost,
            runs: self.runs + weight * other.runs,
        }
    }

    fn loss(self) -> f64 {
        (self.lost / self.packets.max(1.0)).clamp(0.0, MAX_LOSS)
    }

    fn mean_run_len(self) -> f64 {
        (self.lost / self.runs.max(1.0)).max(1.0)
    }

    fn variance(self) -> f64 {
        let loss = self.loss();
        loss * (1.0 - loss) * loss_dispersion(loss, self.mean_run_len())
    }
}
