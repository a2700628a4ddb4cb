//! Times mendlink's codes beside their peers: in one process, on one thread, on the same data.
//!
//! Run it with `bench/codec/run`. Arguments pick the works whose names contain them.

mod bch;
mod erasure;
mod foreign;
mod race;
mod reed_solomon;
mod short_codes;
mod viterbi;

use mendlink_codec::Code;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Different inputs in each pass, so that no branch predictor learns them.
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

struct Dice(Xoshiro256PlusPlus);

impl Dice {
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

    fn messages(&mut self, len: usize) -> Vec<Vec<u8>> {
        (0..CASES).map(|_| self.bytes(len)).collect()
    }

    /// So many different numbers below `limit`, in order.
    fn places(&mut self, limit: usize, count: usize) -> Vec<usize> {
        let mut places = std::collections::BTreeSet::new();
        while places.len() < count {
            places.insert(self.below(limit));
        }
        places.into_iter().collect()
    }
}

fn flip(bytes: &mut [u8], bit: usize) {
    bytes[bit / 8] ^= 0x80 >> (bit % 8);
}

fn encoded(code: &Code, message: &[u8]) -> Vec<u8> {
    let mut buffer = Vec::new();
    code.encode(message, &mut buffer);
    buffer
}

/// Our entry for decoding each message, after `damage` has had its number and its encoding.
fn our_decoder<'a>(
    spec: &str,
    messages: &'a [Vec<u8>],
    damage: impl Fn(usize, &mut [u8]),
) -> race::Entry<'a> {
    let (code, mut out): (Code, _) = (spec.parse().unwrap(), Vec::new());
    let mut received: Vec<_> = messages.iter().map(|message| encoded(&code, message)).collect();
    received.iter_mut().enumerate().for_each(|(case, buffer)| damage(case, buffer));
    race::entry("mendlink", move |case, watch| {
        out.clear();
        watch.time(|| code.decode(&received[case], &[], &mut out)).unwrap();
        assert!(out == messages[case]);
    })
}
