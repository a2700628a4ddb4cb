//! `code info`: reports a code's size, distance and weight distribution. Given a level of noise, it
//! also reports how likely the code is to fail.

use mendlink_codec::analysis::{self, Analysis, Chance, Count, Omitted};
use mendlink_codec::simulation::{Noise, predict};
use mendlink_codec::{Code, Parameters};
use serde_json::Value;

use super::report::{Report, exact_number};
use crate::args::Info;
use crate::commands::short_spec::short_spec;

/// The most rows of the weight distribution that the text shows. The JSON has all of them.
const WEIGHTS_SHOWN: usize = 40;

pub(super) fn report(args: &Info) -> Report {
    let code = &args.spec;
    let mut report = Report::default();
    let analysis = code.analyse();
    report.line(short_spec(code));
    report.set("code", code.to_string());
    add_size(&mut report, &analysis);
    add_distance(&mut report, &analysis);
    let yes_or_no = |answer| if answer { "yes" } else { "no" };
    report.row("linear", analysis.is_linear(), "linear", yes_or_no(analysis.is_linear()));
    match analysis.is_perfect() {
        Some(is_perfect) => report.row("perfect", is_perfect, "perfect", yes_or_no(is_perfect)),
        None => report.omit(&["perfect"], "perfect", "the true distance is not known"),
    }
    match analysis.weights() {
        Ok(weights) => add_weights(&mut report, &weights),
        Err(reason) => report.omit(&["weights"], "weights", reason),
    }
    let Parameters { n, k, .. } = analysis.parameters();
    // Es/N0, in decibels, is for each transmitted bit: the energy of k message bits is spread over
    // n.
    let esn0 = args.ebn0.map(|ebn0| ebn0 + 10.0 * (k as f64 / n as f64).log10());
    if let Some(ber) = args.ber.or(esn0.map(analysis::bpsk_bit_error_rate)) {
        add_probabilities(&mut report, code, &analysis, ber, args.packet_size);
    }
    if let Some(capacity) = esn0.map(analysis::bpsk_capacity) {
        report.row(
            "soft_capacity",
            capacity,
            "soft capacity",
            format_args!("{capacity:.4}, for a receiver that uses soft decisions"),
        );
    }
    report
}

fn add_size(report: &mut Report, analysis: &Analysis) {
    let Parameters { q, n, k, .. } = analysis.parameters();
    let size = analysis.size();
    // A codebook is the only code whose number of words may not be a power of q. Its messages then
    // have no whole number of bits, and its rate comes from the number of words.
    let irregular_size = size
        .as_ref()
        .ok()
        .and_then(Count::to_u128)
        .filter(|size| q == 2 && !size.is_power_of_two());
    let rate = irregular_size.map_or(k as f64, |size| (size as f64).log2()) / n as f64;
    report.row("q", q, "symbols", if q == 2 { "bits".into() } else { format!("GF({q})") });
    let note = if size == Err(Omitted::NoLength) {
        " for each bit of the message, and a tail"
    } else {
        ""
    };
    report.row("n", n, "length n", format_args!("{n}{note}"));
    match irregular_size {
        Some(size) => report.omit(
            &["k"],
            "message k",
            format_args!("{size} words are not a whole number of bits"),
        ),
        None => report.row("k", k, "message k", k),
    }
    report.row("rate", rate, "rate", format_args!("{rate:.4}"));
}

fn add_distance(report: &mut Report, analysis: &Analysis) {
    let parameters = analysis.parameters();
    let (Some(d), Some(detects), Some(corrects)) =
        (parameters.d, parameters.detects(), parameters.corrects())
    else {
        let reason = if parameters.k == 0 {
            "there is only one word".into()
        } else {
            Omitted::TooManyWords.to_string()
        };
        return report.omit(&["d", "detects", "corrects"], "distance d", reason);
    };
    let note = match analysis.true_distance() {
        _ if analysis.size() == Err(Omitted::NoLength) => ", the free distance".into(),
        _ if parameters.is_d_exact => String::new(),
        Some(real) => format!(" by design, which the decoder reaches; the true distance is {real}"),
        None => " by design, which the decoder reaches; the true distance may be more".into(),
    };
    report.row("d", d, "distance d", format_args!("{d}{note}"));
    report.set("d_exact", parameters.is_d_exact);
    let plural = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    report.row("detects", detects, "detects", plural(detects, "error"));
    report.row(
        "corrects",
        corrects,
        "corrects",
        format_args!("{}, or {}", plural(corrects, "error"), plural(detects, "erasure")),
    );
}

fn add_weights(report: &mut Report, weights: &[Count]) {
    report.set("weights", weights.iter().map(exact_number).collect::<Value>());
    let mut occurring = weights.iter().enumerate().filter(|(_, count)| count.to_u128() != Some(0));
    for (index, (weight, count)) in occurring.by_ref().take(WEIGHTS_SHOWN).enumerate() {
        report.labelled(
            if index == 0 { "weights" } else { "" },
            format_args!("A{weight:<5} {count}"),
        );
    }
    if let rest @ 1.. = occurring.count() {
        report.labelled("", format_args!("and {rest} more, which --json lists"));
    }
}

fn add_probabilities(
    report: &mut Report,
    code: &Code,
    analysis: &Analysis,
    ber: f64,
    packet_size: Option<u64>,
) {
    report.line(format_args!("At a bit error rate of {ber:.3e}"));
    report.set("ber", ber);
    let mut add = |key, label, probability, meaning: &str| match probability {
        Ok(probability) => {
            report.row(key, probability, label, format_args!("{probability:<11.3e}{meaning}"));
        }
        Err::<f64, Omitted>(reason) => report.omit(&[key], label, reason),
    };
    add("undetected", "undetected", analysis.undetected(ber), "a codeword turns into another");
    add(
        "word_error",
        "word error",
        analysis.word_error(ber),
        "a word has more errors than it is sure to correct",
    );
    if let Parameters { q: 2, n, k: 1, d: Some(d), .. } = analysis.parameters()
        && d == n
    {
        add(
            "majority_error",
            "majority error",
            Ok(analysis::repetition_error(n, ber)),
            "a majority vote fails, with ties settled at random",
        );
    }
    let decoder = predict(code, Noise::Symmetric { ber }).ok().flatten();
    add_probability(
        report,
        "frame_error",
        "frame error",
        decoder,
        "the decoder fails, as `simulate` counts it",
    );
    if let Some(len) = packet_size.map(|len| usize::try_from(len).unwrap_or(usize::MAX)) {
        let meaning = format!("{len} bytes, sent as {}, are lost", code.encoded_len(len));
        add_probability(
            report,
            "packet_error",
            "packet error",
            Some(code.failure_probability(len, ber)),
            &meaning,
        );
        add_probability(
            report,
            "uncoded_packet_error",
            "without the code",
            Some(Code::NONE.failure_probability(len, ber)),
            "",
        );
    }
    let capacity = analysis::symmetric_capacity(ber);
    report.row(
        "capacity",
        capacity,
        "capacity",
        format_args!("{capacity:<11.4}the highest rate that any code could have"),
    );
}

/// Adds a probability, if it is known. An upper bound goes under the key `KEY_bound`, so that a
/// program cannot mistake it for the exact figure.
fn add_probability(
    report: &mut Report,
    key: &str,
    label: &str,
    probability: Option<Chance>,
    meaning: &str,
) {
    match probability {
        Some(Chance { value, is_exact: true, .. }) => {
            report.row(key, value, label, format_args!("{value:<11.3e}{meaning}"));
        }
        Some(Chance { value, .. }) => report.row(
            &format!("{key}_bound"),
            value,
            label,
            format_args!("{value:<11.3e}at most: {meaning}"),
        ),
        None => {}
    }
}
