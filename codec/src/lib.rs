//! Error-correcting codes, and a model of the links that make them necessary.
//!
//! - [`Code`] mends flipped bits, in a buffer or a single [`Word`]. It lists the catalogue.
//! - [`erasure`] rebuilds lost shards of a block from any others.
//! - [`linear`] has a binary linear code's matrices and tables.
//! - [`analysis`] works out what codes and channels can do, and [`simulation`] measures it.
//! - [`channel`] loses, damages and delays packets, repeatably from a seed.
//!
//! Nothing here does I/O or reads a clock. Vector instructions are [chosen at run time](kernel_name).
//!
//! ```
//! use mendlink_codec::Code;
//!
//! let code: Code = "interleave:8(golay:24)".parse()?;
//! let (mut buffer, mut message) = (Vec::new(), Vec::new());
//! code.encode(b"a burst of 24 wrong bits", &mut buffer);
//! buffer[5..8].iter_mut().for_each(|byte| *byte = !*byte);
//!
//! assert_eq!(code.decode(&buffer, &[], &mut message)?.bits, 24);
//! assert_eq!(message, b"a burst of 24 wrong bits");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod analysis;
mod bits;
pub mod channel;
mod code;
pub mod erasure;
mod family;
mod field;
mod gf256;
mod kernel;
pub mod linear;
mod probability;
mod quoted;
pub mod simulation;
mod spec;
mod spec_error;
mod word;

pub use code::{BeyondRepair, Code, Corrections, Decoded, Parameters};
pub use kernel::kernel_name;
pub use spec_error::SpecError;
pub use word::{Word, WordError};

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
