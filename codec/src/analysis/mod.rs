//! Properties of codes and channels, calculated rather than simulated.
//!
//! [`Code::analyse`] gives a code's minimum distance, weight distribution and error probabilities.
//! The free functions give the capacities and error rates of channels. Probabilities are accurate
//! to about ten significant digits, however small they are.

mod capacity;
mod counting;
#[cfg(test)]
mod tests;

use std::sync::OnceLock;

use num_bigint::BigUint;

pub use capacity::{bpsk_capacity, symmetric_capacity};
pub use counting::{Count, SpherePacking};

use crate::bits::Bits;
use crate::code::{Code, Parameters};
use crate::family::{Codebook, Shape};
use crate::linear::Spectrum;
pub use crate::probability::{
    Chance, bpsk_bit_error_rate, packet_error, repetition_error, shards_to_send,
};
use crate::probability::{any_pattern, binomial_tail};

/// The budget for counting a weight distribution, which comes to a second or two.
const COUNTING_STEPS: usize = 1 << 30;
/// The most symbols, over all codewords, to generate when weights are found by listing the code.
const MAX_LISTED_SYMBOLS: usize = 1 << 24;
/// Bounds the size of a weight distribution, which has a count of up to k symbols for each of n
/// weights, to about 5 MB of decimal digits.
const MAX_LISTED_BITS: usize = 1 << 25;
/// The most bits in the number that [`Analysis::size`] returns.
const MAX_SIZE_BITS: usize = 1 << 17;

/// The reason why an [`Analysis`] cannot give a figure.
///
/// ```
/// let code: mendlink_codec::Code = "bch:255,131".parse()?;
/// assert_eq!(code.analyse().weights(), Err(mendlink_codec::analysis::Omitted::TooManyWords));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Omitted {
    /// Counting would take too long.
    #[error("there are too many words to count")]
    TooManyWords,
    /// The answer would be too large.
    #[error("the list would run to millions of digits")]
    TooLong,
    /// The figure needs a fixed word length, which a convolutional code does not have.
    #[error("the code has no fixed length")]
    NoLength,
    /// The figure needs symbols that are strings of bits, which those of a prime field are not.
    #[error("the code's symbols are not strings of bits")]
    NotBits,
}

/// The properties of a code, computed on demand.
///
/// Each method takes a few seconds at most. The weight distribution that several of them need is
/// counted once and cached.
///
/// ```
/// let code: mendlink_codec::Code = "hamming:7,4".parse()?;
/// let analysis = code.analyse();
/// assert_eq!(analysis.is_perfect(), Some(true));
/// assert_eq!(analysis.weights()?[3].to_u128(), Some(7));
/// assert!((analysis.undetected(1e-6)? / 7e-18 - 1.0).abs() < 1e-5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Analysis {
    code: Code,
    /// The weight distribution of the codewords taken as bits, or `None` if it is too costly to
    /// count.
    spectrum: OnceLock<Option<Spectrum>>,
}

impl Code {
    /// Returns an [`Analysis`] of this code. Nothing is computed until one of its methods is
    /// called.
    pub fn analyse(&self) -> Analysis {
        Analysis { code: self.clone(), spectrum: OnceLock::new() }
    }
}

impl Analysis {
    /// Like [`Code::parameters`], but spends longer on finding an unknown distance. A designed
    /// distance is kept, and is marked as exact if it equals the [true one](Self::true_distance).
    pub fn parameters(&self) -> Parameters {
        let known = self.code.parameters();
        match (known.d, self.true_distance()) {
            (None, Some(d)) => Parameters { d: Some(d), is_d_exact: true, ..known },
            (Some(designed), Some(d)) => Parameters { is_d_exact: d == designed, ..known },
            (_, None) => known,
        }
    }

    /// The number of codewords.
    pub fn size(&self) -> Result<Count, Omitted> {
        let Shape { q, k, .. } = self.block_shape()?;
        if self.code.codebook().is_none() && k * q.ilog2() as usize > MAX_SIZE_BITS {
            return Err(Omitted::TooLong);
        }
        Ok(Count(
            self.code.codebook().map_or_else(|| counting::power(q, k), |book| book.size().into()),
        ))
    }

    /// Whether the sum of any two codewords is a codeword.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "codebook:000/101/011".parse()?;
    /// assert!(!code.analyse().is_linear());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn is_linear(&self) -> bool {
        self.code.codebook().is_none_or(Codebook::is_linear)
    }

    /// Whether the code is perfect: every possible word lies within the correction radius of
    /// exactly one codeword. Returns `None` if the answer depends on a distance that is unknown.
    pub fn is_perfect(&self) -> Option<bool> {
        let Ok(Shape { q, n, k: k @ 1.., .. }) = self.block_shape() else { return Some(false) };
        let book_size = self.code.codebook().map(Codebook::size);
        let is_repetition = q == 2 && book_size.map_or(k == 1, |size| size == 2) && n % 2 == 1;
        // Look for a radius at which the spheres around the codewords exactly fill the space.
        // Tietäväinen and van Lint showed that, apart from repetition codes of odd length, no
        // perfect code corrects more than three errors.
        let fills = |&radius: &usize| {
            let sphere = counting::sphere(q, n, radius);
            let is_feasible = n - k <= 128;
            is_feasible
                && book_size.is_none_or(usize::is_power_of_two)
                && sphere == counting::power(q, n - k)
        };
        let Some(radius) = is_repetition.then_some(n / 2).or_else(|| (0..=3).find(fills)) else {
            return Some(false);
        };
        let Parameters { d, is_d_exact, .. } = self.parameters();
        let is_enough = |d| d > 2 * radius;
        self.true_distance().or(d.filter(|&d| is_d_exact || is_enough(d))).map(is_enough)
    }

    /// The weight distribution: element `w` is the number of codewords with `w` non-zero symbols,
    /// for `w` from 0 to n.
    pub fn weights(&self) -> Result<Vec<Count>, Omitted> {
        let shape @ Shape { q, n, k, .. } = self.block_shape()?;
        let is_mds = self.code.scheme().distance().is_some_and(|d| d.at_least == n - k + 1);
        let weights = if let Some(book) = self.code.codebook() {
            book.weights().into_iter().map(Into::into).collect()
        } else if n * k * shape.width() > MAX_LISTED_BITS {
            return Err(if is_mds || self.spectrum().is_ok() {
                Omitted::TooLong
            } else {
                Omitted::TooManyWords
            });
        } else if q == 2 {
            self.spectrum()?.weights(n)
        } else if is_mds {
            counting::mds_weights(q, n, n - k + 1)
        } else {
            self.weights_by_listing(shape)?
        };
        Ok(weights.into_iter().map(Count).collect())
    }

    /// The probability of an undetected error: that a channel that flips bits independently turns
    /// one codeword into another. For a code that is not linear, it is the mean over all codewords.
    pub fn undetected(&self, bit_error_rate: f64) -> Result<f64, Omitted> {
        let ber = if bit_error_rate > 0.0 { bit_error_rate.min(1.0) } else { 0.0 };
        let Some(book) = self.code.codebook() else { return Ok(self.spectrum()?.undetected(ber)) };
        let distances = book.distances().ok_or(Omitted::TooManyWords)?;
        Ok(any_pattern(distances.len() - 1, distances.iter().copied().enumerate().skip(1), ber))
    }

    /// The probability that a channel that flips bits independently corrupts more symbols of a word
    /// than the code is guaranteed to correct.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "repetition:3".parse()?;
    /// assert!((code.analyse().word_error(0.01)? - 2.98e-4).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn word_error(&self, bit_error_rate: f64) -> Result<f64, Omitted> {
        let shape = self.block_shape()?;
        let corrects = self.parameters().corrects();
        let symbol_error = packet_error(shape.width(), bit_error_rate);
        // A code with a single codeword has no distance, but can never be decoded wrongly.
        let corrects =
            corrects.or((shape.k == 0).then_some(shape.n)).ok_or(Omitted::TooManyWords)?;
        Ok(binomial_tail(corrects, shape.n, symbol_error))
    }

    /// The true minimum distance, which may exceed the designed distance of a BCH or concatenated
    /// code. Returns `None` if it is not known and cannot be found by counting weights.
    pub fn true_distance(&self) -> Option<usize> {
        match self.code.scheme().distance() {
            Some(distance) if distance.is_exact => Some(distance.at_least),
            _ => self
                .block_shape()
                .ok()
                .filter(|shape| shape.q == 2)
                .and_then(|_| self.spectrum().ok()?.distance()),
        }
    }

    /// Finds the weight distribution by encoding every message.
    fn weights_by_listing(&self, shape: Shape) -> Result<Vec<BigUint>, Omitted> {
        let Shape { q, n, k, .. } = shape;
        let width = shape.width();
        let size = q
            .checked_pow(k as u32)
            .filter(|&size| size <= MAX_LISTED_SYMBOLS / n)
            .ok_or(Omitted::TooManyWords)?;
        let mut counts = vec![0_u64; n + 1];
        for number in 0..size {
            let message =
                Bits::from_symbols(width, (0..k as u32).map(|at| (number / q.pow(at) % q) as u64));
            counts[self
                .code
                .scheme()
                .encode(&message)
                .symbols(width)
                .filter(|&symbol| symbol != 0)
                .count()] += 1;
        }
        Ok(counts.into_iter().map(Into::into).collect())
    }

    /// The code's shape, if it is a block code.
    fn block_shape(&self) -> Result<Shape, Omitted> {
        Some(self.code.scheme().shape())
            .filter(|shape| shape.outputs.is_none())
            .ok_or(Omitted::NoLength)
    }

    fn spectrum(&self) -> Result<&Spectrum, Omitted> {
        let shape @ Shape { q, n, k, .. } = self.block_shape()?;
        if !q.is_power_of_two() {
            return Err(Omitted::NotBits);
        }
        let is_feasible = k.min(n - k) * shape.width() <= COUNTING_STEPS.ilog2() as usize;
        let count =
            || Spectrum::of(&*is_feasible.then(|| self.code.scheme().linear())??, COUNTING_STEPS);
        self.spectrum.get_or_init(count).as_ref().ok_or(Omitted::TooManyWords)
    }
}
