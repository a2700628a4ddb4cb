//! Builders for the codes whose specs hold rows of bits: `linear` and `codebook`.

use std::collections::HashMap;
use std::sync::Arc;

use super::parser::{Parser, SpecResult, code};
use crate::code::{Code, Family};
use crate::family::{Codebook, DecoderBudget, NearestCodeword};
use crate::linear::parse::{self, Rows};
use crate::linear::{LinearCode, Matrix};
use crate::quoted::Quoted;
use crate::spec_error::{SpecError, refuse};

pub(super) fn linear(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let (name, rest) = parse::split_name(arguments);
    let (name_in_file, matrix) = parser.matrix(rest, Rows::Basis)?;
    let linear = match (name, name_in_file) {
        (Some(name), Some(other @ ('G' | 'H'))) if name != other => {
            return refuse!("the spec says {name} but the rows say {other}: write linear:{other}=");
        }
        (Some('G'), _) | (None, Some('G')) => LinearCode::from_generator(matrix)?,
        (Some('H'), _) | (None, Some('H')) => LinearCode::from_checks(matrix)?,
        _ => {
            return refuse!(
                "the rows may be a generator or checks: write linear:G=... or linear:H=..."
            );
        }
    };
    from_linear(linear, parser.budget())
}

pub(super) fn codebook(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    if parser.is_untrusted {
        return refuse!(
            "a codebook is for study, and cannot protect packets: give a linear one as linear:G=..."
        );
    }
    let (_, words) = parser.matrix(arguments, Rows::Codewords)?;
    let mut numbers = HashMap::new();
    for (number, word) in (1..).zip(words.bits()) {
        if let Some(first) = numbers.insert(word, number) {
            return refuse!("words {first} and {number} are the same: leave one out");
        }
    }
    Ok(Code::new(format!("codebook:{words}"), Family::Codebook(Arc::new(Codebook::new(words)))))
}

impl Parser<'_> {
    /// Parses a matrix from `text`, or from the file that `text` names as `@PATH`. Also returns the
    /// letter that labels the rows, as in `G = ...`, if there is one.
    fn matrix(&mut self, text: &str, kind: Rows) -> SpecResult<(Option<char>, Matrix)> {
        let read =
            |text: &str| SpecResult::Ok((parse::split_name(text).0, parse::read(text, kind)?));
        let (name, matrix) =
            match (text.trim().strip_prefix('@').map(str::trim), &mut self.read_file) {
                (None, _) => read(text)?,
                (Some(_), None) => return refuse!("no @FILE is read here: write the rows out"),
                (Some(path), Some(read_file)) => {
                    let content = read_file(path).map_err(SpecError::new)?;
                    let in_file = |error| SpecError::new(format!("in {}, {error}", Quoted(path)));
                    read(&parse::decode(&content)).map_err(in_file)?
                }
            };
        self.check_len(matrix.width())?;
        Ok((name, matrix))
    }
}

fn from_linear(linear: LinearCode, budget: DecoderBudget) -> SpecResult {
    let Some((name, matrix)) = linear.definition() else {
        return refuse!(
            "the code's generator is too large for a spec: use the code that it came from"
        );
    };
    Ok(code(format!("linear:{name}={matrix}"), NearestCodeword::new(linear, budget)))
}

/// Makes a [`Code`] that decodes to the nearest codeword. Fails only if the code's matrix is too
/// large to write in a spec.
impl TryFrom<LinearCode> for Code {
    type Error = SpecError;

    fn try_from(linear: LinearCode) -> SpecResult {
        from_linear(linear, DecoderBudget::FULL)
    }
}
