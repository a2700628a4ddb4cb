//! Lagrange interpolation over GF(256) in barycentric form, which is the erasure code's direct
//! method.
//!
//! A polynomial f is known at some *points*, and wanted at some *targets*. Let `P(x)` be the
//! product of `x - p` over all points p other than x itself. Then `f(t)` is `P(t)` times the sum,
//! over the points p, of `f(p) / (P(p) (t - p))`.
//!
//! Each target is thus a weighted sum of the known values, and all targets together are one matrix
//! product. The weights are computed in logarithms, and subtraction in this field is XOR.

use std::sync::LazyLock;

use smallvec::SmallVec;

use crate::gf256::{self, ORDER};
use crate::kernel::Kernel;

/// A list of distinct field elements, which are also shard indices.
pub(super) type Points = SmallVec<[u8; 256]>;
/// A sum of logarithms for each field element. It is not reduced, since 256 logarithms fit in 16
/// bits.
type Logs = [u16; 256];

/// Entry `[k][x]` is the logarithm of the product of `x - p` over all p below k other than x.
static LOG_VANISHING_PRODUCTS: LazyLock<Vec<Logs>> = LazyLock::new(|| {
    let rows = (0..=u8::MAX).scan([0; 256], |sums: &mut Logs, point| {
        for (at, sum) in (0..=u8::MAX).zip(&mut *sums) {
            // The placeholder for the logarithm of zero reduces to 0, which skips `at == point`.
            *sum += (gf256::log(at ^ point) % ORDER) as u16;
        }
        Some(*sums)
    });
    [[0; 256]].into_iter().chain(rows).collect()
});

/// The product of `at - p` over all elements p below `limit` other than `at`.
///
/// Take the polynomial whose roots are the elements below `limit`. The result is its value at `at`,
/// or its derivative there if `at` is a root.
pub(super) fn vanishing_product(limit: usize, at: usize) -> u8 {
    gf256::exp(LOG_VANISHING_PRODUCTS[limit][at].into())
}

/// The part of an interpolation that depends only on the points.
pub(super) struct Interpolation<'a> {
    pub(super) points: &'a [u8],
    /// The logarithm of P at each element.
    products: Logs,
}

impl<'a> Interpolation<'a> {
    /// Prepares to interpolate through `points`.
    ///
    /// This starts from the precomputed P for the points `0..k`, and replaces one factor for each
    /// point that differs from its index. It is therefore fast when few data shards are missing.
    pub(super) fn through(points: &'a [u8]) -> Self {
        let below = &LOG_VANISHING_PRODUCTS[..];
        let mut products = below[points.len()];
        for (index, point) in points.iter().map(|&point| usize::from(point)).enumerate() {
            if point != index {
                for (at, product) in products.iter_mut().enumerate() {
                    let log_difference = |to: usize| below[to + 1][at].wrapping_sub(below[to][at]);
                    *product = product
                        .wrapping_sub(log_difference(index))
                        .wrapping_add(log_difference(point));
                }
            }
        }
        Self { points, products }
    }

    /// The value of P at `at`.
    pub(super) fn product(&self, at: u8) -> u8 {
        gf256::exp(self.products[usize::from(at)].into())
    }

    /// Computes the values at `targets` into `out` as one matrix product. `rows` holds the values
    /// at the points, a row for each, and no target may be a point.
    pub(super) fn evaluate_directly(
        &self,
        kernel: Kernel,
        rows: &[u8],
        targets: &[u8],
        out: &mut [u8],
    ) {
        let log_product = |at| gf256::log(self.product(at)) as u8;
        let numerators: Points = targets.iter().copied().map(log_product).collect();
        let mut weights = vec![0; self.points.len() * targets.len()];
        for (&point, weights) in self.points.iter().zip(weights.chunks_exact_mut(targets.len())) {
            let over_product = 2 * ORDER - usize::from(log_product(point));
            for ((weight, &target), &numerator) in weights.iter_mut().zip(targets).zip(&numerators)
            {
                let log = over_product - gf256::log(target ^ point);
                // Subtract the order if that does not wrap, to keep the logarithm within the table.
                *weight = gf256::product(numerator.into(), log.min(log.wrapping_sub(ORDER)));
            }
        }
        kernel.combine(&weights, rows, out.len() / targets.len(), out);
    }
}
