//! Benchmarks soft-decision Viterbi decoding of the convolutional code with K=7 and rate 1/2, against
//! the `fec` crate and libfec. On average, one soft value in 50 has the wrong sign.

use mendlink_codec::{Code, Word};

use crate::TestRng;
use crate::c_libraries::Viterbi27;
use crate::timing::{candidate, compare_speeds};

const MESSAGE_LEN: usize = 1024;
/// The generators 133 and 171 with their bits reversed, because `fec` and libfec number the taps from
/// the opposite end of the shift register to mendlink.
const REVERSED_GENERATORS: [u16; 2] = [0o155, 0o117];

pub fn run() {
    let rng = &mut TestRng::new();
    let code: Code = "conv:7,133,171".parse().unwrap();
    let messages = rng.messages(MESSAGE_LEN);
    let bits = |bytes: &Vec<u8>| {
        Word::new(2, (0..8 * MESSAGE_LEN).map(|bit| u16::from(bytes[bit / 8] >> (7 - bit % 8) & 1)))
            .unwrap()
    };
    let words: Vec<_> = messages.iter().map(bits).collect();
    // For mendlink, a positive level stands for 0 and a negative one for 1. Wrong levels are weak.
    let mut level = |bit: Option<u16>| {
        let level =
            if rng.below(50) == 0 { -1 - rng.below(20) as i8 } else { 20 + rng.below(100) as i8 };
        if bit == Some(0) { level } else { -level }
    };
    let levels: Vec<Vec<_>> = words
        .iter()
        .map(|word| code.encode_word(word).unwrap().symbols().map(&mut level).collect())
        .collect();
    // The other libraries take unsigned levels, from 0 for a certain 0 to 255 for a certain 1. `fec`
    // ends a message with two more zero bits than mendlink does, which makes four more levels.
    let unsigned = |levels: &Vec<i8>| {
        levels.iter().map(|&level| (127 - i16::from(level)) as u8).chain([0; 4]).collect()
    };
    let unsigned: Vec<Vec<_>> = levels.iter().map(unsigned).collect();

    #[cfg(feature = "nightly")]
    let (name, mut fec_decoder) =
        ("fec with SIMD", fec::ConvSimdDecoder::<2, 7>::new(&REVERSED_GENERATORS));
    #[cfg(not(feature = "nightly"))]
    let (name, mut fec_decoder) =
        ("fec without SIMD", fec::ConvDecoder::new(2, 7, &REVERSED_GENERATORS));
    let mut libfec = Viterbi27::new(8 * MESSAGE_LEN);
    let mut out = [0; MESSAGE_LEN];
    let mut libfec_out = [0; MESSAGE_LEN];
    let candidates = vec![
        candidate("mendlink", |case, stopwatch| {
            assert!(stopwatch.time(|| code.decode_soft(&levels[case])).unwrap() == words[case])
        }),
        candidate(name, |case, stopwatch| {
            stopwatch.time(|| fec_decoder.decode_soft(&unsigned[case], &mut out)).unwrap();
            assert!(out[..] == messages[case]);
        }),
        candidate("libfec", |case, stopwatch| {
            stopwatch.time(|| libfec.decode(&unsigned[case], &mut libfec_out));
            assert!(libfec_out[..] == messages[case]);
        }),
    ];
    compare_speeds("Viterbi, K=7, soft", MESSAGE_LEN, candidates);
}
