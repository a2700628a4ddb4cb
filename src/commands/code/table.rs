//! `code table`.

use mendlink_codec::linear::{LinearCode, Matrix};
use mendlink_codec::{Code, Parameters, Word};
use serde_json::{Value, json};

use super::sheet::Sheet;
use super::title;
use crate::failure::Failure;

/// A list has at most 2 to this power of words.
const LIST_BITS: usize = 12;
const MAX_PRINTED_BITS: usize = 1 << 20;

pub(super) fn sheet(code: &Code) -> Result<Sheet, Failure> {
    let (Parameters { q, n, k, .. }, linear) = (code.parameters(), code.to_linear());
    let is_linear = code.analyse().is_linear();
    if linear.is_none() && is_linear && k > 0 {
        let cause = if q == 2 {
            "the code has no fixed length, or is too large"
        } else {
            "the code is not binary"
        };
        return Err(Failure::usage(format_args!(
            "{cause}, so it has no tables: try `mendlink code info`"
        )));
    }
    let mut sheet = Sheet::default();
    sheet.line(title(code));
    sheet.set("code", code.to_string());
    let codewords = is_listable(k, n).then(|| codewords(code, k));
    section(&mut sheet, "codewords", "Messages and codewords", codewords);
    let Some(linear) = linear else {
        sheet.line("");
        sheet.omit(
            &["G", "H", "syndromes", "standard_array"],
            "the rest",
            "the code has no generator",
        );
        return Ok(sheet);
    };
    section(
        &mut sheet,
        "G",
        "G: the codeword for x is xG",
        linear.generator().and_then(|generator| matrix(&generator)),
    );
    section(
        &mut sheet,
        "H",
        "H: the syndrome of y is Hy, and H generates the dual code",
        linear.checks().and_then(|checks| matrix(&checks)),
    );
    section(&mut sheet, "systematic", "G in systematic form", systematic(&linear));
    section(
        &mut sheet,
        "syndromes",
        "Syndromes, and the errors that they mean",
        syndromes(&linear),
    );
    section(
        &mut sheet,
        "standard_array",
        "Standard array: codewords on top, coset leaders on the left",
        standard_array(&linear),
    );
    Ok(sheet)
}

/// As JSON, and as lines.
type Content = (Value, Vec<String>);

fn section(sheet: &mut Sheet, key: &str, heading: &str, content: Option<Content>) {
    sheet.line(format_args!("\n{heading}"));
    let Some((value, lines)) = content else {
        return sheet.omit(&[key], key, "it is too large to print");
    };
    sheet.set(key, value);
    for line in lines {
        sheet.line(format!("  {line}").trim_end());
    }
}

fn is_listable(exponent: usize, n: usize) -> bool {
    exponent <= LIST_BITS && n << exponent <= MAX_PRINTED_BITS
}

fn codewords(code: &Code, k: usize) -> Content {
    let pairs = (0..1_usize << k).filter_map(|number| {
        let message = Word::new(2, (0..k).rev().map(|bit| (number >> bit & 1) as u16)).ok()?;
        let codeword = code.encode_word(&message).ok()?;
        Some((
            json!({ "message": message.to_string(), "codeword": codeword.to_string() }),
            format!("{message}  {codeword}"),
        ))
    });
    let (values, lines): (Vec<_>, _) = pairs.unzip();
    (values.into(), lines)
}

fn matrix(matrix: &Matrix) -> Option<Content> {
    let rows = || matrix.rows().map(|row| row.to_string());
    (matrix.height() * matrix.width() <= MAX_PRINTED_BITS)
        .then(|| (rows().collect(), rows().collect()))
}

fn systematic(code: &LinearCode) -> Option<Content> {
    let (generator, columns) =
        (code.n() * code.k() <= MAX_PRINTED_BITS).then(|| code.systematic_form())??;
    let ((rows, mut lines), columns) =
        (matrix(&generator)?, columns.iter().map(|at| at + 1).collect::<Vec<_>>());
    if !columns.is_sorted() {
        lines.push(format!("with the columns in the order {columns:?}"));
    }
    Some((json!({ "G": rows, "columns": columns }), lines))
}

fn syndromes(code: &LinearCode) -> Option<Content> {
    let table = is_listable(code.n() - code.k(), code.n()).then(|| code.syndrome_table())??;
    let rows = table.into_iter().map(|coset| {
        let (syndrome, leader) = (coset.syndrome.to_string(), coset.leader.to_string());
        let line = format!(
            "{syndrome}  {leader}  {}",
            if coset.is_tied { "a tie, so refused" } else { "" }
        );
        (json!({ "syndrome": syndrome, "leader": leader, "tied": coset.is_tied }), line)
    });
    let (values, lines): (Vec<_>, _) = rows.unzip();
    Some((values.into(), lines))
}

fn standard_array(code: &LinearCode) -> Option<Content> {
    let array = is_listable(code.n(), code.n()).then(|| code.standard_array())??;
    let rows: Vec<Vec<_>> =
        array.iter().map(|row| row.iter().map(Word::to_string).collect()).collect();
    let lines = rows.iter().map(|row| row.join(" ")).collect();
    Some((rows.into(), lines))
}
