//! `code encode`, `code decode` and `code distance`.

use mendlink_codec::{Decoded, Word, WordError};

use super::sheet::Sheet;
use crate::args::OneWord;
use crate::failure::Failure;
use crate::output;

const ANY_SYMBOL: usize = 1 << 16;

pub(super) fn encode(OneWord { spec: code, word }: &OneWord) -> Result<Sheet, Failure> {
    let codeword =
        code.word(word).and_then(|message| code.encode_word(&message)).map_err(Failure::usage)?;
    let mut sheet = Sheet::default();
    sheet.set("codeword", codeword.to_string());
    sheet.line(codeword);
    Ok(sheet)
}

pub(super) fn decode(OneWord { spec: code, word }: &OneWord, as_json: bool) -> Result<(), Failure> {
    let received = code.word(word).map_err(Failure::usage)?;
    let decoded = match code.decode_word(&received) {
        Err(error @ WordError::Invalid(_)) => return Err(Failure::usage(error)),
        decoded => decoded,
    };
    let mut sheet = Sheet::default();
    sheet.labelled("received", &received);
    let erasures: Vec<_> = received
        .symbols()
        .enumerate()
        .filter(|(_, symbol)| symbol.is_none())
        .map(|(at, _)| at)
        .collect();
    match code.syndrome(&received) {
        Some(syndrome) => {
            let note = if erasures.is_empty() { "" } else { ", with each ? as 0" };
            sheet.row(
                "syndrome",
                syndrome.to_string(),
                "syndrome",
                format_args!("{syndrome}{note}"),
            );
        }
        None => sheet.labelled("syndrome", "none is used for this code"),
    }
    let Ok(Decoded { codeword, message, errors, .. }) = decoded else {
        sheet.set("uncorrectable", true);
        let failure = Failure::beyond_repair(WordError::BeyondRepair);
        return Err(if as_json {
            failure.with_details(sheet.into_json())
        } else {
            output::result(sheet.render(false)).err().unwrap_or(failure)
        });
    };
    add_positions(&mut sheet, "corrected", &errors);
    if !erasures.is_empty() {
        add_positions(&mut sheet, "filled", &erasures);
    }
    sheet.row("codeword", codeword.to_string(), "codeword", &codeword);
    match message {
        Some(message) => sheet.row("message", message.to_string(), "message", &message),
        None => sheet.omit(&["message"], "message", "the word's number is too large for k bits"),
    }
    output::result(sheet.render(as_json))
}

/// People count from 1, and so do Hamming's syndromes.
fn add_positions(sheet: &mut Sheet, key: &str, positions: &[usize]) {
    let positions: Vec<_> = positions.iter().map(|at| at + 1).collect();
    let list = positions.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
    let text = match positions.len() {
        0 => "nothing".into(),
        1 => format!("position {list}"),
        _ => format!("positions {list}"),
    };
    sheet.row(key, positions, key, text);
}

pub(super) fn distance(first: &str, second: &str) -> Result<Sheet, Failure> {
    let q = if first.contains(',') || second.contains(',') { ANY_SYMBOL } else { 2 };
    let [first, second] = [first, second].map(|text| Word::parse(q, text).map_err(Failure::usage));
    let (first, second) = (first?, second?);
    let distance = first.distance(&second).ok_or_else(|| {
        Failure::usage(format_args!(
            "the words have {} and {} symbols: give two of one length",
            first.len(),
            second.len()
        ))
    })?;
    let (mut sheet, weights) = (Sheet::default(), [first.weight(), second.weight()]);
    sheet.row("distance", distance, "distance", distance);
    sheet.row("weights", weights, "weights", format_args!("{} and {}", weights[0], weights[1]));
    Ok(sheet)
}
