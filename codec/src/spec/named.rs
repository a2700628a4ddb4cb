//! Builders for the classic binary linear codes: repetition, parity, rectangular, Hamming, Hsiao,
//! Golay and Reed-Muller.

use super::parser::{Parser, SpecResult, code};
use crate::family::NearestCodeword;
use crate::family::simple::{self, hamming_checks};
use crate::spec_error::refuse;

/// Bounds the memory of a rectangular code, whose parity matrix has a row of check bits for each
/// message bit. The matrix may have this many bits for each symbol of the limit on a word's length.
const CHECK_BITS_PER_SYMBOL: usize = 128;
const MAX_HSIAO_CHECKS: usize = 24;
const MAX_REED_MULLER_LOG2_LEN: usize = 16;

pub(super) fn repetition(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let [n @ (1..)] = parser.numbers(arguments, "N")? else {
        return refuse!("a bit needs at least one copy: try repetition:3");
    };
    parser.check_len(n)?;
    Ok(code(format!("repetition:{n}"), simple::repetition(n)))
}

pub(super) fn parity(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let [k @ (1..)] = parser.numbers(arguments, "K")? else {
        return refuse!("a message needs at least one bit: try parity:8");
    };
    parser.check_len(k + 1)?;
    Ok(code(format!("parity:{k}"), simple::parity(k)))
}

pub(super) fn rectangular(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let [rows @ (1..), columns @ (1..)] =
        parser.numbers(&arguments.replace(['x', 'X', '×'], ","), "RxC")?
    else {
        return refuse!("a rectangle needs a row and a column: try rect:4x8");
    };
    parser.check_len(rows * columns + rows + columns)?;
    let max_check_bits = CHECK_BITS_PER_SYMBOL * parser.max_len.max(1 << 16);
    if rows * columns * (rows + columns) > max_check_bits {
        let side = ((max_check_bits / 2) as f64).cbrt() as usize;
        return refuse!("the rectangle has too many checks: try rect:{side}x{side}");
    }
    Ok(code(format!("rect:{rows}x{columns}"), simple::rectangular(rows, columns)))
}

pub(super) fn hamming(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let (n, k) = hamming_shape(parser, arguments, "hamming", |k| k + hamming_checks(k))?;
    Ok(code(format!("hamming:{n},{k}"), simple::hamming(n)))
}

pub(super) fn extended_hamming(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let (n, k) = hamming_shape(parser, arguments, "hamming-ext", |k| k + hamming_checks(k) + 1)?;
    Ok(code(format!("hamming-ext:{n},{k}"), simple::extended_hamming(n)))
}

pub(super) fn expurgated_hamming(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let (n, k) =
        hamming_shape(parser, arguments, "hamming-exp", |k| k + hamming_checks(k + 1) + 1)?;
    Ok(code(format!("hamming-exp:{n},{k}"), simple::expurgated_hamming(n)))
}

/// Parses `N,K` for one of the Hamming families, in which K determines N as `len(K)`. If N is
/// wrong, the error suggests the code with this K, and one with this N if there is any.
fn hamming_shape(
    parser: &Parser<'_>,
    arguments: &str,
    name: &str,
    len: fn(usize) -> usize,
) -> SpecResult<(usize, usize)> {
    let [n, k] = parser.numbers(arguments, "N,K")?;
    parser.check_shape(n, k)?;
    parser.check_len(n)?;
    let required_n = len(k);
    let checks = len(k) - k;
    parser.check_len(required_n)?;
    if n == required_n {
        return Ok((n, k));
    }
    let plain = k + hamming_checks(k);
    let other = match (n.saturating_sub(32)..n).find(|&k| k > 0 && len(k) == n) {
        _ if n == plain + 1 => format!(" or hamming-ext:{n},{k}"),
        _ if n == plain => format!(" or hamming:{n},{k}"),
        Some(k) => format!(" or {name}:{n},{k}"),
        None => String::new(),
    };
    refuse!(
        "{k} message bits take {checks} check bits, not {}: try {name}:{required_n},{k}{other}",
        n - k
    )
}

pub(super) fn hsiao(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let [n, k] = parser.numbers(arguments, "N,K")?;
    parser.check_shape(n, k)?;
    parser.check_len(n)?;
    let least = hamming_checks(k) + 1;
    parser.check_len(k + least)?;
    if !(least..=MAX_HSIAO_CHECKS).contains(&(n - k)) {
        return refuse!(
            "{k} message bits take {least} to {MAX_HSIAO_CHECKS} check bits: try hsiao:{},{k}",
            k + least
        );
    }
    Ok(code(format!("hsiao:{n},{k}"), simple::hsiao(n, k)))
}

pub(super) fn golay(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let with_k = arguments.split_once(',').filter(|(_, k)| k.trim() == "12");
    let [n @ (23 | 24)] = parser.numbers(with_k.map_or(arguments, |(n, _)| n), "N")? else {
        return refuse!("there are two binary Golay codes: try golay:23 or golay:24");
    };
    parser.check_len(n)?;
    Ok(code(format!("golay:{n}"), simple::golay(n == 24)))
}

pub(super) fn reed_muller(parser: &mut Parser<'_>, arguments: &str) -> SpecResult {
    let [order, log2_len] = parser.numbers(arguments, "1,M")?;
    let nearest = log2_len.clamp(1, MAX_REED_MULLER_LOG2_LEN);
    if order != 1 || log2_len != nearest {
        return refuse!(
            "Reed-Muller codes here are first-order, with M from 1 to {MAX_REED_MULLER_LOG2_LEN}: try rm:1,{nearest}"
        );
    }
    parser.check_len(1 << log2_len)?;
    Ok(code(format!("rm:1,{log2_len}"), NearestCodeword::reed_muller(log2_len)))
}
