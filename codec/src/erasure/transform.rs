//! Interpolation for many targets at once, by the additive fast Fourier transform of Lin, Chung and
//! Han. It gives the same results as the direct method in `interpolation`, whose notation it uses.
//!
//! With `z(p) = f(p) / P(p)` at the points and 0 elsewhere, the task is to sum `z(p) / (t - p)` for
//! each target t. Split the field into *cosets*: aligned runs of 2^m elements. Let s be the
//! polynomial whose roots are the first coset. It is additive, so it is constant on each coset, and
//! its derivative is a constant too.
//!
//! Let I be the polynomial of degree below 2^m that equals z on the coset that starts at c. By
//! Lagrange's formula, that coset's share of the sum is `s'(0) I(t) / s(t - c)` for a target
//! outside it, and `I'(t)` for a target inside it. The factor on `I(t)` is the same for all targets
//! in one coset, which gives three steps.
//!
//! First, an inverse transform finds the coefficients of I for each coset that has points. Second,
//! a small matrix mixes those into one polynomial for each coset that has targets. Third, a forward
//! transform evaluates that polynomial on its coset. Each row then costs about m multiplications,
//! rather than one for each target.
#![allow(clippy::inline_always, reason = "a kernel `Job` must inline into its caller")]

use std::cell::Cell;

use super::butterflies::{GROUP_ROWS, ScaledRow, Strip, add_derivative, layer};
use super::interpolation::{Interpolation, Points, vanishing_product};
use crate::gf256;
use crate::kernel::{Job, Kernel, Lanes, WIDEST, combine_with};

/// Rows are processed in strips of about this many bytes, so that the work stays in the L1 cache.
const STRIP_LEN: usize = 320;
/// The estimated cost of a butterfly, or of loading or storing a row, relative to one
/// multiplication in a matrix product.
const STEP_COST: usize = 2;
/// With fewer targets than this, the direct method is used without comparing costs.
const MIN_TARGETS: usize = 6;

thread_local! {
    /// Working memory of at most 161 KiB, kept between blocks. Allocating it for each block can
    /// cost more in page faults than the transform itself.
    static SCRATCH: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// A plan for one interpolation: the size of the cosets, and which of them are involved.
pub(super) struct Transform<'a> {
    interpolation: &'a Interpolation<'a>,
    targets: &'a [u8],
    /// The length of a row, in bytes.
    len: usize,
    /// The number of elements in a coset, which is a power of two.
    size: usize,
    /// The first element of each coset that contains points, in ascending order.
    inputs: Points,
    /// The first element of each coset that contains targets, in ascending order.
    outputs: Points,
}

/// A [`Transform`] together with its buffers, as a job for a kernel.
struct Evaluation<'a> {
    transform: &'a Transform<'a>,
    rows: &'a [u8],
    out: &'a mut [u8],
    scratch: &'a mut Vec<u8>,
}

impl<'a> Transform<'a> {
    /// Plans the transform with the cheapest size of coset, or returns `None` if the direct method
    /// is expected to be faster.
    pub(super) fn if_faster(
        interpolation: &'a Interpolation<'a>,
        targets: &'a [u8],
        len: usize,
    ) -> Option<Self> {
        if targets.len() < MIN_TARGETS || len < 2 * WIDEST {
            return None;
        }
        let best = [GROUP_ROWS, 16, 32, 64]
            .map(|size| Self::new(interpolation, targets, len, size))
            .into_iter()
            .min_by_key(Self::cost)?;
        (best.cost() < interpolation.points.len() * targets.len()).then_some(best)
    }

    fn new(
        interpolation: &'a Interpolation<'a>,
        targets: &'a [u8],
        len: usize,
        size: usize,
    ) -> Self {
        let cosets = |elements: &[u8]| {
            let shift = size.ilog2();
            let set = elements.iter().fold(0_u32, |set, element| set | 1 << (element >> shift));
            (0..=set.ilog2() as u8)
                .filter(|coset| set >> coset & 1 == 1)
                .map(|coset| coset << shift)
                .collect()
        };
        Self {
            interpolation,
            targets,
            len,
            size,
            inputs: cosets(interpolation.points),
            outputs: cosets(targets),
        }
    }

    /// The estimated cost in row multiplications, of which the direct method takes one for each
    /// pair of a point and a target.
    fn cost(&self) -> usize {
        let inputs = self.inputs.len();
        let outputs = self.outputs.len();
        let shared = self.outputs.iter().filter(|coset| self.inputs.contains(coset)).count();
        let butterflies = (inputs + outputs + shared) * self.size * self.size.ilog2() as usize / 2;
        STEP_COST * (butterflies + inputs * self.size + self.targets.len())
            + inputs * outputs * self.size
    }

    pub(super) fn evaluate(&self, kernel: Kernel, rows: &[u8], out: &mut [u8]) {
        let mut scratch = SCRATCH.try_with(Cell::take).unwrap_or_default();
        kernel.run(self.len, Evaluation { transform: self, rows, out, scratch: &mut scratch });
        // This fails if the thread is exiting, and the buffer is then simply freed.
        _ = SCRATCH.try_with(|kept| kept.set(scratch));
    }

    /// Maps each of `elements` to its row and its factor. All other field elements get the factor
    /// 0.
    fn scaled_rows(elements: &[u8], factor: impl Fn(u8) -> u8) -> [ScaledRow; 256] {
        let mut entries = [ScaledRow { row: 0, factor: 0 }; 256];
        for (row, &element) in (0..=u8::MAX).zip(elements) {
            entries[usize::from(element)] = ScaledRow { row, factor: factor(element) };
        }
        entries
    }

    /// The matrix of the second step: `s'(0) / s(to - from)` for each pair of an input and an
    /// output coset. The weight of a coset in itself is 0, since [`add_derivative`] supplies that
    /// term.
    ///
    /// If all elements of an input coset have the same factor, as can happen in making parity, that
    /// factor is moved from `sources` into the weights. This saves a multiplication for each row.
    fn mixing_weights(&self, sources: &mut [ScaledRow; 256]) -> Vec<u8> {
        let mut weights = Vec::with_capacity(self.inputs.len() * self.outputs.len());
        for &from in &self.inputs {
            let coset = &mut sources[from.into()..][..self.size];
            let mut scale = vanishing_product(self.size, 0);
            if coset.iter().all(|entry| entry.factor == coset[0].factor) {
                scale = gf256::mul(scale, coset[0].factor);
                for entry in coset {
                    entry.factor = 1;
                }
            }
            weights.extend(self.outputs.iter().map(|to| match from ^ to {
                0 => 0,
                apart => gf256::div(scale, vanishing_product(self.size, apart.into())),
            }));
        }
        weights
    }
}

impl Job for Evaluation<'_> {
    #[inline(always)]
    fn run<const WIDTH: usize>(self, lanes: impl Lanes<WIDTH>) {
        let Self { transform, rows, out, scratch } = self;
        let Transform { interpolation, targets, len, size, ref inputs, ref outputs } = *transform;
        let mut sources = Transform::scaled_rows(interpolation.points, |point| {
            gf256::div(1, interpolation.product(point))
        });
        let sinks = Transform::scaled_rows(targets, |target| interpolation.product(target));
        let weights = transform.mixing_weights(&mut sources);
        // Strips are whole vectors wide, so the last one may overlap the one before it. The
        // overlapping columns are merely overwritten with the same values.
        let strips = len.div_ceil(STRIP_LEN).max(if len.is_multiple_of(WIDTH) { 1 } else { 2 });
        let stride = len.div_ceil(strips).next_multiple_of(WIDTH);
        let (coset_len, upper_layers) =
            (size * stride, || (GROUP_ROWS.ilog2()..size.ilog2()).map(|layer| 1 << layer));

        scratch.resize(scratch.len().max((inputs.len() + outputs.len()) * coset_len + WIDEST), 0);
        // Start at a multiple of the widest vector, so that no load straddles two cache lines.
        let aligned = scratch.as_ptr().addr().wrapping_neg() % WIDEST;
        let (known, wanted) = scratch[aligned..].split_at_mut(inputs.len() * coset_len);
        let wanted = &mut wanted[..outputs.len() * coset_len];
        for start in (0..len).step_by(stride) {
            let strip = Strip { start: start.min(len - stride), width: stride, len };
            for (&first, coset) in inputs.iter().zip(known.chunks_exact_mut(coset_len)) {
                for (first, group) in (first.into()..)
                    .step_by(GROUP_ROWS)
                    .zip(coset.chunks_exact_mut(GROUP_ROWS * stride))
                {
                    strip.load_and_inverse_transform(lanes, first, &sources, rows, group);
                }
                for half in upper_layers() {
                    layer::<WIDTH, true>(lanes, coset, first, half, stride);
                }
            }
            combine_with(lanes, &weights, known, coset_len, wanted);
            for (&first, coset) in outputs.iter().zip(wanted.chunks_exact_mut(coset_len)) {
                if let Ok(own) = inputs.binary_search(&first) {
                    add_derivative(lanes, &known[own * coset_len..][..coset_len], coset, stride);
                }
                for half in upper_layers().rev() {
                    layer::<WIDTH, false>(lanes, coset, first, half, stride);
                }
                for (first, group) in (first.into()..)
                    .step_by(GROUP_ROWS)
                    .zip(coset.chunks_exact_mut(GROUP_ROWS * stride))
                {
                    strip.transform_and_store(lanes, first, &sinks, group, out);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{noise, seeded};

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn every_kernel_gives_what_the_portable_matrix_does_at_any_length_and_alignment(
            order in Just((0..=255).collect::<Vec<u8>>()).prop_shuffle(),
            (points, targets) in (1..200_usize, 1..=56_usize),
            (len, offset, layers) in (1..1500_usize, 0..64_usize, 3..=6_usize),
        ) {
            let (interpolation, targets) = (Interpolation::through(&order[..points]), &order[points..][..targets]);
            let (rows, mut expected) = (noise(1, offset + points * len), vec![0x55; offset + targets.len() * len]);
            interpolation.evaluate_directly(Kernel::Portable, &rows[offset..], targets, &mut expected[offset..]);
            for kernel in Kernel::supported() {
                let mut actual = vec![0x55; expected.len()];
                Transform::new(&interpolation, targets, len, 1 << layers).evaluate(kernel, &rows[offset..], &mut actual[offset..]);
                prop_assert!(actual == expected, "{:?}", kernel);
            }
        }
    }
}
