//! Builders for BCH, Reed-Solomon and convolutional codes.

use std::sync::Arc;

use super::parser::{Parser, SpecResult, code};
use crate::code::{Code, Family};
use crate::family::{Bch, ByteReedSolomon, Convolutional, Design, ReedSolomon};
use crate::field::{Field, MAX_DEGREE};
use crate::quoted::Quoted;
use crate::spec_error::refuse;

const MAX_Q: usize = 1 << MAX_DEGREE;
/// The most errors that a BCH code may correct, which keeps decoding a word to about a second.
const MAX_BCH_ERRORS: usize = 4096;
/// The limit on `n * (n - k)`, to which the time to decode a Reed-Solomon word is proportional. It
/// keeps that time to about a second.
const MAX_REED_SOLOMON_STEPS: usize = 1 << 28;
/// The longest constraint length of a convolutional code. Each further bit doubles the states that
/// the decoder tracks, and this limit keeps decoding a word to about a second.
const MAX_CONSTRAINT_LEN: usize = 16;
/// The most generators of a convolutional code, whose outputs for one step must fit in a byte.
const MAX_GENERATORS: usize = 8;

pub(super) fn bch(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    any_bch(parser, arguments, "bch", 0)
}

pub(super) fn extended_bch(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    any_bch(parser, arguments, "bch-ext", 1)
}

/// Builds a BCH code. `extension` is 1 if an overall parity bit ends the word, and otherwise 0.
fn any_bch(parser: &Parser<'_>, arguments: &str, name: &str, extension: usize) -> SpecResult {
    let ([n, k], [chosen]) = parser.numbers_and_options(arguments, "N,K or N,K,m=M", ["m"])?;
    parser.check_shape(n, k)?;
    let len = n - extension;
    let longest = MAX_Q - 1 + extension;
    let least = (len.ilog2() as usize + 1).max(2);
    let degree = chosen.unwrap_or(least);
    if least > MAX_DEGREE {
        return refuse!(
            "a word has at most {longest} bits: try {name}:{longest},{}",
            MAX_Q - 1 - 12 * MAX_DEGREE
        );
    } else if !(least..=MAX_DEGREE).contains(&degree) {
        return refuse!(
            "a word of {n} bits needs a field from m={least} to m={MAX_DEGREE}: leave m out"
        );
    }
    parser.check_len(n)?;
    let option = if degree == least { String::new() } else { format!(",m={degree}") };
    let spec = |k| format!("{name}:{n},{k}{option}");
    let mut designs = Design::up_to(degree, len.saturating_sub(k));
    designs.retain(|design| design.parity_len < len && design.t <= MAX_BCH_ERRORS);
    match designs.binary_search_by_key(&(len - k), |design| design.parity_len) {
        Ok(at) => Ok(code(spec(k), Bch::new(designs[at], k, extension > 0))),
        Err(_) if designs.is_empty() => {
            refuse!("a word of {n} bits is too short: try {}", parser.example)
        }
        Err(at) => {
            let nearest = designs[at.saturating_sub(1)..].iter().take(1 + at.min(1));
            let nearest: Vec<_> = nearest
                .map(|code| format!("{} (corrects {})", spec(len - code.parity_len), code.t))
                .collect();
            refuse!(
                "no BCH code of length {n} here has {k} message bits: try {}",
                nearest.join(" or ")
            )
        }
    }
}

pub(super) fn reed_solomon(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    if arguments.eq_ignore_ascii_case("ccsds") {
        parser.check_len(255)?;
        return Ok(code("rs:ccsds".into(), ReedSolomon::ccsds()));
    }
    let ([n, k], [q, first_root]) =
        parser.numbers_and_options(arguments, "N,K[,q=Q][,fcr=F]", ["q", "fcr"])?;
    let q = q.unwrap_or(256);
    let first_root = first_root.unwrap_or(0);
    let spec = |n, k, q| {
        let field = if q == 256 { String::new() } else { format!(",q={q}") };
        let root = if first_root == 0 { String::new() } else { format!(",fcr={first_root}") };
        format!("rs:{n},{k}{field}{root}")
    };
    parser.check_shape(n, k)?;
    let large_enough_q = |least: usize| least.max(n + 1).next_power_of_two().min(MAX_Q);
    let k_at_same_rate =
        |suggested_n: usize| ((k * suggested_n + n / 2) / n).clamp(1, suggested_n - 1);
    if !(3..=MAX_Q).contains(&q) || !(q.is_power_of_two() || is_prime(q)) {
        let suggested_q = large_enough_q(q);
        let why = "q must be a prime or a power of two, from 3 to 65536";
        let suggested_n = n.min(suggested_q - 1);
        return refuse!(
            "there is no field here with q={q}, as {why}: try {}",
            spec(suggested_n, k_at_same_rate(suggested_n), suggested_q)
        );
    } else if n >= q {
        let is_feasible = n < MAX_Q && n * (n - k) <= MAX_REED_SOLOMON_STEPS;
        let larger = if is_feasible {
            format!(" or {}", spec(n, k, large_enough_q(q)))
        } else {
            String::new()
        };
        return refuse!(
            "a word over GF({q}) has at most {} symbols: try {}{larger}",
            q - 1,
            spec(q - 1, k_at_same_rate(q - 1), q)
        );
    } else if first_root >= q - 1 {
        return refuse!("the first root is a power of α: give fcr=0 to {}", q - 2);
    } else if n * (n - k) > MAX_REED_SOLOMON_STEPS {
        return refuse!(
            "so much parity would take too long to decode: try {}",
            spec(n, n - MAX_REED_SOLOMON_STEPS / n, q)
        );
    }
    parser.check_len(n)?;
    let field = match q {
        256 => {
            return Ok(Code::new(
                spec(n, k, q),
                Family::Bytes(Arc::new(ByteReedSolomon::new(n, k, first_root))),
            ));
        }
        _ if q.is_power_of_two() => Field::binary(q.ilog2() as usize),
        _ => Field::prime(q as u16),
    };
    Ok(code(spec(n, k, q), ReedSolomon::new(field, n, k, first_root)))
}

fn is_prime(number: usize) -> bool {
    (2..=number.isqrt()).all(|divisor| !number.is_multiple_of(divisor))
}

pub(super) fn convolutional(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    const FORM: &str = "K,G1,G2";
    let (len, generators) = arguments.split_once(',').unwrap_or((arguments, ""));
    let len = parser.number(len, FORM)?;
    let example = &parser.example;
    if !(2..=MAX_CONSTRAINT_LEN).contains(&len) {
        return refuse!("the constraint length K is from 2 to {MAX_CONSTRAINT_LEN}: try {example}");
    }
    if !(2..=MAX_GENERATORS).contains(&generators.split(',').count()) {
        return refuse!("a code has 2 to {MAX_GENERATORS} generators after K: try {example}");
    }
    let generator = |text: &str| match usize::from_str_radix(text.trim(), 8) {
        Ok(generator) if (1..1 << len).contains(&generator) => Ok(generator),
        _ => refuse!(
            "{} is no generator for K={len}: give 1 to {:o} in octal, as in {example}",
            Quoted(text.trim()),
            (1 << len) - 1
        ),
    };
    let generators = generators.split(',').map(generator).collect::<SpecResult<Vec<_>>>()?;
    let octal: Vec<_> = generators.iter().map(|generator| format!("{generator:o}")).collect();
    Ok(code(format!("conv:{len},{}", octal.join(",")), Convolutional::new(len, &generators)))
}
