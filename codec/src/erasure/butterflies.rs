//! The inner loops of the [transform](super::transform).
#![allow(clippy::inline_always, reason = "they are part of a kernel's job")]

use std::array;
use std::ops::Range;
use std::sync::LazyLock;

use super::interpolation::vanishing_product;
use crate::gf256;
use crate::kernel::Lanes;

/// The smallest coset.
pub(super) const GROUP_ROWS: usize = 8;

/// At `start + half`, the factor of the butterflies between the two halves of the run from `start`: the
/// polynomial that is 0 on the first `half` elements and 1 on the next, at `start`.
static TWIDDLES: LazyLock<[u8; 256]> = LazyLock::new(|| {
    std::array::from_fn(|at| match (at & at.wrapping_neg(), at & at.wrapping_sub(1)) {
        (_, 0) => 0,
        (half, start) => gf256::div(vanishing_product(half, start), vanishing_product(half, half)),
    })
});

/// The row that holds an element's value, and what to multiply that by. With no row, the factor is 0.
#[derive(Clone, Copy)]
pub(super) struct ScaledRow {
    pub(super) row: u8,
    pub(super) factor: u8,
}

/// The same columns of every row. On their way in or out, eight rows at a time pass the three lowest
/// layers of the transform in registers. In between, such an octet holds a vector of each row in turn.
#[derive(Clone, Copy)]
pub(super) struct Strip {
    pub(super) start: usize,
    /// A whole number of vectors.
    pub(super) width: usize,
    /// Of a whole row.
    pub(super) len: usize,
}

impl Strip {
    fn columns(self, entry: ScaledRow) -> Range<usize> {
        let start = usize::from(entry.row) * self.len + self.start;
        start..start + self.width
    }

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

/// One layer of a transform on the coset from `first`: between rows that are `half` apart.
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

/// A basis polynomial is a product with a factor for each bit of its index, and each factor's derivative
/// is a constant.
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
        let run = half * if half < GROUP_ROWS { WIDTH } else { stride };
        for (of, to) in of.chunks_exact(2 * run).zip(to.chunks_exact_mut(2 * run)) {
            for (of, to) in of[run..].as_chunks().0.iter().zip(to.as_chunks_mut().0) {
                lanes.store(lanes.add(lanes.load(to), lanes.mul(factor, lanes.load(of))), to);
            }
        }
    }
}
