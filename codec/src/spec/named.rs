//! Specs of the simple binary families.

use super::reader::{Outcome, Reader, code};
use crate::family::Nearest;
use crate::family::simple::{self, hamming_checks};
use crate::spec_error::refuse;

/// Each bit of a rectangle has a row of checks, and this bounds them for each symbol allowed.
const CHECK_BITS_PER_SYMBOL: usize = 128;
const MAX_HSIAO_CHECKS: usize = 24;
const MAX_REED_MULLER_ORDER: usize = 16;

pub(super) fn repetition(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let [n @ (1..)] = reader.numbers(arguments, "N")? else {
        return refuse!("a bit needs at least one copy: try repetition:3");
    };
    reader.check_len(n)?;
    Ok(code(format!("repetition:{n}"), simple::repetition(n)))
}

pub(super) fn parity(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let [k @ (1..)] = reader.numbers(arguments, "K")? else {
        return refuse!("a message needs at least one bit: try parity:8");
    };
    reader.check_len(k + 1)?;
    Ok(code(format!("parity:{k}"), simple::parity(k)))
}

pub(super) fn rectangular(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let [rows @ (1..), columns @ (1..)] =
        reader.numbers(&arguments.replace(['x', 'X', '×'], ","), "RxC")?
    else {
        return refuse!("a rectangle needs a row and a column: try rect:4x8");
    };
    reader.check_len(rows * columns + rows + columns)?;
    let most = CHECK_BITS_PER_SYMBOL * reader.max_len.max(1 << 16);
    if rows * columns * (rows + columns) > most {
        let side = ((most / 2) as f64).cbrt() as usize;
        return refuse!("the rectangle has too many checks: try rect:{side}x{side}");
    }
    Ok(code(format!("rect:{rows}x{columns}"), simple::rectangular(rows, columns)))
}

pub(super) fn hamming(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let (n, k) = hamming_shape(reader, arguments, "hamming", |k| k + hamming_checks(k))?;
    Ok(code(format!("hamming:{n},{k}"), simple::hamming(n)))
}

pub(super) fn extended_hamming(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let (n, k) = hamming_shape(reader, arguments, "hamming-ext", |k| k + hamming_checks(k) + 1)?;
    Ok(code(format!("hamming-ext:{n},{k}"), simple::extended_hamming(n)))
}

pub(super) fn expurgated_hamming(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let (n, k) =
        hamming_shape(reader, arguments, "hamming-exp", |k| k + hamming_checks(k + 1) + 1)?;
    Ok(code(format!("hamming-exp:{n},{k}"), simple::expurgated_hamming(n)))
}

/// In these families K decides N.
fn hamming_shape(
    reader: &Reader<'_>,
    arguments: &str,
    name: &str,
    len: fn(usize) -> usize,
) -> Outcome<(usize, usize)> {
    let [n, k] = reader.numbers(arguments, "N,K")?;
    reader.check_shape(n, k)?;
    reader.check_len(n)?;
    let (right, checks) = (len(k), len(k) - k);
    reader.check_len(right)?;
    if n == right {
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
        "{k} message bits take {checks} check bits, not {}: try {name}:{right},{k}{other}",
        n - k
    )
}

pub(super) fn hsiao(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let [n, k] = reader.numbers(arguments, "N,K")?;
    reader.check_shape(n, k)?;
    reader.check_len(n)?;
    let least = hamming_checks(k) + 1;
    reader.check_len(k + least)?;
    if !(least..=MAX_HSIAO_CHECKS).contains(&(n - k)) {
        return refuse!(
            "{k} message bits take {least} to {MAX_HSIAO_CHECKS} check bits: try hsiao:{},{k}",
            k + least
        );
    }
    Ok(code(format!("hsiao:{n},{k}"), simple::hsiao(n, k)))
}

pub(super) fn golay(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let with_k = arguments.split_once(',').filter(|(_, k)| k.trim() == "12");
    let [n @ (23 | 24)] = reader.numbers(with_k.map_or(arguments, |(n, _)| n), "N")? else {
        return refuse!("there are two binary Golay codes: try golay:23 or golay:24");
    };
    reader.check_len(n)?;
    Ok(code(format!("golay:{n}"), simple::golay(n == 24)))
}

pub(super) fn reed_muller(reader: &mut Reader<'_>, arguments: &str) -> Outcome {
    let [degree, order] = reader.numbers(arguments, "1,M")?;
    let nearest = order.clamp(1, MAX_REED_MULLER_ORDER);
    if degree != 1 || order != nearest {
        return refuse!(
            "Reed-Muller codes here are first-order, with M from 1 to {MAX_REED_MULLER_ORDER}: try rm:1,{nearest}"
        );
    }
    reader.check_len(1 << order)?;
    Ok(code(format!("rm:1,{order}"), Nearest::reed_muller(order)))
}
