//! `code table`: prints a binary code's codewords, generator and parity-check matrices, syndromes
//! and standard array. A section that would be too large is left out, with a note.

use mendlink_codec::linear::{LinearCode, Matrix};
use mendlink_codec::{Code, Parameters, Word};
use serde_json::{Value, json};

use super::report::Report;
use crate::commands::short_spec::short_spec;
use crate::failure::Failure;

/// The base-2 logarithm of the most words that one section lists.
const MAX_WORDS_LOG2: usize = 12;
/// The most bits that one section prints.
const MAX_PRINTED_BITS: usize = 1 << 20;

pub(super) fn report(code: &Code) -> Result<Report, Failure> {
    let Parameters { q, n, k, .. } = code.parameters();
    let linear = code.to_linear();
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
    let mut report = Report::default();
    report.line(short_spec(code));
    report.set("code", code.to_string());
    let codewords = is_listable(k, n).then(|| codewords(code, k));
    section(&mut report, "codewords", "Messages and codewords", codewords);
    let Some(linear) = linear else {
        report.line("");
        report.omit(
            &["G", "H", "syndromes", "standard_array"],
            "the rest",
            "the code has no generator",
        );
        return Ok(report);
    };
    section(
        &mut report,
        "G",
        "G: the codeword for x is xG",
        linear.generator().and_then(|generator| matrix(&generator)),
    );
    section(
        &mut report,
        "H",
        "H: the syndrome of y is Hy, and H generates the dual code",
        linear.checks().and_then(|checks| matrix(&checks)),
    );
    section(&mut report, "systematic", "G in systematic form", systematic(&linear));
    section(
        &mut report,
        "syndromes",
        "Syndromes, and the errors that they mean",
        syndromes(&linear),
    );
    section(
        &mut report,
        "standard_array",
        "Standard array: codewords on top, coset leaders on the left",
        standard_array(&linear),
    );
    Ok(report)
}

/// The content of a section, as a JSON value and as lines of text.
type Content = (Value, Vec<String>);

/// Adds a section under a heading. `content` is `None` if the section is too large to print.
fn section(report: &mut Report, key: &str, heading: &str, content: Option<Content>) {
    report.line(format_args!("\n{heading}"));
    let Some((value, lines)) = content else {
        return report.omit(&[key], key, "it is too large to print");
    };
    report.set(key, value);
    for line in lines {
        report.line(format!("  {line}").trim_end());
    }
}

/// Whether 2 to the power `exponent` words, of `n` bits each, fit in a section.
fn is_listable(exponent: usize, n: usize) -> bool {
    exponent <= MAX_WORDS_LOG2 && n << exponent <= MAX_PRINTED_BITS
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
    let (rows, mut lines) = matrix(&generator)?;
    let columns = columns.iter().map(|at| at + 1).collect::<Vec<_>>();
    if !columns.is_sorted() {
        lines.push(format!("with the columns in the order {columns:?}"));
    }
    Some((json!({ "G": rows, "columns": columns }), lines))
}

fn syndromes(code: &LinearCode) -> Option<Content> {
    let table = is_listable(code.n() - code.k(), code.n()).then(|| code.syndrome_table())??;
    let rows = table.into_iter().map(|coset| {
        let syndrome = coset.syndrome.to_string();
        let leader = coset.leader.to_string();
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
