//! How many words of each weight a code has, counted in the code or its dual, whichever is smaller.

use num_bigint::{BigInt, BigUint};

use super::{LinearCode, Matrix};
use crate::analysis;
use crate::bits::Bits;

/// So many rows' sums are tabled, which lets the compiler weigh words in vectors.
const TABLED_ROWS: usize = 8;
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
        let (n, mut sums) = (self.counts.len() - 1, vec![BigInt::ZERO; heaviest + 1]);
        for (dual_weight, count) in self.occurring() {
            let slope = n.cast_signed() - 2 * dual_weight.cast_signed();
            let (mut before, mut term) = (BigInt::ZERO, BigInt::from(count));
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
            return analysis::any_pattern(
                n,
                self.occurring().skip(1).map(|(weight, count)| (weight, count as f64)),
                ber,
            );
        };
        // The chance of any codeword less that of zero. The two nearly cancel, so floats won't do.
        let (one, ber) = (BigInt::from(1) << PRECISION, to_fixed(ber));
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
    let (mut counts, mut word, mut weights) =
        (vec![0; n + 1], Bits::zeros(n), vec![0; 1 << tabled.len()]);
    for step in 1..=1_usize << stepped.len() {
        for (sums, limb) in table.iter().zip(word.limbs()) {
            weights
                .iter_mut()
                .zip(sums)
                .for_each(|(weight, sum)| *weight += (sum ^ limb).count_ones());
        }
        for weight in &mut weights {
            counts[std::mem::take(weight) as usize] += 1;
        }
        // In Gray's order, each word is one row away from the last.
        stepped.get(step.trailing_zeros() as usize).inspect(|&row| word ^= row);
    }
    counts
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
