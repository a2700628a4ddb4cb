//! Lagrange interpolation in barycentric form, and in logarithms.
//!
//! Let P(x) be the product of the distances from x to all points but x itself. The value at a target t
//! is then P(t) times the sum, over the points p, of the value there over P(p) (t - p).

use std::sync::LazyLock;

use smallvec::SmallVec;

use crate::gf256::{self, ORDER};
use crate::kernel::Kernel;

pub(super) type Points = SmallVec<[u8; 256]>;
type Logs = [u16; 256];

/// Row k holds, for each element, the sum of the logarithms of its distances to the others below k.
static LOG_VANISHING_PRODUCTS: LazyLock<Vec<Logs>> = LazyLock::new(|| {
    let rows = (0..=u8::MAX).scan([0; 256], |sums: &mut Logs, point| {
        for (at, sum) in (0..=u8::MAX).zip(&mut *sums) {
            *sum += (gf256::log(at ^ point) % ORDER) as u16;
        }
        Some(*sums)
    });
    [[0; 256]].into_iter().chain(rows).collect()
});

/// The product of the distances from `at` to the other elements below `limit`.
pub(super) fn vanishing_product(limit: usize, at: usize) -> u8 {
    gf256::exp(LOG_VANISHING_PRODUCTS[limit][at].into())
}

pub(super) struct Interpolation<'a> {
    pub(super) points: &'a [u8],
    /// The logarithm of P at each element.
    products: Logs,
}

impl<'a> Interpolation<'a> {
    /// It is quick where most points equal their index.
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

    pub(super) fn product(&self, at: u8) -> u8 {
        gf256::exp(self.products[usize::from(at)].into())
    }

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
                *weight = gf256::product(numerator.into(), log.min(log.wrapping_sub(ORDER)));
            }
        }
        kernel.combine(&weights, rows, out.len() / targets.len(), out);
    }
}
