//! Tests of the behaviour that every family of codes must have, and the specs that they run on.

mod buffers;
mod words;

use crate::bits::Bits;
use crate::channel::SeededRng;
use crate::{Code, Word};

/// Codes that are small enough to try every error pattern within the correction radius.
const SMALL: &[&str] = &[
    "repetition:1",
    "repetition:2",
    "repetition:7",
    "parity:1",
    "parity:9",
    "rect:1x1",
    "rect:3x4",
    "hamming:3,1",
    "hamming:7,4",
    "hamming:12,8",
    "hamming:63,57",
    "hamming-ext:4,1",
    "hamming-ext:8,4",
    "hamming-ext:22,16",
    "hamming-exp:5,1",
    "hamming-exp:7,3",
    "hamming-exp:12,7",
    "hsiao:4,1",
    "hsiao:22,16",
    "linear:G=1101000/0110100/0011010/0001101",
    "linear:G=100/010/001",
    "linear:H=1110100/1011010/0111001",
    "linear:H=110110/011011/111000",
    "codebook:00000000/11111000/01010111/10101111",
    "codebook:000000/011100/110011",
    "rm:1,1",
    "rm:1,3",
    "bch:3,1",
    "bch:7,4",
    "bch:15,7",
    "bch:12,4",
    "bch-ext:16,7",
    "rs:7,3,q=8",
    "rs:6,2,q=7,fcr=1",
    "rs:2,1,q=3",
    "rs:3,1,q=4",
    "rs:4,2",
    "product:(parity:2)x(parity:3)",
    "concat:(parity:3)+(repetition:2)",
    "interleave:3(hamming:7,4)",
];

const LARGE: &[&str] = &[
    "none",
    "repetition:200",
    "parity:1000",
    "rect:20x30",
    "hamming:5000,4987",
    "hamming-ext:4096,4083",
    "hamming-exp:3000,2987",
    "hsiao:72,64",
    "hsiao:1036,1024",
    "hsiao:84,64",
    "golay:23",
    "golay:24",
    "rm:1,5",
    "rm:1,9",
    "bch:63,18",
    "bch:255,131",
    "bch:200,156,m=11",
    "bch:1023,11",
    "bch-ext:64,24",
    "bch-ext:128,64",
    "bch:16383,13597",
    "bch:65535,65343",
    "rs:255,223",
    "rs:40,11,fcr=200",
    "rs:ccsds",
    "rs:15,9,q=16,fcr=1",
    "rs:16,12,q=17",
    "rs:544,514,q=1024",
    "rs:300,200,q=929,fcr=1",
    "rs:90,60,q=65536",
    "rs:90,60,q=65521",
    "conv:2,3,1",
    "conv:3,7,5",
    "conv:4,3,15",
    "conv:7,171,133",
    "conv:9,557,663,711",
    "conv:3,6,5",
    "product:(hamming-ext:8,4)x(hamming-ext:8,4)",
    "product:(golay:24)x(bch:15,7)",
    "product:(rs:20,14)x(rs:9,5)",
    "product:(rs:6,2,q=7)x(rs:5,3,q=7)",
    "product:(product:(parity:2)x(hamming:7,4))x(rm:1,3)",
    "product:(none)x(none)",
    "concat:(hamming:7,4)+(hamming:7,4)",
    "concat:(rs:15,7,q=16)+(hamming-ext:8,4)",
    "concat:(rs:30,20)+(golay:24)",
    "concat:(rs:31,21,q=32)+(bch:15,7)",
    "concat:(rs:28,24)+(rs:32,28)",
    "concat:(rs:20,12,q=1024)+(repetition:3)",
    "concat:(interleave:2(rs:30,20))+(conv:7,171,133)",
    "concat:(bch:31,16)+(interleave:3(conv:3,7,5))",
    "interleave:5(rs:ccsds)",
    "interleave:4(rs:7,3,q=8)",
    "interleave:7(conv:3,7,5)",
    "interleave:2(interleave:3(rm:1,4))",
];

fn code(spec: &str) -> Code {
    spec.parse().unwrap_or_else(|error| panic!("{spec}: {error}"))
}

fn below(rng: &mut SeededRng, limit: usize) -> usize {
    (rng.next_u64() % limit as u64) as usize
}

/// Draws `count` distinct positions below `limit`.
fn places(rng: &mut SeededRng, limit: usize, count: usize) -> Vec<usize> {
    let mut places: Vec<_> = (0..limit).collect();
    (0..count.min(limit)).for_each(|at| places.swap(at, at + below(rng, limit - at)));
    places.truncate(count);
    places
}

fn random_message(code: &Code, rng: &mut SeededRng) -> Word {
    let shape = code.scheme().shape();
    let len = shape.outputs.map_or(shape.k, |_| 1 + below(rng, 90));
    Word::new(shape.q, (0..len).map(|_| below(rng, shape.q) as u16)).unwrap()
}

fn binary(len: usize, value: u64) -> Word {
    Word::binary(Bits::from_symbols(len, [value]))
}
