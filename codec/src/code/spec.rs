//! Code specs as text, in both directions.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::{Code, Family};
use crate::gf256::ORDER;
use crate::reed_solomon::ReedSolomon;

/// A spec names no code. The message gives the reason and a valid form.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SpecError(String);

impl FromStr for Code {
    type Err = SpecError;

    fn from_str(spec: &str) -> Result<Self, SpecError> {
        let spec = spec.trim().to_ascii_lowercase();
        match spec.split_once(':') {
            None if spec == "none" => Ok(Self::NONE),
            Some((family, arguments)) if family.trim() == "rs" => reed_solomon(arguments)
                .map(|code| Self(Family::ReedSolomon(Arc::new(code))))
                .map_err(SpecError),
            _ => Err(SpecError("unknown code: write none or rs:N,K, such as rs:255,223".into())),
        }
    }
}

fn reed_solomon(arguments: &str) -> Result<ReedSolomon, String> {
    const FORM: &str = "write rs:N,K or rs:N,K,fcr=F with whole numbers, such as rs:255,223";
    let number = |text: &str| text.trim().parse::<usize>().map_err(|_| FORM);
    let mut arguments = arguments.split(',');
    let n = number(arguments.next().ok_or(FORM)?)?;
    let k = number(arguments.next().ok_or(FORM)?)?;
    let mut first_root = 0;
    for option in arguments {
        let (name, value) = option.split_once('=').ok_or(FORM)?;
        match (name.trim(), number(value)?) {
            ("fcr", root) if root < ORDER => first_root = root,
            ("fcr", _) => return Err("the first root is a power of α: give fcr=0 to 254".into()),
            ("q", 256) => {}
            ("q", _) => return Err("symbols are bytes: leave q out, or give q=256".into()),
            _ => return Err(FORM.into()),
        }
    }
    if k == 0 || k >= n {
        Err("K counts the message bytes among a word's N: give 0 < K < N, as in rs:255,223".into())
    } else if n > ORDER {
        let nearest = (k as f64 / n as f64 * 255.0).round().clamp(1.0, 254.0);
        Err(format!("a word over GF(256) has at most 255 bytes: try rs:255,{nearest}"))
    } else {
        Ok(ReedSolomon::new(n, k, first_root))
    }
}

/// The shortest spec that names this code.
impl fmt::Display for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Family::None => f.write_str("none"),
            Family::ReedSolomon(code) => {
                write!(f, "rs:{},{}", code.n, code.k)?;
                if code.first_root == 0 { Ok(()) } else { write!(f, ",fcr={}", code.first_root) }
            }
        }
    }
}

impl fmt::Debug for Code {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Code({self})")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn specs_print_in_their_shortest_form() {
        for (spec, shortest) in [
            ("None", "none"),
            (" RS:255, 223 ", "rs:255,223"),
            ("rs:2,1,q=256,fcr=0", "rs:2,1"),
            ("rs:40,30,fcr=254", "rs:40,30,fcr=254"),
        ] {
            assert_eq!(spec.parse::<Code>().unwrap().to_string(), shortest);
        }
    }

    #[test]
    fn impossible_specs_are_refused_with_a_remedy() {
        for (spec, remedy) in [
            ("", "write none or rs:N,K"),
            ("turbo:3", "write none or rs:N,K"),
            ("rs:255", "such as rs:255,223"),
            ("rs:-1,2", "whole numbers"),
            ("rs:10,10", "0 < K < N"),
            ("rs:10,0", "0 < K < N"),
            ("rs:300,200", "try rs:255,170"),
            ("rs:15,11,q=15", "q=256"),
            ("rs:15,11,fcr=255", "0 to 254"),
        ] {
            let error = spec.parse::<Code>().unwrap_err().to_string();
            assert!(error.contains(remedy), "{spec}: {error}");
        }
    }
}
