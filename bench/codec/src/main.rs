//! Compares the speed of mendlink's codes with that of other libraries, in one process, on one thread
//! and on the same data. Each family of codes has a module, and [`timing`] does the measuring.
//!
//! Run it with `bench/codec/run`. With arguments, it measures only the rows of the table whose names
//! contain one of them.

mod bch;
mod c_libraries;
mod erasure;
mod reed_solomon;
mod short_codes;
mod timing;
mod viterbi;

use mendlink_codec::Code;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// The number of different inputs, called cases, that a benchmark cycles through. With only one, the
/// processor's branch predictor would learn it.
const CASES: usize = 256;

fn main() {
    println!("Kernel: {}. Speeds are MB/s of message.\n", mendlink_codec::kernel_name());
    println!("| work | mendlink | peers | ratio to the fastest |\n|---|---|---|---|");
    erasure::run();
    reed_solomon::run();
    bch::run();
    viterbi::run();
    short_codes::run();
}

/// Generates test data from a fixed seed, so that every run measures the same inputs.
struct TestRng(Xoshiro256PlusPlus);

impl TestRng {
    fn new() -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(1))
    }

    fn below(&mut self, limit: usize) -> usize {
        (self.0.next_u64() % limit as u64) as usize
    }

    fn bytes(&mut self, len: usize) -> Vec<u8> {
        let mut bytes = vec![0; len];
        self.0.fill_bytes(&mut bytes);
        bytes
    }

    /// Returns one message of `len` bytes for each case.
    fn messages(&mut self, len: usize) -> Vec<Vec<u8>> {
        (0..CASES).map(|_| self.bytes(len)).collect()
    }

    /// Returns `count` distinct numbers below `limit`, in increasing order.
    fn positions(&mut self, limit: usize, count: usize) -> Vec<usize> {
        let mut positions = std::collections::BTreeSet::new();
        while positions.len() < count {
            positions.insert(self.below(limit));
        }
        positions.into_iter().collect()
    }
}

fn flip_bit(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 0x80 >> (bit % 8);
}

fn encoded(code: &Code, message: &[u8]) -> Vec<u8> {
    let mut buffer = Vec::new();
    code.encode(message, &mut buffer);
    buffer
}

/// Returns mendlink's candidate for decoding `messages` with the code `spec`. Each message is encoded
/// beforehand, and `damage` is called with its case number and its encoding to add the errors.
fn our_decoder<'a>(
    spec: &str,
    messages: &'a [Vec<u8>],
    damage: impl Fn(usize, &mut [u8]),
) -> timing::Candidate<'a> {
    let code: Code = spec.parse().unwrap();
    let mut out = Vec::new();
    let mut received: Vec<_> = messages.iter().map(|message| encoded(&code, message)).collect();
    received.iter_mut().enumerate().for_each(|(case, buffer)| damage(case, buffer));
    timing::candidate("mendlink", move |case, stopwatch| {
        out.clear();
        stopwatch.time(|| code.decode(&received[case], &[], &mut out)).unwrap();
        assert!(out == messages[case]);
    })
}
