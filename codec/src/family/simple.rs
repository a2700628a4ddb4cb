//! The matrices of the classic binary linear codes, all of which are decoded by
//! [`NearestCodeword`].
//!
//! These functions do not check their arguments: `spec::named` has made sure that the code exists.

use super::nearest::NearestCodeword;
use crate::bits::Bits;
use crate::linear::{LinearCode, Matrix};

/// The generator polynomial of the (23,12) Golay code. Bit i is the coefficient of x^i.
const GOLAY_GENERATOR: u64 = 0xc75;

pub(crate) fn repetition(n: usize) -> NearestCodeword {
    NearestCodeword::with_known_distance(
        message_first(n - 1, [Bits::with_ones(n - 1, 0..n - 1)]),
        n,
    )
}

pub(crate) fn parity(k: usize) -> NearestCodeword {
    NearestCodeword::with_known_distance(
        message_first(1, std::iter::repeat_n(Bits::with_ones(1, [0]), k)),
        2,
    )
}

pub(crate) fn rectangular(rows: usize, columns: usize) -> NearestCodeword {
    let checks = |at| Bits::with_ones(rows + columns, [at / columns, rows + at % columns]);
    NearestCodeword::with_known_distance(
        message_first(rows + columns, (0..rows * columns).map(checks)),
        3,
    )
}

/// The number of check bits that a Hamming code needs for `k` message bits: the least r for which
/// `2^r > k + r`, so that each position has a non-zero syndrome of its own.
pub(crate) fn hamming_checks(k: usize) -> usize {
    let at_least = (k + 1).ilog2() as usize + 1;
    at_least + usize::from(k + at_least >= 1 << at_least)
}

pub(crate) fn hamming(n: usize) -> NearestCodeword {
    NearestCodeword::with_known_distance(from_positions(n, 1, None), 3)
}

/// A Hamming code with an overall parity bit at position 0.
pub(crate) fn extended_hamming(n: usize) -> NearestCodeword {
    NearestCodeword::with_known_distance(from_positions(n, 0, Some(Bits::with_ones(n, 0..n))), 4)
}

/// The codewords of even weight in a Hamming code.
pub(crate) fn expurgated_hamming(n: usize) -> NearestCodeword {
    NearestCodeword::with_known_distance(from_positions(n, 1, Some(Bits::with_ones(n, 0..n))), 4)
}

/// Hsiao's code, whose parity-check columns are the lightest distinct ones of odd weight. Two
/// errors then give a syndrome of even weight, which no single error does.
///
/// All rotations of a column are taken together, which keeps the weights of the rows nearly equal.
pub(crate) fn hsiao(n: usize, k: usize) -> NearestCodeword {
    let checks = n - k;
    let rotations = move |first: u64| {
        let rotate = move |column: &u64| (column << 1 | column >> (checks - 1)) % (1 << checks);
        std::iter::successors(Some(first), move |column| {
            Some(rotate(column)).filter(|&c| c != first)
        })
    };
    let of_weight =
        |weight| (1..1_u64 << checks).filter(move |column| column.count_ones() as usize == weight);
    let firsts = (3..=checks)
        .step_by(2)
        .flat_map(of_weight)
        .filter(|&first| rotations(first).all(|c| c >= first));
    let columns =
        firsts.flat_map(rotations).take(k).map(|column| Bits::from_symbols(checks, [column]));
    NearestCodeword::with_known_distance(message_first(checks, columns), 4)
}

/// The Golay code. The check bits for each message bit are the remainder of its power of x, divided
/// by the generator polynomial.
pub(crate) fn golay(is_extended: bool) -> NearestCodeword {
    let times_x = |remainder: u64, _| (remainder << 1).min(remainder << 1 ^ GOLAY_GENERATOR);
    let rows = (11..23).rev().map(|degree| {
        let mut checks = Bits::from_symbols(11, [(0..degree).fold(1, times_x)]);
        if is_extended {
            checks.push(1, (checks.weight() as u64 + 1) % 2);
        }
        checks
    });
    let extra = usize::from(is_extended);
    NearestCodeword::with_known_distance(message_first(11 + extra, rows), 7 + extra)
}

/// The systematic code in which message bit i contributes row i of `parity` to the check bits.
fn message_first(checks: usize, parity: impl IntoIterator<Item = Bits>) -> LinearCode {
    LinearCode::from_parity(Matrix::of(checks, parity))
}

/// The code whose parity-check matrix has `first + j` in binary as column j, with `last_row` added
/// below. The check bits take the earliest positions that they can.
fn from_positions(n: usize, first: usize, last_row: Option<Bits>) -> LinearCode {
    let row = |bit| Bits::with_ones(n, (0..n).filter(|at| (first + at) >> bit & 1 == 1));
    let rows = (0..=(first + n - 1).ilog2()).rev().map(row).chain(last_row);
    LinearCode::with_checks_at(Matrix::of(n, rows), 0..n).expect("the rows are independent")
}
