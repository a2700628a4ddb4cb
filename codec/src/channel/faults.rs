//! Faults that come in runs: lost packets and flipped bits alike.

use std::ops::Range;

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

#[derive(Clone, Debug)]
pub(crate) struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub(crate) fn fork(&mut self) -> Self {
        Self::new(self.0.next_u64())
    }

    pub(crate) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// From 0 up to, but never, 1.
    pub(crate) fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// The number of tries up to the first success.
    fn geometric(&mut self, success: f64) -> u64 {
        if success <= 0.0 {
            return u64::MAX;
        }
        let failures = libm::log1p(-self.uniform()) / libm::log1p(-success.min(1.0));
        (failures as u64).saturating_add(1)
    }
}

/// A two-state Markov chain over a sequence of items. It draws the length of each stay, so its
/// cost follows the number of faults, not of items.
#[derive(Clone, Debug)]
pub(crate) struct Faults {
    dice: Dice,
    fail: f64,
    recover: f64,
    failing: bool,
    stay: u64,
}

impl Faults {
    pub(crate) fn new(share: f64, mean_run: f64, mut dice: Dice) -> Self {
        // Even independent faults form runs, of mean 1 / (1 - share); no shorter ones are made.
        let recover = (1.0 / mean_run).min(1.0 - share);
        let fail = if share < 1.0 { recover * share / (1.0 - share) } else { 1.0 };
        let failing = dice.chance(share);
        let stay = dice.geometric(if failing { recover } else { fail });
        Self { dice, fail, recover, failing, stay }
    }

    /// Steps over `items` items, and passes each run of faulty ones to `on_run`.
    pub(crate) fn advance(&mut self, items: usize, mut on_run: impl FnMut(Range<usize>)) {
        let mut at = 0;
        while at < items {
            let len = self.stay.min((items - at) as u64) as usize;
            if self.failing {
                on_run(at..at + len);
            }
            at += len;
            self.stay -= len as u64;
            if self.stay == 0 {
                self.failing = !self.failing;
                self.stay =
                    self.dice.geometric(if self.failing { self.recover } else { self.fail });
            }
        }
    }

    pub(crate) fn next_is_faulty(&mut self) -> bool {
        let mut faulty = false;
        self.advance(1, |_| faulty = true);
        faulty
    }
}
