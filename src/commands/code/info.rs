//! `code info`.

use mendlink_codec::analysis::{self, Analysis, Chance, Count, Omitted};
use mendlink_codec::simulation::{Noise, predict};
use mendlink_codec::{Code, Parameters};
use serde_json::Value;

use super::sheet::{Sheet, exact};
use super::title;
use crate::args::Info;

/// As text, a longer list of weights is cut short.
const WEIGHTS_SHOWN: usize = 40;

pub(super) fn sheet(args: &Info) -> Sheet {
    let (code, mut sheet) = (&args.spec, Sheet::default());
    let analysis = code.analyse();
    sheet.line(title(code));
    sheet.set("code", code.to_string());
    add_size(&mut sheet, &analysis);
    add_distance(&mut sheet, &analysis);
    let yes = |is_so| if is_so { "yes" } else { "no" };
    sheet.row("linear", analysis.is_linear(), "linear", yes(analysis.is_linear()));
    match analysis.is_perfect() {
        Some(is_perfect) => sheet.row("perfect", is_perfect, "perfect", yes(is_perfect)),
        None => sheet.omit(&["perfect"], "perfect", "the true distance is not known"),
    }
    match analysis.weights() {
        Ok(weights) => add_weights(&mut sheet, &weights),
        Err(reason) => sheet.omit(&["weights"], "weights", reason),
    }
    let Parameters { n, k, .. } = analysis.parameters();
    let esn0 = args.ebn0.map(|ebn0| ebn0 + 10.0 * (k as f64 / n as f64).log10());
    if let Some(ber) = args.ber.or(esn0.map(analysis::bpsk_bit_error_rate)) {
        add_chances(&mut sheet, code, &analysis, ber, args.packet_size);
    }
    if let Some(capacity) = esn0.map(analysis::bpsk_capacity) {
        sheet.row(
            "soft_capacity",
            capacity,
            "soft capacity",
            format_args!("{capacity:.4}, for a receiver that keeps its levels"),
        );
    }
    sheet
}

fn add_size(sheet: &mut Sheet, analysis: &Analysis) {
    let Parameters { q, n, k, .. } = analysis.parameters();
    let size = analysis.size();
    // Only a codebook's size can be other than a power of q.
    let odd_size = size
        .as_ref()
        .ok()
        .and_then(Count::to_u128)
        .filter(|size| q == 2 && !size.is_power_of_two());
    let rate = odd_size.map_or(k as f64, |size| (size as f64).log2()) / n as f64;
    sheet.row("q", q, "symbols", if q == 2 { "bits".into() } else { format!("GF({q})") });
    let note = if size == Err(Omitted::NoLength) {
        " for each bit of the message, and a tail"
    } else {
        ""
    };
    sheet.row("n", n, "length n", format_args!("{n}{note}"));
    match odd_size {
        Some(size) => sheet.omit(
            &["k"],
            "message k",
            format_args!("{size} words are not a whole number of bits"),
        ),
        None => sheet.row("k", k, "message k", k),
    }
    sheet.row("rate", rate, "rate", format_args!("{rate:.4}"));
}

fn add_distance(sheet: &mut Sheet, analysis: &Analysis) {
    let parameters = analysis.parameters();
    let (Some(d), Some(detects), Some(corrects)) =
        (parameters.d, parameters.detects(), parameters.corrects())
    else {
        let reason = if parameters.k == 0 {
            "there is only one word".into()
        } else {
            Omitted::TooManyWords.to_string()
        };
        return sheet.omit(&["d", "detects", "corrects"], "distance d", reason);
    };
    let note = match analysis.true_distance() {
        _ if analysis.size() == Err(Omitted::NoLength) => ", the free distance".into(),
        _ if parameters.is_d_exact => String::new(),
        Some(real) => format!(" by design, which the decoder reaches; the true distance is {real}"),
        None => " by design, which the decoder reaches; the true distance may be more".into(),
    };
    sheet.row("d", d, "distance d", format_args!("{d}{note}"));
    sheet.set("d_exact", parameters.is_d_exact);
    let plural = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    sheet.row("detects", detects, "detects", plural(detects, "error"));
    sheet.row(
        "corrects",
        corrects,
        "corrects",
        format_args!("{}, or {}", plural(corrects, "error"), plural(detects, "erasure")),
    );
}

fn add_weights(sheet: &mut Sheet, weights: &[Count]) {
    sheet.set("weights", weights.iter().map(exact).collect::<Value>());
    let mut occurring = weights.iter().enumerate().filter(|(_, count)| count.to_u128() != Some(0));
    for (index, (weight, count)) in occurring.by_ref().take(WEIGHTS_SHOWN).enumerate() {
        sheet.labelled(
            if index == 0 { "weights" } else { "" },
            format_args!("A{weight:<5} {count}"),
        );
    }
    if let rest @ 1.. = occurring.count() {
        sheet.labelled("", format_args!("and {rest} more, which --json lists"));
    }
}

fn add_chances(
    sheet: &mut Sheet,
    code: &Code,
    analysis: &Analysis,
    ber: f64,
    packet_size: Option<u64>,
) {
    sheet.line(format_args!("At a bit error rate of {ber:.3e}"));
    sheet.set("ber", ber);
    let mut add = |key, label, chance, meaning: &str| match chance {
        Ok(chance) => sheet.row(key, chance, label, format_args!("{chance:<11.3e}{meaning}")),
        Err::<f64, Omitted>(reason) => sheet.omit(&[key], label, reason),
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
            "the same, where a coin settles a tie",
        );
    }
    let decoder = predict(code, Noise::Symmetric { ber }).ok().flatten();
    add_chance(
        sheet,
        "frame_error",
        "frame error",
        decoder,
        "the decoder fails, as `simulate` counts it",
    );
    if let Some(len) = packet_size.map(|len| usize::try_from(len).unwrap_or(usize::MAX)) {
        let meaning = format!("{len} bytes, sent as {}, are lost", code.encoded_len(len));
        add_chance(
            sheet,
            "packet_error",
            "packet error",
            Some(code.failure_probability(len, ber)),
            &meaning,
        );
        add_chance(
            sheet,
            "uncoded_packet_error",
            "without the code",
            Some(Code::NONE.failure_probability(len, ber)),
            "",
        );
    }
    let capacity = analysis::symmetric_capacity(ber);
    sheet.row(
        "capacity",
        capacity,
        "capacity",
        format_args!("{capacity:<11.4}the highest rate that any code could have"),
    );
}

/// A bound goes under a key of its own, so that no program takes it for the figure.
fn add_chance(sheet: &mut Sheet, key: &str, label: &str, chance: Option<Chance>, meaning: &str) {
    match chance {
        Some(Chance { value, is_exact: true, .. }) => {
            sheet.row(key, value, label, format_args!("{value:<11.3e}{meaning}"));
        }
        Some(Chance { value, .. }) => sheet.row(
            &format!("{key}_bound"),
            value,
            label,
            format_args!("{value:<11.3e}at most: {meaning}"),
        ),
        None => {}
    }
}
