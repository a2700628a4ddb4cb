//! Tests of encoding and decoding single words, many of them against exhaustive search.

use super::*;
use crate::WordError;
use crate::family::{DecoderBudget, NearestCodeword};
use crate::linear::{LinearCode, Matrix};

/// Calls `check` with every way to change or erase symbols for which 2 x errors + erasures <= `budget`.
fn each_damage(
    q: usize,
    symbols: &mut [Option<u16>],
    from: usize,
    budget: usize,
    check: &impl Fn(Word),
) {
    check(Word::new(q, symbols.iter().copied()).unwrap());
    for at in from..symbols.len() {
        let right = symbols[at];
        let wrong =
            (0..q).map(|symbol| (Some(symbol as u16), 2)).filter(|&(symbol, _)| symbol != right);
        for (symbol, cost) in wrong.chain([(None, 1)]).filter(|&(_, cost)| cost <= budget) {
            symbols[at] = symbol;
            each_damage(q, symbols, at + 1, budget - cost, check);
        }
        symbols[at] = right;
    }
}

fn damaged(word: &Word, errors: &[usize], erasures: &[usize], rng: &mut SeededRng) -> Word {
    let (q, mut symbols) = (word.q(), word.symbols().collect::<Vec<_>>());
    for &at in errors {
        symbols[at] =
            symbols[at].map(|symbol| ((usize::from(symbol) + 1 + below(rng, q - 1)) % q) as u16);
    }
    for &at in erasures {
        symbols[at] = None;
    }
    Word::new(q, symbols).unwrap()
}

/// Finds the codewords nearest to `received` by exhaustive search.
fn nearest<'a>(codewords: &'a [Word], received: &Word) -> Vec<&'a Word> {
    let least = codewords.iter().map(|word| word.distance(received)).min().unwrap();
    codewords.iter().filter(|word| word.distance(received) == least).collect()
}

#[test]
fn small_codes_correct_every_pattern_within_the_radius() {
    let rng = &mut SeededRng::new(1);
    for code in SMALL.iter().copied().map(code) {
        let message = random_message(&code, rng);
        let (word, budget) =
            (code.encode_word(&message).unwrap(), code.parameters().detects().unwrap());
        each_damage(word.q(), &mut word.symbols().collect::<Vec<_>>(), 0, budget, &|received| {
            let decoded =
                code.decode_word(&received).unwrap_or_else(|_| panic!("{code}: {received}"));
            assert_eq!(
                (&decoded.codeword, decoded.message.as_ref()),
                (&word, Some(&message)),
                "{code}: {received}"
            );
            assert_eq!(Some(decoded.errors.len()), word.distance(&received));
        });
    }
}

#[test]
fn golay_codes_correct_every_three_errors() {
    for (code, n) in [(code("golay:23"), 23), (code("golay:24"), 24)] {
        let word = code.encode_word(&binary(12, 0xb5c)).unwrap();
        for flips in (0..1_u64 << n).filter(|flips| flips.count_ones() <= 3) {
            assert_eq!(
                code.decode_word(&binary(n, word.symbols.value() ^ flips)).unwrap().codeword,
                word
            );
        }
    }
}

#[test]
fn every_code_corrects_random_damage_at_its_radius_and_survives_more() {
    let rng = &mut SeededRng::new(2);
    for code in SMALL.iter().chain(LARGE).copied().map(code) {
        let budget = code.parameters().detects().unwrap();
        for trial in 0..if code.parameters().n > 2000 { 12 } else { 120 } {
            let message = random_message(&code, rng);
            let word = code.encode_word(&message).unwrap();
            let erasures = if trial % 2 == 0 { 0 } else { below(rng, budget + 1) };
            let excess = [0, 0, 1, word.len() / 3][trial / 2 % 4];
            let faults = places(rng, word.len(), erasures + (budget - erasures) / 2 + excess);
            let (erasures, errors) = faults.split_at(erasures);
            let received = damaged(&word, errors, erasures, rng);
            match code.decode_word(&received) {
                Ok(decoded) if excess == 0 => {
                    assert_eq!(decoded.message, Some(message), "{code}: {received}");
                }
                Ok(decoded) => assert!(
                    decoded
                        .message
                        .is_none_or(|found| code.encode_word(&found) == Ok(decoded.codeword)),
                    "{code}: {received} gave no codeword"
                ),
                Err(error) => {
                    assert!(excess > 0 && error == WordError::BeyondRepair, "{code}: {received}");
                }
            }
        }
    }
}

#[test]
fn the_square_of_the_extended_hamming_code_corrects_seven_errors_however_they_cluster() {
    let (code, rng) = (code("product:(hamming-ext:8,4)x(hamming-ext:8,4)"), &mut SeededRng::new(3));
    let word = code.encode_word(&random_message(&code, rng)).unwrap();
    // The hardest error patterns lie within the 16 ones of a codeword of minimum weight.
    let lightest = code.encode_word(&binary(16, 1 << 15)).unwrap();
    let square: Vec<_> = lightest.symbols.ones().collect();
    assert_eq!(square.len(), 16);
    let clustered = (0..=u16::MAX).filter(|set| set.count_ones() == 7);
    let clustered = clustered
        .map(|set| (0..16).filter(|bit| set >> bit & 1 == 1).map(|bit| square[bit]).collect());
    let scattered: Vec<Vec<_>> =
        (0..20_000).map(|trial| places(rng, [24, 40, 64][trial % 3], 7)).collect();
    for errors in clustered.chain(scattered) {
        let decoded = code.decode_word(&damaged(&word, &errors, &[], rng));
        assert_eq!(decoded.map(|decoded| decoded.codeword).as_ref(), Ok(&word), "{errors:?}");
    }
}

#[test]
fn nearest_codeword_decoders_agree_with_trying_every_codeword() {
    let rng = &mut SeededRng::new(4);
    let mut codes =
        ["rect:2x3", "hamming:10,6", "hsiao:13,8", "rm:1,4", "repetition:30", "parity:5"]
            .map(code)
            .to_vec();
    while codes.len() < 60 {
        let (n, k) = (6 + below(rng, 14), 1 + below(rng, 6));
        let rows = Matrix::of(n, (0..k).map(|_| Bits::from_limbs(n, [rng.next_u64()])));
        let Ok(linear) = LinearCode::from_generator(rows) else { continue };
        let words = linear.codewords().unwrap().iter().map(Word::to_string).collect::<Vec<_>>();
        let searching =
            NearestCodeword::new(linear.clone(), DecoderBudget { table: 0, search: 1000 });
        codes.push(Code::new(
            "searching".into(),
            crate::code::Family::Other(std::sync::Arc::new(searching)),
        ));
        codes.extend([linear.try_into().unwrap(), code(&format!("codebook:{}", words.join("/")))]);
    }
    for code in codes {
        let codewords = code.to_linear().unwrap().codewords().unwrap();
        let n = code.parameters().n;
        let lightest = codewords[1..].iter().map(Word::weight).min();
        assert_eq!(code.parameters().d, lightest, "{code}");
        for trial in 0..150 {
            let erasures = places(rng, n, trial % 3 * (trial % n) / 2);
            let received = damaged(&binary(n, rng.next_u64() % (1 << n)), &[], &erasures, rng);
            let nearest = nearest(&codewords, &received);
            let found = code.decode_word(&received).ok().map(|decoded| decoded.codeword);
            assert_eq!(
                found.as_ref(),
                (nearest.len() == 1).then(|| nearest[0]),
                "{code}: {received}"
            );
        }
    }
}

#[test]
fn algebraic_decoders_refuse_all_that_is_outside_the_radius() {
    let rng = &mut SeededRng::new(5);
    for code in
        ["bch:15,5", "bch:13,5", "bch-ext:16,7", "rs:7,3,q=8", "rs:6,2,q=7", "rs:5,2,q=17,fcr=3"]
            .map(code)
    {
        let crate::Parameters { q, n, k, d, .. } = code.parameters();
        let message = |number: usize| {
            Word::new(q, (0..k).map(|at| (number / q.pow(at as u32) % q) as u16)).unwrap()
        };
        let codewords: Vec<_> = (0..q.pow(k as u32))
            .map(|number| code.encode_word(&message(number)).unwrap())
            .collect();
        for trial in 0..600 {
            let noise = Word::new(q, (0..n).map(|_| below(rng, q) as u16)).unwrap();
            let erasures = places(rng, n, trial % 7);
            let received = damaged(&noise, &[], &erasures, rng);
            let is_near =
                |word: &&Word| 2 * word.distance(&received).unwrap() + erasures.len() < d.unwrap();
            let found = code.decode_word(&received).ok().map(|decoded| decoded.codeword);
            assert_eq!(found.as_ref(), codewords.iter().find(is_near), "{code}: {received}");
        }
    }
}

#[test]
fn soft_decoders_find_the_word_that_correlates_best() {
    let rng = &mut SeededRng::new(6);
    for (spec, k) in [
        ("conv:3,7,5", 7),
        ("conv:7,171,133", 8),
        ("conv:8,371,247,1", 5),
        ("conv:6,1,42", 6),
        ("rm:1,4", 5),
        ("interleave:2(conv:3,7,5)", 7),
    ] {
        let code = code(spec);
        let encoded = |message: &Word| code.encode_word(message).unwrap();
        let codewords: Vec<_> = (0..1 << k).map(|message| encoded(&binary(k, message))).collect();
        for _ in 0..100 {
            let levels: Vec<_> = (0..codewords[0].len()).map(|_| rng.next_u64() as i8).collect();
            let disagreement =
                |word: &Word| word.symbols.ones().map(|at| i32::from(levels[at])).sum::<i32>();
            let least = codewords.iter().map(disagreement).min().unwrap();
            match code.decode_soft(&levels) {
                Ok(message) => assert_eq!(disagreement(&encoded(&message)), least, "{spec}"),
                Err(_) => {
                    assert!(
                        codewords.iter().filter(|word| disagreement(word) == least).count() > 1
                    );
                }
            }
        }
    }
}

#[test]
fn levels_decode_with_every_code() {
    let rng = &mut SeededRng::new(7);
    for code in SMALL.iter().chain(LARGE).copied().map(code) {
        let message = random_message(&code, rng);
        let word = code.encode_word(&message).unwrap().symbols;
        let mut levels: Vec<_> =
            word.symbols(1).map(|bit| if bit == 0 { 50 } else { -50 }).collect();
        if code.parameters().d > Some(1) {
            levels[below(rng, word.len())] = 0;
        }
        assert_eq!(code.decode_soft(&levels), Ok(message), "{code}");
        for level in &mut levels {
            *level = rng.next_u64() as i8;
        }
        let found = code.decode_soft(&levels);
        assert!(!matches!(found, Err(WordError::Invalid(_))), "{code}");
    }
}

#[test]
fn a_hamming_syndrome_is_the_position_of_the_error() {
    for (spec, n, first) in [("hamming:300,291", 300, 1), ("hamming-ext:16,11", 16, 0)] {
        for at in 0..n {
            let syndrome = code(spec).syndrome(&Word::binary(Bits::with_ones(n, [at]))).unwrap();
            assert_eq!(syndrome.symbols.value() >> (1 - first), first + at as u64);
        }
    }
}

#[test]
fn words_of_the_wrong_kind_are_refused_with_the_right_one() {
    let (hamming, conv) = (code("hamming:7,4"), code("conv:3,7,5"));
    let word = |text| Word::parse(2, text).unwrap();
    for (error, words) in [
        (hamming.encode_word(&word("101")).err(), "has 3 bits: give 4"),
        (hamming.encode_word(&word("10?1")).err(), "symbol 3 of the message is erased"),
        (hamming.decode_word(&word("")).err(), "has 0 bits: give 7"),
        (hamming.decode_word(&Word::parse(3, "1,2").unwrap()).err(), "q=2"),
        (conv.encode_word(&word("")).err(), "give 1 to"),
        (conv.decode_word(&word("1110001")).err(), "such as 6"),
        (conv.decode_word(&word("11")).err(), "such as 6"),
        (code("rs:4,2").decode_soft(&[1; 31]).err(), "8 for each"),
    ] {
        assert!(
            error.as_ref().is_some_and(|error| error.to_string().contains(words)),
            "{words}: {error:?}"
        );
    }
}
