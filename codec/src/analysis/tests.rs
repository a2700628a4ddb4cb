//! Tests of the calculated properties of codes.

use super::*;
use crate::Word;
use crate::bits::Bits;
use crate::linear::{LinearCode, Matrix};

fn analysed(spec: &str) -> Analysis {
    spec.parse::<Code>().unwrap().analyse()
}

fn assert_near(actual: f64, expected: f64) {
    assert!((actual - expected).abs() <= 1e-9 * expected, "{actual:e} is not {expected:e}");
}

fn codewords(code: &Code) -> Vec<Word> {
    let Parameters { q, k, .. } = code.parameters();
    let message = |number: usize| {
        Word::new(q, (0..k).map(|at| (number / q.pow(at as u32) % q) as u16)).unwrap()
    };
    (0..q.pow(k as u32)).map(|number| code.encode_word(&message(number)).unwrap()).collect()
}

#[test]
fn weights_and_undetected_errors_are_those_of_listing_every_word() {
    for spec in [
        "hamming:15,11",
        "hamming-exp:12,7",
        "rect:3x4",
        "bch:31,11",
        "bch-ext:16,11",
        "bch:20,10",
        "rm:1,7",
        "linear:G=100/010/001",
        "product:(parity:3)x(hamming:7,4)",
        "concat:(rs:7,3,q=8)+(parity:3)",
        "rs:7,4,q=8",
        "rs:6,3,q=7",
        "rs:9,2,q=16,fcr=2",
        "rs:4,3,q=5",
        "product:(rs:3,2,q=4)x(rs:3,2,q=4)",
        "none",
    ] {
        let analysis = analysed(spec);
        let (words, Parameters { q, n, .. }) = (codewords(&analysis.code), analysis.parameters());
        let count = |weight| words.iter().filter(|word| word.weight() == weight).count() as u128;
        let weights = analysis.weights().unwrap();
        assert!(weights.iter().map(Count::to_u128).eq((0..=n).map(count).map(Some)), "{spec}");
        assert_eq!(analysis.true_distance(), words[1..].iter().map(Word::weight).min(), "{spec}");
        for ber in [0.0, 1e-30, 1e-9, 0.08, 0.5, 0.9, 1.0_f64] {
            let chance = |bits: &Bits| {
                ber.powf(bits.weight() as f64)
                    * (1.0 - ber).powf((bits.len() - bits.weight()) as f64)
            };
            match analysis.undetected(ber) {
                Ok(found) => {
                    assert_near(found, words[1..].iter().map(|word| chance(&word.symbols)).sum());
                }
                Err(reason) => assert!(reason == Omitted::NotBits && !q.is_power_of_two()),
            }
        }
    }
}

#[test]
fn a_long_code_keeps_its_accuracy_where_the_terms_cancel() {
    let (analysis, n) = (analysed("hamming:32767,32752"), 32_767.0);
    assert_near(analysis.undetected(1e-20).unwrap(), n * (n - 1.0) / 6.0 * 1e-60);
    assert_near(analysis.undetected(0.01).unwrap(), 1.0 / (n + 1.0));
    assert_near(analysis.word_error(1e-20).unwrap(), n * (n - 1.0) / 2.0 * 1e-40);
    let total: num_bigint::BigUint =
        analysed("bch:255,239").weights().unwrap().into_iter().map(|count| count.0).sum();
    assert_eq!(total, counting::power(2, 239));
}

#[test]
fn what_is_out_of_reach_is_left_out_with_the_reason() {
    assert_eq!(analysed("hamming:32767,32752").weights(), Err(Omitted::TooLong));
    assert_eq!(analysed("bch:255,131").weights(), Err(Omitted::TooManyWords));
    assert_eq!(analysed("rs:255,223").undetected(0.1), Err(Omitted::TooManyWords));
    assert_eq!(analysed("conv:3,7,5").word_error(0.1), Err(Omitted::NoLength));
    assert!(
        !analysed("bch:255,131").parameters().is_d_exact
            && analysed("bch:15,7").parameters().is_d_exact
    );

    let rng = &mut crate::channel::SeededRng::new(1);
    let parity =
        Matrix::of(128, (0..128).map(|_| Bits::from_limbs(128, [rng.next_u64(), rng.next_u64()])));
    let analysis = Code::try_from(LinearCode::from_parity(parity)).unwrap().analyse();
    assert_eq!((analysis.parameters().d, analysis.is_perfect()), (None, Some(false)));
}

#[test]
fn a_light_word_settles_the_distance_of_a_large_matrix() {
    let generator = analysed("product:(parity:20)x(parity:20)").code.to_linear().unwrap();
    assert_eq!(Code::try_from(generator).unwrap().parameters().d, Some(4));
}

#[test]
fn free_distances_are_those_in_the_tables() {
    for (spec, d) in [
        ("conv:3,7,5", 5),
        ("conv:7,171,133", 10),
        ("conv:9,753,561", 12),
        ("conv:7,171,165,133", 15),
    ] {
        assert_eq!(analysed(spec).parameters().d, Some(d));
    }
}

#[test]
fn only_codes_that_fill_the_space_are_perfect() {
    for spec in [
        "repetition:1001",
        "golay:23",
        "bch:31,26",
        "bch:15,1",
        "hamming:1023,1013",
        "none",
        "codebook:010/101",
    ] {
        assert_eq!(analysed(spec).is_perfect(), Some(true), "{spec}");
    }
    for spec in [
        "repetition:4",
        "hamming:12,8",
        "rs:7,5,q=8",
        "linear:H=1111000/0110011/1000000",
        "codebook:000",
        "conv:3,7,5",
    ] {
        assert_eq!(analysed(spec).is_perfect(), Some(false), "{spec}");
    }
}

#[test]
fn a_codebook_that_is_not_linear_is_averaged_over_its_words() {
    let analysis = analysed("codebook:000/011/111");
    assert_eq!((analysis.is_linear(), analysis.size().unwrap().to_u128()), (false, Some(3)));
    assert_near(analysis.undetected(0.1).unwrap(), 2.0 * (0.009 + 0.001 + 0.081) / 3.0);
}

#[test]
fn the_sphere_packing_bound_matches_known_cases() {
    for (q, n, d, max_words, max_k, is_tight) in [
        (2, 7, 3, 16, 4, true),
        (2, 10, 3, 93, 6, false),
        (2, 8, 4, 28, 4, false),
        (3, 11, 5, 729, 6, true),
    ] {
        let bound = SpherePacking::new(q, n, d).unwrap();
        assert_eq!(
            (bound.max_words.to_u128(), bound.max_k, bound.is_tight),
            (Some(max_words), max_k, is_tight)
        );
    }
    assert!(
        [(1, 7, 3), (0, 7, 3), (2, 7, 8), (2, 7, 0), (2, 1 << 40, 3)]
            .iter()
            .all(|&(q, n, d)| SpherePacking::new(q, n, d).is_none())
    );
}

#[test]
fn the_matrices_of_a_code_agree_with_each_other() {
    for spec in [
        "linear:G=0111/0101",
        "linear:H=110110/011011/111000",
        "hamming-ext:8,4",
        "bch:15,7",
        "rm:1,3",
    ] {
        let code = analysed(spec).code;
        let linear = code.to_linear().unwrap();
        let (generator, checks, words) =
            (linear.generator().unwrap(), linear.checks().unwrap(), linear.codewords().unwrap());
        assert_eq!((generator.height(), checks.height()), (linear.k(), linear.n() - linear.k()));
        assert!(
            words
                .iter()
                .all(|word| checks.bits().iter().all(|row| row.overlap(&word.symbols) % 2 == 0))
        );
        assert!(codewords(&code).iter().all(|word| words.contains(word)));
        assert_eq!(
            Code::try_from(linear.clone()).unwrap().to_linear().unwrap().generator(),
            Some(generator)
        );
        assert_eq!(linear.dual().unwrap().generator(), Some(checks));

        let (systematic, columns) = linear.systematic_form().unwrap();
        for (at, row) in systematic.bits().iter().enumerate() {
            assert_eq!(row.slice(0..linear.k()), Bits::with_ones(linear.k(), [at]));
            assert!(words.contains(&Word::binary(Bits::with_ones(
                linear.n(),
                row.ones().map(|at| columns[at])
            ))));
        }
        for (number, coset) in (0..).zip(linear.syndrome_table().unwrap()) {
            assert_eq!(
                (coset.syndrome.symbols.value(), code.syndrome(&coset.leader)),
                (number, Some(coset.syndrome))
            );
            let nearest = words
                .iter()
                .filter(|word| word.distance(&coset.leader) <= Some(coset.leader.weight()));
            assert_eq!(coset.is_tied, nearest.count() > 1);
        }
        let array = linear.standard_array().unwrap();
        assert_eq!(
            array.iter().flatten().collect::<std::collections::HashSet<_>>().len(),
            1 << linear.n()
        );
        assert!(
            array[0] == words
                && array.iter().all(|row| row.iter().all(|word| word.weight() >= row[0].weight()))
        );
    }
}

#[test]
fn closed_forms_hold_at_their_ends() {
    assert_near(packet_error(1000, 1e-18), 1e-15);
    assert_near(repetition_error(2, 0.1), 0.1);
    assert_near(repetition_error(1, 0.1), 0.1);
    assert_eq!(
        [0.0, 0.5, 1.0].map(symmetric_capacity).map(f64::to_bits),
        [1.0, 0.0, 1.0].map(f64::to_bits)
    );
    assert!(bpsk_capacity(-100.0) < 1e-9 && (bpsk_capacity(100.0) - 1.0).abs() < 1e-12);
}
