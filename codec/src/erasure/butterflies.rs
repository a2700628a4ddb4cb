//! The inner loops of the [transform](super::transform).
//!
//! A transform on 2^m rows has m layers. Each layer pairs the rows that are `half` apart, for one
//! power of two `half`, and applies a [`butterfly`] to each pair. The forward transform, from
//! coefficients to values, runs from the largest `half` down to 1, and the inverse runs upward.
#![allow(clippy::inline_always, reason = "a kernel `Job` must inline into its caller")]

use std::array;
use std::ops::Range;
use std::sync::LazyLock;

use super::interpolation::vanishing_product;
use crate::gf256;
use crate::kernel::Lanes;

/// The number of rows whose three lowest layers are computed together in registers. It is also the
/// smallest size of a coset.
pub(super) const GROUP_ROWS: usize = 8;

/// The twiddle factors. Entry `start + half` is for the butterflies between the two halves of the
/// aligned run of `2 * half` elements from `start`. It is the value at `start` of the polynomial
/// that is 0 on the field's first `half` elements and 1 on the next `half`.
static TWIDDLES: LazyLock<[u8; 256]> = LazyLock::new(|| {
    std::array::from_fn(|at| match (at & at.wrapping_neg(), at & at.wrapping_sub(1)) {
        (_, 0) => 0,
        (half, start) => gf256::div(vanishing_product(half, start), vanishing_product(half, half)),
    })
});

/// The row that holds the shard for a field element, and the factor to multiply it by. An element
/// that has no shard has the factor 0.
#[derive(Clone, Copy)]
pub(super) struct ScaledRow {
    pub(super) row: u8,
    pub(super) factor: u8,
}

/// A range of columns, the same in every row, that is transformed in one pass.
///
/// In the scratch buffer, each group of [`GROUP_ROWS`] rows is interleaved: the first vector of
/// each row, then the second vector of each, and so on. The three lowest layers, which work within
/// a group, thus read and write consecutive memory.
#[derive(Clone, Copy)]
pub(super) struct Strip {
    /// The offset of the strip in a row, in bytes.
    pub(super) start: usize,
    /// The width of the strip in bytes, which is a whole number of vectors.
    pub(super) width: usize,
    /// The length of a whole row, in bytes.
    pub(super) len: usize,
}

impl Strip {
    fn columns(self, entry: ScaledRow) -> Range<usize> {
        let start = usize::from(entry.row) * self.len + self.start;
        start..start + self.width
    }

    /// Reads the rows for the group of elements that starts at `first`, scales them, applies the
    /// three lowest layers of the inverse transform, and writes the result to `group`.
    #[inline(always)]
    pub(super) fn load_and_inverse_transform<const WIDTH: usize>(
        self,
        lanes: impl Lanes<WIDTH>,
        first: usize,
        sources: &[ScaledRow; 256],
        rows: &[u8],
        group: &mut [u8],
    ) {
        let (entries, group) = (
            &sources[first..][..GROUP_ROWS],
            group.as_chunks_mut::<WIDTH>().0.as_chunks_mut::<GROUP_ROWS>().0,
        );
        let rows: [_; GROUP_ROWS] =
            array::from_fn(|row| &rows[self.columns(entries[row])].as_chunks().0[..group.len()]);
        let (twiddles, is_scaled) =
            (twiddles(lanes, first), entries.iter().any(|entry| entry.factor != 1));
        for (column, stored) in group.iter_mut().enumerate() {
            let mut vectors = [lanes.load(&[0; WIDTH]); GROUP_ROWS];
            for (vector, row) in vectors.iter_mut().zip(rows) {
                *vector = lanes.load(&row[column]);
            }
            if is_scaled {
                for (vector, entry) in vectors.iter_mut().zip(entries) {
                    *vector = lanes.mul(lanes.factor(entry.factor), *vector);
                }
            }
            layer_in_registers::<WIDTH, true, 1, _>(lanes, &twiddles, &mut vectors);
            layer_in_registers::<WIDTH, true, 2, _>(lanes, &twiddles, &mut vectors);
            layer_in_registers::<WIDTH, true, 4, _>(lanes, &twiddles, &mut vectors);
            for (&vector, bytes) in vectors.iter().zip(stored) {
                lanes.store(vector, bytes);
            }
        }
    }

    /// Applies the three lowest layers of the forward transform to `group`, whose elements start at
    /// `first`. It then scales the rows that are targets, and writes them to `out`.
    #[inline(always)]
    pub(super) fn transform_and_store<const WIDTH: usize>(
        self,
        lanes: impl Lanes<WIDTH>,
        first: usize,
        sinks: &[ScaledRow; 256],
        group: &mut [u8],
        out: &mut [u8],
    ) {
        let (entries, group) = (
            &sinks[first..][..GROUP_ROWS],
            group.as_chunks_mut::<WIDTH>().0.as_chunks_mut::<GROUP_ROWS>().0,
        );
        if entries.iter().all(|entry| entry.factor == 0) {
            return;
        }
        let twiddles = twiddles(lanes, first);
        for stored in group.iter_mut() {
            let mut vectors = [lanes.load(&[0; WIDTH]); GROUP_ROWS];
            for (vector, bytes) in vectors.iter_mut().zip(stored.iter()) {
                *vector = lanes.load(bytes);
            }
            layer_in_registers::<WIDTH, false, 4, _>(lanes, &twiddles, &mut vectors);
            layer_in_registers::<WIDTH, false, 2, _>(lanes, &twiddles, &mut vectors);
            layer_in_registers::<WIDTH, false, 1, _>(lanes, &twiddles, &mut vectors);
            for (&vector, bytes) in vectors.iter().zip(stored) {
                lanes.store(vector, bytes);
            }
        }
        for (row, &entry) in entries.iter().enumerate().filter(|(_, entry)| entry.factor != 0) {
            let factor = lanes.factor(entry.factor);
            for (stored, bytes) in group.iter().zip(out[self.columns(entry)].as_chunks_mut().0) {
                lanes.store(lanes.mul(factor, lanes.load(&stored[row])), bytes);
            }
        }
    }
}

#[inline(always)]
fn twiddles<const WIDTH: usize, L: Lanes<WIDTH>>(
    lanes: L,
    first: usize,
) -> [L::Factor; GROUP_ROWS] {
    let mut factors = [lanes.factor(0); GROUP_ROWS];
    for (factor, &twiddle) in factors.iter_mut().zip(&TWIDDLES[first..][..GROUP_ROWS]) {
        *factor = lanes.factor(twiddle);
    }
    factors
}

/// Maps `(a, b)` to `(a + twiddle * b, a + twiddle * b + b)`, or undoes that if `IS_INVERSE`.
#[inline(always)]
fn butterfly<const WIDTH: usize, const IS_INVERSE: bool, L: Lanes<WIDTH>>(
    lanes: L,
    twiddle: L::Factor,
    a: L::Vector,
    b: L::Vector,
) -> (L::Vector, L::Vector) {
    if IS_INVERSE {
        let b = lanes.add(a, b);
        (lanes.add(a, lanes.mul(twiddle, b)), b)
    } else {
        let a = lanes.add(a, lanes.mul(twiddle, b));
        (a, lanes.add(a, b))
    }
}

#[inline(always)]
fn layer_in_registers<
    const WIDTH: usize,
    const IS_INVERSE: bool,
    const HALF: usize,
    L: Lanes<WIDTH>,
>(
    lanes: L,
    twiddles: &[L::Factor; GROUP_ROWS],
    vectors: &mut [L::Vector; GROUP_ROWS],
) {
    for pair in 0..GROUP_ROWS / 2 {
        let start = pair / HALF * 2 * HALF;
        let (low, twiddle) = (start + pair % HALF, twiddles[start + HALF]);
        (vectors[low], vectors[low + HALF]) =
            butterfly::<WIDTH, IS_INVERSE, L>(lanes, twiddle, vectors[low], vectors[low + HALF]);
    }
}

/// Applies one layer to the coset that starts at element `first`, pairing rows that are `half`
/// apart. `stride` is the number of bytes for each row, and `half` is at least [`GROUP_ROWS`].
#[inline(always)]
pub(super) fn layer<const WIDTH: usize, const IS_INVERSE: bool>(
    lanes: impl Lanes<WIDTH>,
    mut coset: &mut [u8],
    first: u8,
    half: usize,
    stride: usize,
) {
    for &twiddle in TWIDDLES[usize::from(first) + half..].iter().step_by(2 * half) {
        let Some(run) = coset.split_off_mut(..2 * half * stride) else { break };
        let ((low, high), factor) = (run.split_at_mut(half * stride), lanes.factor(twiddle));
        for (low, high) in low.as_chunks_mut().0.iter_mut().zip(high.as_chunks_mut().0) {
            let (a, b) =
                butterfly::<WIDTH, IS_INVERSE, _>(lanes, factor, lanes.load(low), lanes.load(high));
            lanes.store(a, low);
            lanes.store(b, high);
        }
    }
}

/// Adds the formal derivative of the polynomial `of` to the polynomial `to`. Both are given by
/// their coefficients in the transform's basis.
///
/// Basis polynomial i is a product with one factor for each set bit of i, and each factor's
/// derivative is a constant. By the product rule, coefficient i therefore contributes to each
/// coefficient whose index is i with one bit cleared.
#[inline(always)]
pub(super) fn add_derivative<const WIDTH: usize>(
    lanes: impl Lanes<WIDTH>,
    of: &[u8],
    to: &mut [u8],
    stride: usize,
) {
    for half in (0..(of.len() / stride).ilog2()).map(|layer| 1 << layer) {
        let factor =
            lanes.factor(gf256::div(vanishing_product(half, 0), vanishing_product(half, half)));
        // Within an interleaved group, consecutive rows are only one vector apart.
        let run = half * if half < GROUP_ROWS { WIDTH } else { stride };
        for (of, to) in of.chunks_exact(2 * run).zip(to.chunks_exact_mut(2 * run)) {
            for (of, to) in of[run..].as_chunks().0.iter().zip(to.as_chunks_mut().0) {
                lanes.store(lanes.add(lanes.load(to), lanes.mul(factor, lanes.load(of))), to);
            }
        }
    }
}
