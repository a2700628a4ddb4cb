//! Parses the numbers and options that follow a family's name in a spec.
//!
//! Each `form` parameter is the expected syntax, such as `N,K`, to show in an error.

use super::parser::{Parser, SpecResult};
use crate::quoted::Quoted;
use crate::spec_error::refuse;

impl Parser<'_> {
    pub(super) fn malformed<T>(&self, form: &str) -> SpecResult<T> {
        let example = &self.example;
        let family = self.example.split(':').next().unwrap_or_default();
        refuse!("the spec is malformed: write {family}:{form}, such as {example}")
    }

    /// Parses exactly `COUNT` whole numbers, separated by commas. Each fits in 32 bits, so that the
    /// product of two fits in 64.
    pub(super) fn numbers<const COUNT: usize>(
        &self,
        text: &str,
        form: &str,
    ) -> SpecResult<[usize; COUNT]> {
        Ok(self.numbers_and_options(text, form, [])?.0)
    }

    /// Parses `COUNT` whole numbers, followed by options of the form `name=number`. Each of `names`
    /// may occur at most once, and their values are returned in the order of `names`.
    pub(super) fn numbers_and_options<const COUNT: usize, const OPTIONS: usize>(
        &self,
        text: &str,
        form: &str,
        names: [&str; OPTIONS],
    ) -> SpecResult<([usize; COUNT], [Option<usize>; OPTIONS])> {
        let mut parts = text.split(',');
        let mut numbers = [0; COUNT];
        let mut options = [None; OPTIONS];
        for number in &mut numbers {
            *number = self.number(parts.next().unwrap_or_default(), form)?;
        }
        for part in parts {
            let (name, value) = part.split_once('=').unwrap_or_default();
            match names.iter().position(|known| name.trim().eq_ignore_ascii_case(known)) {
                Some(at) if options[at].is_none() => options[at] = Some(self.number(value, form)?),
                _ => return self.malformed(form),
            }
        }
        Ok((numbers, options))
    }

    pub(super) fn number(&self, text: &str, form: &str) -> SpecResult<usize> {
        let text = text.trim();
        match text.parse::<u32>() {
            Ok(number) => Ok(number as usize),
            Err(_) if !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()) => {
                refuse!("{} is too large: try {}", Quoted(text), self.example)
            }
            Err(_) => self.malformed(&format!("{form} with whole numbers")),
        }
    }

    pub(super) fn check_shape(&self, n: usize, k: usize) -> SpecResult<()> {
        if k == 0 || k >= n {
            return refuse!(
                "K counts the message symbols among a word's N: give 0 < K < N, as in {}",
                self.example
            );
        }
        Ok(())
    }
}
