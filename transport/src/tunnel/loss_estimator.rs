//! Estimates how many packets are lost, and in how long runs, for the choice of repair symbols.
//!
//! The congestion controller's estimate does not serve here. It is cautious until it has seen many
//! packets, which a quiet tunnel may never send, and a clean link would pay for that caution.
//!
//! "Tuned" means chosen by the results on the links of `testing/tunnel_latency.rs`.

use crate::wire::feedback::Feedback;

/// Old counts fade once they cover this many packets. That is 40 runs of losses on a bad link, which
/// give the loss to a sixth, and some ten seconds of a chatty stream.
const MEMORY_PACKETS: f64 = 1000.0;
/// The losses in a run beyond this many are an outage, which no repair symbol could bridge.
const MAX_RUN_LEN: f64 = 16.0;
/// A new connection assumes this loss. The assumption fades over its first [`PRIOR_PACKETS`], in
/// which a link with such a loss has nearly always shown some.
const PRIOR_LOSS: f64 = 0.1;
const PRIOR_PACKETS: f64 = 64.0;
/// For this many packets, the loss is taken to be at least this. A link that loses one packet in a
/// hundred has nearly always shown that by then.
const LIGHT_LOSS_PACKETS: f64 = 300.0;
const LIGHT_LOSS: f64 = 0.005;
/// So many runs of this length are added to those that were seen, so that the first few do not decide
/// alone. Both are tuned.
const PRIOR_RUNS: f64 = 4.0;
const PRIOR_RUN_LEN: f64 = 3.0;
/// Runs vary in length, and it is the longest that delay messages. This power of the mean length
/// allows for them. Tuned.
const LONG_RUN_EXPONENT: f64 = 1.15;
/// The loss is taken to be this many standard errors above what was measured. Tuned.
const MARGIN_STANDARD_ERRORS: f64 = 0.5;
/// The highest loss that is ever estimated.
const MAX_LOSS: f64 = 0.75;

#[derive(Debug, Default)]
pub(super) struct LossEstimator {
    recent: LossCounts,
    /// The totals in the latest feedback.
    reported: LossCounts,
}

#[derive(Clone, Copy, Debug, Default)]
struct LossCounts {
    packets: f64,
    /// Packets that did not arrive, or arrived beyond correction.
    lost: f64,
    runs: f64,
}

impl LossEstimator {
    pub(super) fn handle_feedback(&mut self, Feedback { counts, burst_counts, .. }: &Feedback) {
        let totals = LossCounts {
            packets: counts.packets_sent as f64,
            lost: counts.packets_sent.saturating_sub(counts.packets_received) as f64,
            runs: (burst_counts.gaps + burst_counts.damaged) as f64,
        };
        let earlier = std::mem::replace(&mut self.reported, totals);
        let runs = (totals.runs - earlier.runs).max(0.0);
        // This is negative if packets that were missing have arrived late.
        let missing = totals.lost - earlier.lost;
        let lost = missing.min(MAX_RUN_LEN * runs);
        let packets = (totals.packets - earlier.packets - (missing - lost)).max(0.0);
        let weight = (MEMORY_PACKETS / self.recent.packets).min(1.0);
        self.recent = LossCounts {
            packets: weight * self.recent.packets + packets,
            lost: (weight * self.recent.lost + lost).max(0.0),
            runs: weight * self.recent.runs + runs,
        };
    }

    /// The share of packets that are lost, with a margin for what has been too rare to measure well.
    pub(super) fn loss(&self) -> f64 {
        let unseen = (PRIOR_PACKETS - self.reported.packets).max(0.0);
        let loss =
            (self.recent.lost + PRIOR_LOSS * unseen) / (self.recent.packets + unseen).max(1.0);
        let relative_error = 1.0 / (self.recent.runs + 1.0).sqrt();
        let least = if self.reported.packets < LIGHT_LOSS_PACKETS { LIGHT_LOSS } else { 0.0 };
        (loss * (1.0 + MARGIN_STANDARD_ERRORS * relative_error)).clamp(least, MAX_LOSS)
    }

    /// How many times as long a run of losses is as it would be if losses were independent.
    pub(super) fn burstiness(&self) -> f64 {
        let loss = self.loss();
        // Where loss is light, it would take minutes to outweigh the whole of the prior.
        let prior_runs = PRIOR_RUNS * (loss / PRIOR_LOSS).min(1.0);
        let runs = (self.recent.runs + prior_runs).max(1.0);
        let run_len = (self.recent.lost + prior_runs * PRIOR_RUN_LEN) / runs;
        libm::pow(run_len * (1.0 - loss), LONG_RUN_EXPONENT).clamp(1.0, MAX_RUN_LEN)
    }
}
