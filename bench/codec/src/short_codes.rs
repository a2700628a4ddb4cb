//! Benchmarks the decoding of Hamming, SECDED and Golay codes against liquid-dsp, on packets in which
//! every codeword has as many errors as the code can correct.

use std::ffi::CStr;

use crate::c_libraries::Liquid;
use crate::timing::{candidate, compare_speeds};
use crate::{CASES, TestRng, flip_bit, our_decoder};

const MESSAGE_LEN: usize = 1200;

struct ShortCode {
    /// The code's name in the table of results.
    title: &'static str,
    spec: &'static str,
    liquid_name: &'static CStr,
    /// The bits in a codeword.
    n: usize,
    /// The message bits in a codeword.
    k: usize,
    /// The most errors that the code can correct in a codeword.
    errors: usize,
}

const CODES: [ShortCode; 3] = [
    ShortCode {
        title: "Hamming(7,4)",
        spec: "hamming:7,4",
        liquid_name: c"h74",
        n: 7,
        k: 4,
        errors: 1,
    },
    ShortCode {
        title: "SECDED(72,64)",
        spec: "hsiao:72,64",
        liquid_name: c"secded7264",
        n: 72,
        k: 64,
        errors: 1,
    },
    ShortCode {
        title: "Golay(24,12)",
        spec: "golay:24",
        liquid_name: c"g2412",
        n: 24,
        k: 12,
        errors: 3,
    },
];

pub fn run() {
    for ShortCode { title, spec, liquid_name, n, k, errors } in CODES {
        let rng = &mut TestRng::new();
        let messages = rng.messages(MESSAGE_LEN);
        let mut errors_in_word =
            |word: usize| rng.positions(n, errors).into_iter().map(move |at| word * n + at);
        let error_bits: Vec<Vec<_>> = (0..CASES)
            .map(|_| (0..8 * MESSAGE_LEN / k).flat_map(&mut errors_in_word).collect())
            .collect();
        let damage = |case: usize, buffer: &mut [u8]| {
            error_bits[case].iter().for_each(|&bit| flip_bit(buffer, bit))
        };

        let liquid = Liquid::new(liquid_name);
        let mut out = [0; MESSAGE_LEN];
        let mut received: Vec<_> = messages.iter().map(|message| liquid.encode(message)).collect();
        received.iter_mut().enumerate().for_each(|(case, buffer)| damage(case, buffer));
        let candidates = vec![
            our_decoder(spec, &messages, damage),
            candidate("liquid-dsp", |case, stopwatch| {
                stopwatch.time(|| liquid.decode(&received[case], &mut out));
                assert!(out[..] == messages[case]);
            }),
        ];
        compare_speeds(&format!("{title} decode"), MESSAGE_LEN, candidates);
    }
}
