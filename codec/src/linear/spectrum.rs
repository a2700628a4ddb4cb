//! The weight distribution of a binary linear code: how many codewords have each weight.
//!
//! The codewords are enumerated either in the code, which has 2^k, or in its dual, which has 2^(n -
//! k), whichever is smaller. MacWilliams' identity converts the dual's distribution to the
//! code's.
#![allow(clippy::doc_markdown, reason = "MacWilliams is a name")]

use num_bigint::{BigInt, BigUint};

use super::code::LinearCode;
use super::matrix::Matrix;
use crate::bits::Bits;
use crate::kernel::{Job, Kernel, Lanes, WIDEST};
use crate::probability;

/// All sums of this many rows of the generator are precomputed. The inner loop runs over that
/// table, which lets the compiler vectorise it.
const TABLED_ROWS: usize = 8;
/// The number of separate counters for each weight. Consecutive words use different counters, so
/// that an increment does not have to wait for the one before it.
const TALLIES: usize = 4;
/// The fractional bits of the fixed-point numbers: enough for accurate results down to the smallest
/// `f64`, which is 2^-1074.
const PRECISION: usize = 1200;

#[derive(Debug)]
pub(crate) struct Spectrum {
    /// The number of words of each weight, in the code or in its dual.
    counts: Vec<u64>,
    /// If `counts` describes the dual, the number of the code's check bits, which is the dual's
    /// dimension.
    dual_of: Option<usize>,
}

impl Spectrum {
    /// Counts the weights, or returns `None` if that would take more than `steps`.
    pub(crate) fn of(code: &LinearCode, steps: usize) -> Option<Self> {
        let (n, k) = (code.n(), code.k());
        let rows = u32::try_from(k.min(n - k)).ok()?;
        if n.div_ceil(64) > steps.checked_shr(rows)? {
            return None;
        }
        let dual_of = (n - k < k).then_some(n - k);
        let generator =
            if dual_of.is_some() { code.form.dual().generator() } else { code.form.generator() };
        Some(Self { counts: count_weights(&generator), dual_of })
    }

    /// The number of codewords of each weight from 0 to `heaviest`, in the code itself.
    pub(crate) fn weights(&self, heaviest: usize) -> Vec<BigUint> {
        let Some(checks) = self.dual_of else {
            return self.counts[..=heaviest].iter().map(|&count| count.into()).collect();
        };
        // The MacWilliams identity: the count of weight w is the mean, over the dual's words, of
        // the Krawtchouk polynomial K_w at the word's weight. K_w follows from a three-term
        // recurrence.
        let n = self.counts.len() - 1;
        let mut sums = vec![BigInt::ZERO; heaviest + 1];
        for (dual_weight, count) in self.occurring() {
            let slope = n.cast_signed() - 2 * dual_weight.cast_signed();
            let mut before = BigInt::ZERO;
            let mut term = BigInt::from(count);
            for (weight, sum) in sums.iter_mut().enumerate() {
                *sum += &term;
                let next = (&term * slope - before * (n + 1 - weight)) / (weight + 1);
                (before, term) = (term, next);
            }
        }
        sums.into_iter().map(|sum| (sum >> checks).into_parts().1).collect()
    }

    /// The minimum distance: the least weight of a non-zero codeword.
    pub(crate) fn distance(&self) -> Option<usize> {
        // By the Singleton bound, the distance is at most one more than the number of check bits.
        let heaviest = self.dual_of.map_or(self.counts.len() - 1, |checks| checks + 1);
        let weights = self.weights(heaviest);
        (1..=heaviest).find(|&weight| weights[weight] != BigUint::ZERO)
    }

    /// The probability that the error pattern of a binary symmetric channel is a non-zero codeword,
    /// and so goes undetected.
    pub(crate) fn undetected(&self, ber: f64) -> f64 {
        let n = self.counts.len() - 1;
        let Some(checks) = self.dual_of else {
            return probability::any_pattern(
                n,
                self.occurring().skip(1).map(|(weight, count)| (weight, count as f64)),
                ber,
            );
        };
        // The probability that the pattern is any codeword is the mean of (1 - 2 ber)^weight over
        // the dual's words. That of the zero pattern, (1 - ber)^n, must be subtracted. The two
        // nearly cancel, so this uses long fixed-point numbers instead of floats.
        let one = BigInt::from(1) << PRECISION;
        let ber = to_fixed(ber);
        let bias = &one - &ber * 2;
        let any: BigInt =
            self.occurring().map(|(weight, count)| power(&bias, weight) * count).sum();
        from_fixed(&((any >> checks) - power(&(one - ber), n)))
    }

    /// Each weight that occurs in `counts`, with its count.
    fn occurring(&self) -> impl Iterator<Item = (usize, u64)> {
        self.counts.iter().copied().enumerate().filter(|&(_, count)| count > 0)
    }
}

fn count_weights(generator: &Matrix) -> Vec<u64> {
    let n = generator.width();
    let (tabled, stepped) = generator.bits().split_at(generator.height().min(TABLED_ROWS));
    let mut table = Vec::new();
    for limb in 0..n.div_ceil(64) {
        let mut sums = vec![0];
        for row in tabled {
            sums.extend(sums.clone().into_iter().map(|sum| sum ^ row.limbs()[limb]));
        }
        table.push(sums);
    }
    let mut tallies = vec![[0; TALLIES]; n + 1];
    Kernel::chosen().run(WIDEST, Counting { table: &table, stepped, tallies: &mut tallies });
    tallies.iter().map(|tallies| tallies.iter().sum()).collect()
}

/// Enumerates the codewords and tallies their weights. It does not use [`Lanes`], and is a [`Job`]
/// only so that it is compiled with the processor's widest vector instructions.
struct Counting<'a> {
    /// `table[limb][i]` is that limb of the i-th sum of the first [`TABLED_ROWS`] rows.
    table: &'a [Vec<u64>],
    /// The generator's remaining rows, whose sums the outer loop steps through.
    stepped: &'a [Bits],
    tallies: &'a mut [[u64; TALLIES]],
}

impl Job for Counting<'_> {
    #[allow(clippy::inline_always, reason = "a kernel `Job` must inline into its caller")]
    #[inline(always)]
    fn run<const WIDTH: usize>(self, _: impl Lanes<WIDTH>) {
        let (mut word, mut weights) =
            (Bits::zeros(64 * self.table.len()), vec![0; self.table[0].len()]);
        for step in 1..=1_usize << self.stepped.len() {
            weights.fill(0);
            for (sums, limb) in self.table.iter().zip(word.limbs()) {
                for (weight, sum) in weights.iter_mut().zip(sums) {
                    *weight += (sum ^ limb).count_ones();
                }
            }
            let (runs, rest) = weights.as_chunks::<TALLIES>();
            for run in runs {
                for (tally, &weight) in run.iter().enumerate() {
                    self.tallies[weight as usize][tally] += 1;
                }
            }
            for &weight in rest {
                self.tallies[weight as usize][0] += 1;
            }
            // In Gray code order, each sum differs from the last by one row.
            if let Some(row) = self.stepped.get(step.trailing_zeros() as usize) {
                word ^= row;
            }
        }
    }
}

/// Raises a fixed-point number to a power, by repeated squaring.
fn power(base: &BigInt, exponent: usize) -> BigInt {
    let bits = (0..usize::BITS - exponent.leading_zeros()).rev();
    bits.fold(BigInt::from(1) << PRECISION, |result, bit| {
        let square = (&result * &result) >> PRECISION;
        if exponent >> bit & 1 == 1 { (square * base) >> PRECISION } else { square }
    })
}

/// Converts a number from 0 to 1 to fixed point.
fn to_fixed(number: f64) -> BigInt {
    let (fraction, exponent) = libm::frexp(number);
    (BigInt::from(libm::ldexp(fraction, 63) as u64) << (PRECISION - 62)) >> (1 - exponent)
}

/// Converts from fixed point. A negative number, which rounding can leave in place of zero, gives
/// 0.
fn from_fixed(number: &BigInt) -> f64 {
    let dropped = number.bits().saturating_sub(63);
    let top = u64::try_from(number >> dropped).unwrap_or(0);
    libm::scalbn(
        top as f64,
        i32::try_from(dropped.cast_signed() - PRECISION.cast_signed() as i64).unwrap_or(0),
    )
}
