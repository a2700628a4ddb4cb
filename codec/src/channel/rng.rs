//! The seeded random numbers behind the channel model and the simulations.

use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// A fast pseudo-random generator whose output depends only on its seed. It is not cryptographic.
#[derive(Clone, Debug)]
pub(crate) struct SeededRng(Xoshiro256PlusPlus);

impl SeededRng {
    pub(crate) fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    /// Seeds a new generator from this one, so that draws from either do not affect the other.
    pub(crate) fn fork(&mut self) -> Self {
        Self::new(self.0.next_u64())
    }

    pub(crate) fn next_u64(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A uniform number in `[0, 1)`, made from 53 random bits, which is the precision of an `f64`.
    pub(crate) fn uniform(&mut self) -> f64 {
        (self.0.next_u64() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Returns true with the given probability.
    pub(crate) fn bernoulli(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    /// Draws the number of trials up to and including the first success, when each succeeds with
    /// probability `success`. It inverts the distribution function, and so needs only one draw.
    pub(super) fn geometric(&mut self, success: f64) -> u64 {
        if success <= 0.0 {
            return u64::MAX;
        }
        let failures = libm::log1p(-self.uniform()) / libm::log1p(-success.min(1.0));
        (failures as u64).saturating_add(1)
    }
}
