//! First-order Reed-Muller codes, and their maximum-likelihood decoder.
//!
//! Written with 1 and -1 for its bits, each codeword is a row of a Hadamard matrix or the negation
//! of one. The fast Hadamard transform therefore correlates a received word with all codewords at
//! once, in n log n steps.

use crate::bits::Bits;
use crate::linear::{LinearCode, Matrix};

/// The code of length `2^log2_len`. The generator's first row is all ones. Below that, each column
/// holds its own index in binary, highest bit first.
pub(super) fn code(log2_len: usize) -> LinearCode {
    let n = 1 << log2_len;
    let row = |bit| Bits::with_ones(n, (0..n).filter(|position| (n | position) >> bit & 1 == 1));
    LinearCode::from_generator(Matrix::of(n, (0..=log2_len).rev().map(row)))
        .expect("the rows are independent")
}

/// The message whose codeword correlates best with `levels`, or `None` on a tie. The sign of the
/// largest correlation gives the first message bit, and its index gives the others.
pub(super) fn best_message(mut levels: Vec<i64>) -> Option<Bits> {
    let log2_len = levels.len().ilog2() as usize;
    for half in (0..log2_len).map(|stage| 1 << stage) {
        for block in levels.chunks_exact_mut(2 * half) {
            let (low, high) = block.split_at_mut(half);
            low.iter_mut().zip(high).for_each(|(a, b)| (*a, *b) = (*a + *b, *a - *b));
        }
    }
    let peak = levels.iter().map(|correlation| correlation.abs()).max().filter(|&peak| peak > 0)?;
    let mut peaks = (0..levels.len()).filter(|&at| levels[at].abs() == peak);
    let at = peaks.next().filter(|_| peaks.next().is_none())?;
    Some(Bits::from_symbols(log2_len + 1, [(usize::from(levels[at] < 0) << log2_len | at) as u64]))
}
