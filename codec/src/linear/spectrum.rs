//! How many words of each weight a code has, counted in the code or its dual, whichever is smaller.

use num_bigint::{BigInt, BigUint};

use super::code::LinearCode;
use super::matrix::Matrix;
use crate::bits::Bits;
use crate::kernel::{Job, Kernel, Lanes, WIDEST};
use crate::probability;

/// So many rows' sums are tabled, which lets the compiler weigh words in vectors.
const TABLED_ROWS: usize = 8;
/// Each weight is counted in several places, so that no count waits for the one before.
const TALLIES: usize = 4;
/// Bits after the point that keep every result down to the least `f64` accurate.
const PRECISION: usize = 1200;

#[derive(Debug)]
pub(crate) struct Spectrum {
    counts: Vec<u64>,
    /// The code's check bits, if the counts are its dual's.
    dual_of: Option<usize>,
}

impl Spectrum {
    /// Gives up if counting takes more than `steps`.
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

    /// The code's own counts, from weight 0 to `heaviest`.
    pub(crate) fn weights(&self, heaviest: usize) -> Vec<BigUint> {
        let Some(checks) = self.dual_of else {
            return self.counts[..=heaviest].iter().map(|&count| count.into()).collect();
        };
        // MacWilliams' identity, with Krawtchouk's polynomials by their recurrence.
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

    pub(crate) fn distance(&self) -> Option<usize> {
        // Singleton's bound.
        let heaviest = self.dual_of.map_or(self.counts.len() - 1, |checks| checks + 1);
        let weights = self.weights(heaviest);
        (1..=heaviest).find(|&weight| weights[weight] != BigUint::ZERO)
    }

    /// The chance that the errors of a binary symmetric channel are a codeword other than zero.
    pub(crate) fn undetected(&self, ber: f64) -> f64 {
        let n = self.counts.len() - 1;
        let Some(checks) = self.dual_of else {
            return probability::any_pattern(
                n,
                self.occurring().skip(1).map(|(weight, count)| (weight, count as f64)),
                ber,
            );
        };
        // The chance of any codeword less that of zero. The two nearly cancel, so floats won't do.
        let one = BigInt::from(1) << PRECISION;
        let ber = to_fixed(ber);
        let bias = &one - &ber * 2;
        let any: BigInt =
            self.occurring().map(|(weight, count)| power(&bias, weight) * count).sum();
        from_fixed(&((any >> checks) - power(&(one - ber), n)))
    }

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

/// It is a job only so as to be compiled for the widest vectors.
struct Counting<'a> {
    /// For each limb, that of every sum of the tabled rows.
    table: &'a [Vec<u64>],
    stepped: &'a [Bits],
    tallies: &'a mut [[u64; TALLIES]],
}

impl Job for Counting<'_> {
    #[allow(clippy::inline_always, reason = "this is a kernel's job")]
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
            // In Gray's order, each word is one row away from the last.
            if let Some(row) = self.stepped.get(step.trailing_zeros() as usize) {
                word ^= row;
            }
        }
    }
}

fn power(base: &BigInt, exponent: usize) -> BigInt {
    let bits = (0..usize::BITS - exponent.leading_zeros()).rev();
    bits.fold(BigInt::from(1) << PRECISION, |result, bit| {
        let square = (&result * &result) >> PRECISION;
        if exponent >> bit & 1 == 1 { (square * base) >> PRECISION } else { square }
    })
}

/// Takes 0 to 1.
fn to_fixed(number: f64) -> BigInt {
    let (fraction, exponent) = libm::frexp(number);
    (BigInt::from(libm::ldexp(fraction, 63) as u64) << (PRECISION - 62)) >> (1 - exponent)
}

/// Rounding may leave a result that should be zero just below it.
fn from_fixed(number: &BigInt) -> f64 {
    let dropped = number.bits().saturating_sub(63);
    let top = u64::try_from(number >> dropped).unwrap_or(0);
    libm::scalbn(
        top as f64,
        i32::try_from(dropped.cast_signed() - PRECISION.cast_signed() as i64).unwrap_or(0),
    )
}
