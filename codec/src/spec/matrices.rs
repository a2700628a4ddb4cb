//! Specs that hold rows of bits.

use std::collections::HashMap;
use std::sync::Arc;

use super::reader::{Outcome, Reader, code};
use crate::code::{Code, Family};
use crate::family::{Codebook, Effort, Nearest};
use crate::linear::{LinearCode, Matrix, parse};
use crate::quoted::Quoted;
use crate::spec_error::{SpecError, refuse};

pub(super) fn linear(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let (name, rest) = parse::split_name(arguments);
    let (name_in_file, matrix) = reader.matrix(rest)?;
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
    from_linear(linear, reader.effort())
}

pub(super) fn codebook(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    if reader.is_guarded {
        return refuse!(
            "a codebook is for study, and cannot protect packets: give a linear one as linear:G=..."
        );
    }
    let (_, words) = reader.matrix(arguments)?;
    let mut numbers = HashMap::new();
    for (number, word) in (1..).zip(words.bits()) {
        if let Some(first) = numbers.insert(word, number) {
            return refuse!("words {first} and {number} are the same: leave one out");
        }
    }
    Ok(Code::new(format!("codebook:{words}"), Family::Codebook(Arc::new(Codebook::new(words)))))
}

impl Reader<'_> {
    /// With the name that the rows give themselves, if any.
    fn matrix(&mut self, text: &str) -> Outcome<(Option<char>, Matrix)> {
        let read = |text: &str| Outcome::Ok((parse::split_name(text).0, text.parse::<Matrix>()?));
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

fn from_linear(linear: LinearCode, effort: Effort) -> Outcome {
    let Some((name, matrix)) = linear.definition() else {
        return refuse!(
            "the code's generator is too large for a spec: use the code that it came from"
        );
    };
    Ok(code(format!("linear:{name}={matrix}"), Nearest::new(linear, effort)))
}

/// It fails only for a code too large to write as a spec.
impl TryFrom<LinearCode> for Code {
    type Error = SpecError;

    fn try_from(linear: LinearCode) -> Outcome {
        from_linear(linear, Effort::FULL)
    }
}
