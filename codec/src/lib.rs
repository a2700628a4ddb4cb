//! Error-correcting codes, and a model of the links that make them necessary.
//!
//! - [`Code`] corrects flipped bits, in a byte buffer or in a single [`Word`]. Its documentation
//!   lists every code that is available.
//! - [`erasure`] rebuilds a block of data after some of the packets that carry it are lost.
//! - [`sliding`] rebuilds lost messages of a stream, without waiting for a block to fill.
//! - [`linear`] gives the matrices and decoding tables of a binary linear code.
//! - [`analysis`] calculates what codes and channels can do, and [`simulation`] measures it.
//! - [`channel`] loses, damages and delays packets, repeatably from a seed.
//!
//! A code turns a *message* of k symbols into a *codeword* of n symbols, where a symbol is a bit, a
//! byte or another number below some q. Any two codewords differ in at least d symbols, the code's
//! *minimum distance*. An *error* is a wrong symbol at an unknown position, and an *erasure* is a
//! missing symbol at a known one. A received word can be corrected as long as twice its errors plus
//! its erasures is less than d.
//!
//! This crate does no I/O and reads no clock. Vector instructions are
//! [chosen at run time](kernel_name).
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
pub mod sliding;
mod spec;
mod spec_error;
mod word;

pub use code::{BeyondRepair, Code, Corrections, Decoded, Parameters};
pub use kernel::kernel_name;
pub use spec_error::SpecError;
pub use word::{Word, WordError};

/// Returns `len` pseudo-random bytes for tests, the same ones for the same seed.
#[cfg(test)]
fn noise(seed: u64, len: usize) -> Vec<u8> {
    use rand_xoshiro::rand_core::{Rng, SeedableRng};
    let mut bytes = vec![0; len];
    rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed).fill_bytes(&mut bytes);
    bytes
}

/// A configuration with a fixed seed, so that property tests try the same cases on every run.
#[cfg(test)]
fn seeded() -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { rng_seed, failure_persistence: None, ..Default::default() }
}
