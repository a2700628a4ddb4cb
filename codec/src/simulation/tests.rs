//! Tests of simulated error rates, against theory and published figures.

use super::*;

fn run(spec: &str, noise: Noise, frame_errors: u64) -> Outcome {
    simulate(&spec.parse().unwrap(), noise, &Plan { frame_errors, ..Plan::default() }).unwrap()
}

fn white(ebn0_db: f64, is_soft: bool) -> Noise {
    Noise::White { ebn0_db, is_soft }
}

/// The tolerance is twice the 95% interval, which sampling error exceeds once in 10,000 runs.
fn is_plausible(outcome: &Outcome, rate: f64) -> bool {
    let interval = outcome.interval();
    (outcome.frame_error_rate() - rate).abs() <= interval.end() - interval.start()
}

#[test]
fn exact_rates_are_met_and_bounds_are_kept() {
    for (spec, ber, is_exact) in [
        ("none", 0.01, true),
        ("repetition:4", 0.1, true),
        ("repetition:41", 0.3, true),
        ("parity:8", 0.01, true),
        ("rect:3x3", 0.03, true),
        ("rect:20x20", 2e-3, true),
        ("hamming:12,8", 0.02, true),
        ("hsiao:72,64", 5e-3, true),
        ("linear:G=100100100/010010010/001001001", 0.1, true),
        ("golay:24", 0.06, true),
        ("rm:1,4", 0.12, true),
        ("bch:127,64", 0.05, true),
        ("bch-ext:64,24", 0.07, true),
        ("rs:15,9,q=16", 0.03, true),
        ("interleave:4(golay:23)", 0.04, true),
        ("rm:1,6", 0.22, false),
        ("rs:16,12,q=17", 0.03, false),
        ("codebook:00000/01110/10011/11111", 0.05, false),
        ("conv:3,7,5", 5e-3, false),
        ("product:(hamming:7,4)x(hamming:7,4)", 0.08, false),
        ("concat:(rs:15,11,q=16)+(hamming:7,4)", 0.06, false),
    ] {
        let outcome = run(spec, Noise::Symmetric { ber }, if is_exact { 3000 } else { 200 });
        let predicted = outcome.predicted.unwrap();
        assert!(predicted.is_exact == is_exact && predicted.value < 1.0, "{spec}: {predicted:?}");
        let holds = is_plausible(&outcome, predicted.value)
            || (!is_exact && outcome.frame_error_rate() < predicted.value);
        assert!(holds, "{spec}: {outcome:?}");
    }
}

/// The reference rates are those that AFF3CT publishes. They come from simulation too, in which a
/// hundred errors give a rate to about 20%.
#[test]
fn reed_solomon_on_white_noise_matches_the_published_curve() {
    for (ebn0_db, published) in [(5.6, 8.12e-2), (6.0, 4.95e-3), (6.4, 9.02e-5)] {
        let outcome = run("rs:255,223", white(ebn0_db, true), if ebn0_db < 6.2 { 100 } else { 20 });
        let exact = outcome.predicted.unwrap().value;
        assert!((exact / published - 1.0).abs() < 0.2, "{ebn0_db} dB: {exact}");
        assert!(is_plausible(&outcome, published) && is_plausible(&outcome, exact), "{outcome:?}");
    }
}

#[test]
fn levels_gain_about_two_decibels_over_signs() {
    let rate =
        |ebn0_db, is_soft| run("conv:7,171,133", white(ebn0_db, is_soft), 100).frame_error_rate();
    let soft = rate(2.5, true);
    assert!(rate(5.2, false) < soft && soft < rate(4.0, false), "{soft}");
}

/// `rm:1,1` has no check bits, so soft decisions gain nothing over hard ones.
#[test]
fn levels_are_drawn_with_the_noise_that_was_asked_for() {
    let outcome = run("rm:1,1", white(2.0, true), 5000);
    let expected = crate::analysis::packet_error(2, crate::analysis::bpsk_bit_error_rate(2.0));
    assert!(outcome.is_soft && is_plausible(&outcome, expected), "{outcome:?}");
}

#[test]
fn interleaving_helps_against_bursts() {
    let rate = |spec| run(spec, Noise::Bursts { ber: 5e-3, mean_run: 6.0 }, 200).bit_error_rate();
    assert!(rate("interleave:16(golay:24)") < rate("golay:24") / 20.0);
}

#[test]
fn the_outcome_depends_on_the_seed_alone() {
    let with = |seed, threads| {
        let plan = Plan { seed, threads: NonZero::new(threads), ..Plan::default() };
        simulate(&"golay:23".parse().unwrap(), Noise::Symmetric { ber: 0.03 }, &plan).unwrap()
    };
    assert!(with(1, 1) == with(1, 5) && with(1, 1) != with(2, 1));
}

#[test]
fn a_clean_channel_stops_at_the_cap_with_an_upper_limit() {
    let plan = Plan { max_frames: NonZero::new(1000), ..Plan::default() };
    let outcome = simulate(&Code::NONE, Noise::Symmetric { ber: 0.0 }, &plan).unwrap();
    assert_eq!((outcome.frames, outcome.frame_errors), (1000, 0));
    assert!(outcome.interval().contains(&0.0) && (outcome.interval().end() - 3.83e-3).abs() < 1e-5);
    for noise in [
        Noise::Symmetric { ber: 1.5 },
        Noise::Bursts { ber: 0.1, mean_run: 0.0 },
        white(f64::NAN, true),
    ] {
        assert!(simulate(&Code::NONE, noise, &plan).is_err());
    }
}
