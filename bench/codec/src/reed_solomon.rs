//! RS(255,223) on packets of five words.

use fec::{RsDecoder, RsEncoder};
use mendlink_codec::Code;

use crate::race::{entry, race};
use crate::{CASES, Dice, encoded, our_decoder};

const WORDS: usize = 5;
const LEN: usize = WORDS * 223;

pub fn run() {
    let dice = &mut Dice::new();
    let (messages, code): (_, Code) = (dice.messages(LEN), "rs:255,223".parse().unwrap());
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

    let (mut our_out, mut their_out) = (Vec::new(), [0; WORDS * 255]);
    let entries = vec![
        entry("mendlink", |case, watch| {
            our_out.clear();
            watch.time(|| code.encode(&messages[case], &mut our_out));
            assert!(our_out == ours[case]);
        }),
        entry("fec", |case, watch| {
            watch.time(|| encode(&messages[case], &mut their_out));
            assert!(their_out == theirs[case]);
        }),
    ];
    race("RS(255,223) encode", LEN, entries);

    for errors in [0, 8, 16] {
        let faults: Vec<Vec<_>> = (0..CASES * WORDS)
            .map(|_| {
                dice.places(255, errors)
                    .into_iter()
                    .map(|at| (at, 1 + dice.below(255) as u8))
                    .collect()
            })
            .collect();
        let damage = |case: usize, buffer: &mut [u8], place: fn(usize, usize) -> usize| {
            for (word, faults) in faults[case * WORDS..][..WORDS].iter().enumerate() {
                faults.iter().for_each(|&(at, error)| buffer[place(word, at)] ^= error);
            }
        };
        let (mut received, mut decoder, mut out) =
            (theirs.clone(), RsDecoder::new_ccsds(), [0; LEN]);
        received
            .iter_mut()
            .enumerate()
            .for_each(|(case, buffer)| damage(case, buffer, |word, at| word * 255 + at));
        let entries = vec![
            our_decoder("rs:255,223", &messages, |case, buffer| {
                damage(case, buffer, |word, at| at * WORDS + word)
            }),
            entry("fec", |case, watch| {
                let words = received[case].chunks(255).zip(out.chunks_mut(223));
                watch.time(|| {
                    words.for_each(|(word, message)| _ = decoder.decode(word, message).unwrap())
                });
                assert!(out[..] == messages[case]);
            }),
        ];
        race(&format!("RS(255,223) decode, {errors} errors a word"), LEN, entries);
    }
}
