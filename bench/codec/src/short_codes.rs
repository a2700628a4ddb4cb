//! Short block codes on packets in which every word has as many errors as it can correct.

use crate::foreign::Liquid;
use crate::race::{entry, race};
use crate::{CASES, Dice, flip, our_decoder};

const LEN: usize = 1200;

pub fn run() {
    for (work, spec, name, n, k, errors) in [
        ("Hamming(7,4)", "hamming:7,4", c"h74", 7, 4, 1),
        ("SECDED(72,64)", "hsiao:72,64", c"secded7264", 72, 64, 1),
        ("Golay(24,12)", "golay:24", c"g2412", 24, 12, 3),
    ] {
        let dice = &mut Dice::new();
        let messages = dice.messages(LEN);
        let mut in_word =
            |word: usize| dice.places(n, errors).into_iter().map(move |at| word * n + at);
        let faults: Vec<Vec<_>> =
            (0..CASES).map(|_| (0..8 * LEN / k).flat_map(&mut in_word).collect()).collect();
        let damage =
            |case: usize, buffer: &mut [u8]| faults[case].iter().for_each(|&bit| flip(buffer, bit));

        let (peer, mut out) = (Liquid::new(name), [0; LEN]);
        let mut received: Vec<_> = messages.iter().map(|message| peer.encode(message)).collect();
        received.iter_mut().enumerate().for_each(|(case, buffer)| damage(case, buffer));
        let entries = vec![
            our_decoder(spec, &messages, damage),
            entry("liquid-dsp", |case, watch| {
                watch.time(|| peer.decode(&received[case], &mut out));
                assert!(out[..] == messages[case]);
            }),
        ];
        race(&format!("{work} decode"), LEN, entries);
    }
}
