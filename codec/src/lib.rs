//! Error-correcting codes, and a model of the links that make them necessary.
//!
//! - [`Code`] mends flipped bits inside a buffer.
//! - [`erasure`] rebuilds lost shards of a block from any others.
//! - [`channel`] loses, damages and delays packets, repeatably from a seed.
//! - [`analysis`] predicts how both kinds of code fare.
//!
//! Nothing here does I/O or reads a clock.

pub mod analysis;
pub mod channel;
mod code;
pub mod erasure;
mod gf256;
mod reed_solomon;

pub use code::{BeyondRepair, Code, Corrections, Parameters, SpecError};

/// Seeded test data that never repeats.
#[cfg(test)]
fn noise(seed: u64, len: usize) -> Vec<u8> {
    use rand_xoshiro::rand_core::{Rng, SeedableRng};
    let mut bytes = vec![0; len];
    rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}

/// Property tests try the same cases on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
