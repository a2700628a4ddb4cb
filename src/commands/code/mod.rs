//! `code`: dispatches its subcommands, and implements the two short ones, `list` and `bound`. Each
//! subcommand builds a [`Report`], which is printed as text or as JSON.

mod info;
mod report;
mod table;
mod words;

use mendlink_codec::analysis::SpherePacking;
use serde_json::{Value, json};

use self::report::{Report, exact_number};
use crate::args::{Action, CodeCommand};
use crate::failure::Failure;
use crate::output;

/// The rows of `code list`. The columns are the form of a family's specs, an example, and a
/// description.
const CATALOGUE: [[&str; 3]; 20] = [
    ["none", "none", "Bytes as they are"],
    ["repetition:N", "repetition:3", "N copies of each bit"],
    ["parity:K", "parity:8", "One parity bit: detects an error"],
    ["rect:RxC", "rect:4x8", "Parity on rows and columns: corrects 1"],
    ["hamming:N,K", "hamming:7,4", "Corrects 1, at any length"],
    ["hamming-ext:N,K", "hamming-ext:8,4", "Corrects 1 and detects 2"],
    ["hamming-exp:N,K", "hamming-exp:7,3", "The even words of a Hamming code"],
    ["hsiao:N,K", "hsiao:72,64", "Corrects 1 and detects 2, as in ECC memory"],
    [
        "linear:G=ROWS, linear:H=ROWS",
        "linear:G=10110/01011",
        "Any binary linear code; ROWS may be @FILE",
    ],
    ["codebook:WORDS", "codebook:00000/11111", "Any set of words; WORDS may be @FILE"],
    ["golay:23, golay:24", "golay:24", "Corrects 3 for each 12 bits"],
    ["rm:1,M", "rm:1,5", "Reed-Muller, for very heavy noise"],
    ["bch:N,K[,m=M]", "bch:1023,923", "The best on scattered errors"],
    ["bch-ext:N,K[,m=M]", "bch-ext:64,24", "BCH with an overall parity bit"],
    ["rs:N,K[,q=Q][,fcr=F]", "rs:255,223", "Reed-Solomon, the best on bursts"],
    ["rs:ccsds", "rs:ccsds", "The Reed-Solomon code of space links"],
    ["conv:K,G1,G2", "conv:7,171,133", "Convolutional, with generators in octal"],
    ["product:(A)x(B)", "product:(hamming:7,4)x(parity:8)", "Rows in A and columns in B"],
    ["concat:(OUTER)+(INNER)", "concat:(rs:255,223)+(conv:7,171,133)", "One code inside another"],
    ["interleave:DEPTH(A)", "interleave:8(golay:24)", "Shares a burst among DEPTH words"],
];

pub(super) fn run(CodeCommand { action, json }: CodeCommand) -> Result<(), Failure> {
    let report = match action {
        Action::List => list(),
        Action::Info(args) => info::report(&args),
        Action::Encode(args) => words::encode(&args)?,
        Action::Decode(args) => return words::decode(&args, json),
        Action::Table { spec } => table::report(&spec)?,
        Action::Bound { n, d, q } => bound(q, n, d)?,
        Action::Distance { first, second } => words::distance(&first, &second)?,
    };
    output::result(report.render(json))
}

fn list() -> Report {
    let mut report = Report::default();
    let family = |[form, example, about]: [&str; 3]| json!({ "form": form, "example": example, "about": about });
    report.set("families", CATALOGUE.map(family).into_iter().collect::<Value>());
    for [form, example, about] in [["FORM", "EXAMPLE", ""]].into_iter().chain(CATALOGUE) {
        report.line(format!("{form:<30}{example:<38}{about}").trim_end());
    }
    report.line("\nPut a spec with brackets in quotes. For more on one: mendlink code info SPEC");
    report
}

fn bound(q: usize, n: usize, d: usize) -> Result<Report, Failure> {
    let bound = SpherePacking::new(q, n, d).ok_or_else(|| {
        Failure::usage("there is no such bound: give D from 1 to N, --q from 2, and words of 131072 bits at most")
    })?;
    let mut report = Report::default();
    report.line(format_args!("Codes of length {n} and distance {d}, with {q} symbols"));
    for (key, value) in [("q", q), ("n", n), ("d", d)] {
        report.set(key, value);
    }
    report.row("corrects", bound.radius, "corrects", bound.radius);
    report.row("sphere", exact_number(&bound.sphere), "words in a sphere", &bound.sphere);
    report.row("max_words", exact_number(&bound.max_words), "codewords, at most", &bound.max_words);
    report.row("max_k", bound.max_k, "message k, at most", bound.max_k);
    let verdict = if bound.is_tight {
        "a code that met the bound would be perfect"
    } else {
        "no such code can be perfect"
    };
    report.row("tight", bound.is_tight, "perfect", verdict);
    Ok(report)
}

#[cfg(test)]
mod tests {
    use mendlink_codec::Code;

    use super::*;

    #[test]
    fn every_example_is_a_code_in_its_shortest_form() {
        for [_, example, _] in CATALOGUE {
            assert_eq!(example.parse::<Code>().unwrap().to_string(), example);
        }
    }
}
