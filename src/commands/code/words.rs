//! `code encode`, `code decode` and `code distance`: the subcommands that work on words that are
//! written on the command line.

use mendlink_codec::{Decoded, Word, WordError};

use super::report::Report;
use crate::args::SpecAndWord;
use crate::failure::Failure;
use crate::output;

/// The alphabet size for words that `code distance` is given as numbers. No code is named there, so
/// every 16-bit symbol is allowed.
const MAX_ALPHABET_SIZE: usize = 1 << 16;

pub(super) fn encode(SpecAndWord { spec: code, word }: &SpecAndWord) -> Result<Report, Failure> {
    let codeword =
        code.word(word).and_then(|message| code.encode_word(&message)).map_err(Failure::usage)?;
    let mut report = Report::default();
    report.set("codeword", codeword.to_string());
    report.line(codeword);
    Ok(report)
}

/// Decodes a word. Unlike the other subcommands, this one prints its own report, because the
/// syndrome is shown even if the word is beyond repair.
pub(super) fn decode(
    SpecAndWord { spec: code, word }: &SpecAndWord,
    as_json: bool,
) -> Result<(), Failure> {
    let received = code.word(word).map_err(Failure::usage)?;
    let decoded = match code.decode_word(&received) {
        Err(error @ WordError::Invalid(_)) => return Err(Failure::usage(error)),
        decoded => decoded,
    };
    let mut report = Report::default();
    report.labelled("received", &received);
    let erasures: Vec<_> = received
        .symbols()
        .enumerate()
        .filter(|(_, symbol)| symbol.is_none())
        .map(|(at, _)| at)
        .collect();
    match code.syndrome(&received) {
        Some(syndrome) => {
            let note = if erasures.is_empty() { "" } else { ", with each ? as 0" };
            report.row(
                "syndrome",
                syndrome.to_string(),
                "syndrome",
                format_args!("{syndrome}{note}"),
            );
        }
        None => report.labelled("syndrome", "none is used for this code"),
    }
    let Ok(Decoded { codeword, message, errors, .. }) = decoded else {
        report.set("uncorrectable", true);
        let failure = Failure::beyond_repair(WordError::BeyondRepair);
        return Err(if as_json {
            failure.with_details(report.into_json())
        } else {
            output::result(report.render(false)).err().unwrap_or(failure)
        });
    };
    add_positions(&mut report, "corrected", &errors);
    if !erasures.is_empty() {
        add_positions(&mut report, "filled", &erasures);
    }
    report.row("codeword", codeword.to_string(), "codeword", &codeword);
    match message {
        Some(message) => report.row("message", message.to_string(), "message", &message),
        None => report.omit(&["message"], "message", "the word's number is too large for k bits"),
    }
    output::result(report.render(as_json))
}

/// Adds a row of symbol positions, converted to count from 1. Readers expect that, and it makes the
/// position of an error equal its syndrome in a Hamming code.
fn add_positions(report: &mut Report, key: &str, positions: &[usize]) {
    let positions: Vec<_> = positions.iter().map(|at| at + 1).collect();
    let list = positions.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    let text = match positions.len() {
        0 => "nothing".into(),
        1 => format!("position {list}"),
        _ => format!("positions {list}"),
    };
    report.row(key, positions, key, text);
}

pub(super) fn distance(first: &str, second: &str) -> Result<Report, Failure> {
    let q = if first.contains(',') || second.contains(',') { MAX_ALPHABET_SIZE } else { 2 };
    let first = Word::parse(q, first).map_err(Failure::usage)?;
    let second = Word::parse(q, second).map_err(Failure::usage)?;
    let distance = first.distance(&second).ok_or_else(|| {
        Failure::usage(format_args!(
            "the words have {} and {} symbols: give two words of the same length",
            first.len(),
            second.len()
        ))
    })?;
    let mut report = Report::default();
    let weights = [first.weight(), second.weight()];
    report.row("distance", distance, "distance", distance);
    report.row("weights", weights, "weights", format_args!("{} and {}", weights[0], weights[1]));
    Ok(report)
}
