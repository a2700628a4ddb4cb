//! Benchmarks the Reed-Solomon code RS(255,223) against the `fec` crate, on packets of five codewords.
//! Decoding is measured with 0, 8 and 16 wrong bytes in each codeword.

use fec::{RsDecoder, RsEncoder};
use mendlink_codec::Code;

use crate::timing::{candidate, compare_speeds};
use crate::{CASES, TestRng, encoded, our_decoder};

const WORDS: usize = 5;
const MESSAGE_LEN: usize = WORDS * 223;

pub fn run() {
    let rng = &mut TestRng::new();
    let messages = rng.messages(MESSAGE_LEN);
    let code: Code = "rs:255,223".parse().unwrap();
    let mut encoder = RsEncoder::new_ccsds();
    let mut encode = |message: &[u8], out: &mut [u8]| {
        message
            .chunks(223)
            .zip(out.chunks_mut(255))
            .for_each(|(message, word)| _ = encoder.encode(message, word).unwrap());
    };
    let ours: Vec<_> = messages.iter().map(|message| encoded(&code, message)).collect();
    let mut theirs = vec![[0; WORDS * 255]; CASES];
    messages.iter().zip(&mut theirs).for_each(|(message, words)| encode(message, words));

    let mut our_out = Vec::new();
    let mut their_out = [0; WORDS * 255];
    let candidates = vec![
        candidate("mendlink", |case, stopwatch| {
            our_out.clear();
            stopwatch.time(|| code.encode(&messages[case], &mut our_out));
            assert!(our_out == ours[case]);
        }),
        candidate("fec", |case, stopwatch| {
            stopwatch.time(|| encode(&messages[case], &mut their_out));
            assert!(their_out == theirs[case]);
        }),
    ];
    compare_speeds("RS(255,223) encode", MESSAGE_LEN, candidates);

    for errors in [0, 8, 16] {
        let byte_errors: Vec<Vec<_>> = (0..CASES * WORDS)
            .map(|_| {
                rng.positions(255, errors)
                    .into_iter()
                    .map(|at| (at, 1 + rng.below(255) as u8))
                    .collect()
            })
            .collect();
        // mendlink interleaves the codewords of a packet, and `fec` puts them end to end. So `offset_of`
        // maps a codeword and a position within it to an offset in the packet.
        let damage = |case: usize, buffer: &mut [u8], offset_of: fn(usize, usize) -> usize| {
            for (word, byte_errors) in byte_errors[case * WORDS..][..WORDS].iter().enumerate() {
                byte_errors.iter().for_each(|&(at, error)| buffer[offset_of(word, at)] ^= error);
            }
        };
        let mut received = theirs.clone();
        let mut decoder = RsDecoder::new_ccsds();
        let mut out = [0; MESSAGE_LEN];
        received
            .iter_mut()
            .enumerate()
            .for_each(|(case, buffer)| damage(case, buffer, |word, at| word * 255 + at));
        let candidates = vec![
            our_decoder("rs:255,223", &messages, |case, buffer| {
                damage(case, buffer, |word, at| at * WORDS + word)
            }),
            candidate("fec", |case, stopwatch| {
                let words = received[case].chunks(255).zip(out.chunks_mut(223));
                stopwatch.time(|| {
                    words.for_each(|(word, message)| _ = decoder.decode(word, message).unwrap())
                });
                assert!(out[..] == messages[case]);
            }),
        ];
        compare_speeds(
            &format!("RS(255,223) decode, {errors} errors a word"),
            MESSAGE_LEN,
            candidates,
        );
    }
}
