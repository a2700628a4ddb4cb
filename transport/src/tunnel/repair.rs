//! Decides how many repair symbols the coded lane gets, and when.
//!
//! The aim is to rebuild nearly every loss within a *delay budget* of half a round trip. The source
//! symbols that are sent within that time are treated like a block, which needs a number of spare
//! symbols that depends on the loss. Each source symbol then earns its share of those. A lone message
//! thus gets a repair symbol or two of its own, and a steady flow shares them.

use std::time::{Duration, Instant};

use mendlink_codec::analysis::shards_to_send;

use crate::limits::REDUNDANCY_RANGE;

/// The probability with which the source symbols of one delay budget should all be known by its end.
const CONFIDENCE: f64 = 0.99;
/// Nobody notices a shorter delay than the first of these, so it is not worth more repair symbols.
/// The second keeps a long link responsive.
const MIN_DELAY_BUDGET: Duration = Duration::from_millis(50);
const MAX_DELAY_BUDGET: Duration = Duration::from_millis(250);
/// The most source symbols that are treated as one block. It is half of the code's longest window,
/// so each symbol stays covered for the length of another block.
pub(super) const MAX_BLOCK: usize = mendlink_codec::sliding::MAX_WINDOW / 2;
/// No block is reckoned to need more symbols than this.
const MAX_SYMBOLS: u16 = 256;
/// Timers tick in milliseconds, so a shorter spacing cannot be kept, and is treated as none.
const MIN_SPACING: Duration = Duration::from_millis(1);

/// The time within which a lost symbol should be rebuilt, on a link with this round trip.
pub(super) fn delay_budget(rtt: Duration) -> Duration {
    (rtt / 2).clamp(MIN_DELAY_BUDGET, MAX_DELAY_BUDGET)
}

/// The inputs from which the number of repair symbols is decided.
#[derive(Clone, Copy, Debug)]
pub(super) struct RepairPolicy {
    /// The repair symbols for each source symbol, if the user chose that.
    pub(super) redundancy: Option<f64>,
    pub(super) loss: f64,
    /// See [`LossEstimator::burstiness`](super::loss_estimator::LossEstimator::burstiness).
    pub(super) burstiness: f64,
}

impl RepairPolicy {
    /// The repair symbols that a block of `sources` symbols needs.
    fn spare(self, sources: usize) -> f64 {
        let sources = sources as f64;
        if let Some(redundancy) = self.redundancy {
            return redundancy * sources;
        }
        // Losses in runs are like independent losses of groups of packets, each as long as a run.
        let groups = (sources / self.burstiness).max(1.0);
        let for_runs = self.spare_if_independent(groups) * self.burstiness;
        for_runs.max(self.spare_if_independent(sources)).min(REDUNDANCY_RANGE.end() * sources)
    }

    /// The same for independent losses, interpolated between whole numbers of `sources`.
    fn spare_if_independent(self, sources: f64) -> f64 {
        let [fewer, more] = [sources.floor(), sources.ceil()].map(|sources| {
            let needed = shards_to_send(sources as u8, self.loss, CONFIDENCE, MAX_SYMBOLS);
            f64::from(needed.unwrap_or(MAX_SYMBOLS)) - sources
        });
        fewer + (more - fewer) * sources.fract()
    }
}

#[derive(Debug)]
pub(super) struct RepairSchedule {
    /// The repair symbols that have been earned and not sent.
    earned: f64,
    /// How many more must follow the newest source symbol, if no other comes before `tail_at`.
    tail: f64,
    tail_at: Instant,
    /// Repair symbols are spaced out, so that one fade of the link does not take them all.
    spacing: Duration,
    next_at: Instant,
    /// Whether the newest source symbol earned anything.
    is_active: bool,
}

impl RepairSchedule {
    pub(super) fn new(now: Instant) -> Self {
        Self {
            earned: 0.0,
            tail: 0.0,
            tail_at: now,
            spacing: Duration::ZERO,
            next_at: now,
            is_active: false,
        }
    }

    /// Notes a source symbol, which is the last of a block of `block` that were sent within `span`.
    pub(super) fn on_source(
        &mut self,
        now: Instant,
        block: usize,
        span: Duration,
        policy: RepairPolicy,
    ) {
        let spare = policy.spare(block);
        self.is_active = spare > 0.0;
        self.spacing = span.div_f64(2.0 * (spare + 1.0));
        if self.earned < 1.0 {
            self.next_at = now + self.spacing;
        }
        // The symbols of a burst earn more than the burst needs, since the first ones seemed alone.
        self.earned = (self.earned + spare / block as f64).min(spare + 1.0);
        self.tail = if self.is_active && policy.redundancy.is_none() {
            policy.spare(1).round().max(self.earned.ceil())
        } else {
            0.0
        };
        self.tail_at = now + span * 3 / 4;
    }

    pub(super) fn is_active(&self) -> bool {
        self.is_active
    }

    /// When the next repair symbol is to be sent, if one is.
    pub(super) fn due(&self) -> Option<Instant> {
        if self.earned >= 1.0 {
            Some(self.next_at)
        } else {
            (self.tail >= 1.0).then(|| self.next_at.max(self.tail_at))
        }
    }

    pub(super) fn on_repair(&mut self, now: Instant) {
        self.earned = (self.earned - 1.0).max(0.0);
        self.tail -= 1.0;
        self.next_at = if self.spacing < MIN_SPACING { now } else { now + self.spacing };
    }

    /// Notes that no source symbol is left to protect.
    pub(super) fn clear(&mut self) {
        (self.earned, self.tail) = (self.earned.fract(), 0.0);
    }
}
