//! Soft Viterbi decoding of the K=7 code of rate 1/2, on packets in which one sign in 50 is wrong.

use mendlink_codec::{Code, Word};

use crate::Dice;
use crate::foreign::Viterbi27;
use crate::race::{entry, race};

const LEN: usize = 1024;
/// Both peers take their taps from the other end of the register.
const REVERSED_GENERATORS: [u16; 2] = [0o155, 0o117];

pub fn run() {
    let (dice, code): (_, Code) = (&mut Dice::new(), "conv:7,133,171".parse().unwrap());
    let messages = dice.messages(LEN);
    let bits = |bytes: &Vec<u8>| {
        Word::new(2, (0..8 * LEN).map(|bit| u16::from(bytes[bit / 8] >> (7 - bit % 8) & 1)))
            .unwrap()
    };
    let words: Vec<_> = messages.iter().map(bits).collect();
    let mut level = |bit: Option<u16>| {
        let level = if dice.below(50) == 0 {
            -1 - dice.below(20) as i8
        } else {
            20 + dice.below(100) as i8
        };
        if bit == Some(0) { level } else { -level }
    };
    let levels: Vec<Vec<_>> = words
        .iter()
        .map(|word| code.encode_word(word).unwrap().symbols().map(&mut level).collect())
        .collect();
    // For the peers, 0 is a sure 0 and 255 a sure 1. `fec` ends a message with two more zeros.
    let unsigned = |levels: &Vec<i8>| {
        levels.iter().map(|&level| (127 - i16::from(level)) as u8).chain([0; 4]).collect()
    };
    let unsigned: Vec<Vec<_>> = levels.iter().map(unsigned).collect();

    #[cfg(feature = "nightly")]
    let (name, mut peer) =
        ("fec with SIMD", fec::ConvSimdDecoder::<2, 7>::new(&REVERSED_GENERATORS));
    #[cfg(not(feature = "nightly"))]
    let (name, mut peer) = ("fec without SIMD", fec::ConvDecoder::new(2, 7, &REVERSED_GENERATORS));
    let (mut libfec, mut out, mut libfec_out) = (Viterbi27::new(8 * LEN), [0; LEN], [0; LEN]);
    let entries = vec![
        entry("mendlink", |case, watch| {
            assert!(watch.time(|| code.decode_soft(&levels[case])).unwrap() == words[case])
        }),
        entry(name, |case, watch| {
            watch.time(|| peer.decode_soft(&unsigned[case], &mut out)).unwrap();
            assert!(out[..] == messages[case]);
        }),
        entry("libfec", |case, watch| {
            watch.time(|| libfec.decode(&unsigned[case], &mut libfec_out));
            assert!(libfec_out[..] == messages[case]);
        }),
    ];
    race("Viterbi, K=7, soft", LEN, entries);
}
