//! The same interpolation for many targets at once, by the additive Fourier transform of Lin, Chung and Han.
//!
//! The field falls into cosets: aligned runs of 2^m elements. Let s be the polynomial that is zero on
//! the first. It is constant on each of the others. Over one coset C, the sum of z(p) / (t - p) is
//! s'(0) I(t) / s(t - C), where I takes the values z on C. For a target in C itself, it is I'(t).
//!
//! So an inverse transform gives each coset's I, a small matrix mixes those for each coset of targets,
//! and a transform evaluates the mixture there. A row costs about m products, and not one for each target.
#![allow(clippy::inline_always, reason = "this is a kernel's job")]

use std::sync::LazyLock;

use super::Points;
use super::interpolation::{Interpolation, distances_below};
use crate::gf256;
use crate::kernel::{Job, Kernel, Lanes, WIDEST, combine_with};

/// Rows are cut into strips of about this many bytes, so that the work stays in the nearest cache.
const STRIP_LEN: usize = 320;
/// What a butterfly, or a row's way in or out, costs beside a product in a matrix.
const STEP_COST: usize = 2;

/// At `start + half`, the factor of the butterflies between the two halves of the run from `start`: the
/// polynomial that is 0 on the first `half` elements and 1 on the next, at `start`.
static TWIDDLES: LazyLock<[u8; 256]> = LazyLock::new(|| {
    std::array::from_fn(|at| match (at & at.wrapping_neg(), at & at.wrapping_sub(1)) {
        (_, 0) => 0,
        (half, start) => gf256::div(distances_below(half, start), distances_below(half, half)),
    })
});

pub(super) struct Transform<'a> {
    interpolation: &'a Interpolation<'a>,
    targets: &'a [u8],
    /// Of a row.
    len: usize,
    /// Of a coset.
    size: usize,
    /// The first element of each coset that has points, and of each that has targets.
    inputs: Points,
    outputs: Points,
}

struct Evaluation<'a> {
    transform: &'a Transform<'a>,
    rows: &'a [u8],
    out: &'a mut [u8],
}

impl<'a> Transform<'a> {
    pub(super) fn if_quicker(
        interpolation: &'a Interpolation<'a>,
        targets: &'a [u8],
        len: usize,
    ) -> Option<Self> {
        if targets.len() < 6 || len < 2 * WIDEST {
            return None;
        }
        let best = [8, 16, 32, 64]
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

    fn cost(&self) -> usize {
        let (inputs, outputs) = (self.inputs.len(), self.outputs.len());
        let shared = self.outputs.iter().filter(|coset| self.inputs.contains(coset)).count();
        let butterflies = (inputs + outputs + shared) * self.size * self.size.ilog2() as usize / 2;
        STEP_COST * (butterflies + inputs * self.size + self.targets.len())
            + inputs * outputs * self.size
    }

    pub(super) fn evaluate(&self, kernel: Kernel, rows: &[u8], out: &mut [u8]) {
        kernel.run(self.len, Evaluation { transform: self, rows, out });
    }

    /// For each element, its row and the factor that goes with it, if it is one of these.
    fn places(elements: &[u8], factor: impl Fn(u8) -> u8) -> [Option<(u8, u8)>; 256] {
        let mut places = [None; 256];
        for (row, &element) in (0..=u8::MAX).zip(elements) {
            places[usize::from(element)] = Some((row, factor(element)));
        }
        places
    }

    fn mixing_weights(&self) -> Vec<u8> {
        let weight = |apart: u8| match apart {
            0 => 0,
            _ => {
                gf256::div(distances_below(self.size, 0), distances_below(self.size, apart.into()))
            }
        };
        self.inputs
            .iter()
            .flat_map(|from| self.outputs.iter().map(move |to| weight(from ^ to)))
            .collect()
    }
}

impl Job for Evaluation<'_> {
    #[inline(always)]
    fn run<const WIDTH: usize>(self, lanes: impl Lanes<WIDTH>) {
        let Self { transform, rows, out } = self;
        let Transform { interpolation, targets, len, size, ref inputs, ref outputs } = *transform;
        let sources = Transform::places(interpolation.points, |point| {
            gf256::div(1, interpolation.product(point))
        });
        let sinks = Transform::places(targets, |target| interpolation.product(target));
        let strip = len.div_ceil(len.div_ceil(STRIP_LEN)).next_multiple_of(WIDEST).min(len);
        let (stride, weights) = (strip.next_multiple_of(WIDEST), transform.mixing_weights());
        let coset_len = size * stride;

        let mut room = vec![0; (inputs.len() + outputs.len()) * coset_len + WIDEST];
        let aligned = room.as_ptr().addr().wrapping_neg() % WIDEST;
        let (known, wanted) = room[aligned..].split_at_mut(inputs.len() * coset_len);
        let wanted = &mut wanted[..outputs.len() * coset_len];
        for start in (0..len).step_by(strip) {
            // A short last strip overlaps the one before it.
            let columns = |row: u8| {
                let start = usize::from(row) * len + start.min(len - strip);
                start..start + strip
            };
            for (&first, coset) in inputs.iter().zip(known.chunks_exact_mut(coset_len)) {
                for (source, row) in
                    sources[first.into()..].iter().zip(coset.chunks_exact_mut(stride))
                {
                    match *source {
                        Some((from, factor)) => {
                            scale(lanes, factor, &rows[columns(from)], &mut row[..strip])
                        }
                        None => row.fill(0),
                    }
                }
                for half in (0..size.ilog2()).map(|layer| 1 << layer) {
                    butterflies::<WIDTH, true>(lanes, coset, first, half, stride);
                }
            }
            combine_with(lanes, &weights, known, coset_len, wanted);
            for (&first, coset) in outputs.iter().zip(wanted.chunks_exact_mut(coset_len)) {
                if let Ok(own) = inputs.binary_search(&first) {
                    add_derivative(lanes, &known[own * coset_len..][..coset_len], coset, stride);
                }
                for half in (0..size.ilog2()).rev().map(|layer| 1 << layer) {
                    butterflies::<WIDTH, false>(lanes, coset, first, half, stride);
                }
                for (sink, row) in sinks[first.into()..].iter().zip(coset.chunks_exact(stride)) {
                    if let Some((to, factor)) = *sink {
                        scale(lanes, factor, &row[..strip], &mut out[columns(to)]);
                    }
                }
            }
        }
    }
}

/// Takes at least a vector.
#[inline(always)]
fn scale<const WIDTH: usize>(lanes: impl Lanes<WIDTH>, factor: u8, from: &[u8], to: &mut [u8]) {
    let factor = lanes.factor(factor);
    for (from, to) in from.as_chunks().0.iter().zip(to.as_chunks_mut().0) {
        lanes.store(lanes.mul(factor, lanes.load(from)), to);
    }
    if !from.len().is_multiple_of(WIDTH)
        && let (Some(from), Some(to)) = (from.last_chunk(), to.last_chunk_mut())
    {
        lanes.store(lanes.mul(factor, lanes.load(from)), to);
    }
}

/// One layer of a transform on the coset from `first`: between rows that are `half` apart.
#[inline(always)]
fn butterflies<const WIDTH: usize, const IS_INVERSE: bool>(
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
            let (mut a, mut b) = (lanes.load(low), lanes.load(high));
            if IS_INVERSE {
                b = lanes.add(a, b);
            }
            a = lanes.add(a, lanes.mul(factor, b));
            if !IS_INVERSE {
                b = lanes.add(a, b);
            }
            lanes.store(a, low);
            lanes.store(b, high);
        }
    }
}

/// A basis polynomial is a product with a factor for each bit of its index, and each factor's derivative
/// is a constant.
#[inline(always)]
fn add_derivative<const WIDTH: usize>(
    lanes: impl Lanes<WIDTH>,
    of: &[u8],
    to: &mut [u8],
    stride: usize,
) {
    for half in (0..(of.len() / stride).ilog2()).map(|layer| 1 << layer) {
        let factor =
            lanes.factor(gf256::div(distances_below(half, 0), distances_below(half, half)));
        for (of, to) in
            of.chunks_exact(2 * half * stride).zip(to.chunks_exact_mut(2 * half * stride))
        {
            for (of, to) in of[half * stride..].as_chunks().0.iter().zip(to.as_chunks_mut().0) {
                lanes.store(lanes.add(lanes.load(to), lanes.mul(factor, lanes.load(of))), to);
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
