//! Reed-Solomon codes over any supported field, decoded for both errors and erasures.
//!
//! A word is a polynomial, written with its highest degree first: the message, and then parity that
//! makes it a multiple of the generator polynomial. The generator's roots are n - k consecutive
//! powers of α. A shortened word stands for a full one with leading zeros.
//!
//! The decoder evaluates the word at those roots, which gives the syndromes. Berlekamp-Massey turns
//! the syndromes into the error locator, trying every position (a Chien search) finds the locator's
//! roots, and Forney's formula gives the error at each. `bytes` has a vectorised version for
//! GF(256).

mod bytes;

use std::sync::{Arc, OnceLock};

pub(crate) use bytes::ByteReedSolomon;

use super::locator::{self, Polynomial, convolve, product_of_factors};
use super::scheme::{Distance, Scheme, Shape, probability_beyond_radius};
use crate::bits::Bits;
use crate::field::{Arithmetic, Field};
use crate::probability::Chance;

pub(crate) struct ReedSolomon {
    field: Arc<Field>,
    shape: Shape,
    /// The generator's roots are α to this power and the `n - k - 1` powers that follow.
    first_root: usize,
    generator: OnceLock<Polynomial<Field>>,
}

impl ReedSolomon {
    /// Requires `0 < k < n < q`.
    pub(crate) fn new(field: Arc<Field>, n: usize, k: usize, first_root: usize) -> Self {
        let shape = Shape::block(field.size(), n, k);
        Self { field, shape, first_root, generator: OnceLock::new() }
    }

    /// The code of CCSDS 131.0-B, in the conventional basis.
    pub(crate) fn ccsds() -> Self {
        const FIELD_POLYNOMIAL: usize = 0x187;
        /// The roots are consecutive powers of x to this power.
        const ROOT_STEP: usize = 11;
        const FIRST_ROOT: usize = 112;
        Self::new(Field::modulo(FIELD_POLYNOMIAL, ROOT_STEP), 255, 223, FIRST_ROOT)
    }

    fn parity_len(&self) -> usize {
        self.shape.n - self.shape.k
    }

    fn roots(&self) -> impl Iterator<Item = u16> {
        (0..self.parity_len()).map(|i| self.field.exp(self.first_root + i))
    }

    fn unpack(&self, symbols: &Bits) -> Vec<u16> {
        symbols.symbols(self.shape.width()).map(|symbol| symbol as u16).collect()
    }

    fn pack(&self, symbols: impl IntoIterator<Item = u16>) -> Bits {
        Bits::from_symbols(self.shape.width(), symbols.into_iter().map(u64::from))
    }

    /// Evaluates a polynomial at each of `points` by Horner's rule. Its coefficients come highest
    /// degree first.
    fn evaluate<'a>(
        &self,
        coefficients: impl Iterator<Item = &'a u16>,
        points: impl Iterator<Item = u16>,
    ) -> Vec<u16> {
        let field = &*self.field;
        let logs: Vec<_> = points.map(|point| field.log(point)).collect();
        let mut values = vec![0; logs.len()];
        for &coefficient in coefficients {
            for (value, &log) in values.iter_mut().zip(&logs) {
                *value = field.add(field.product(field.log(*value), log), coefficient);
            }
        }
        values
    }

    /// Corrects `word` in place, or fails and leaves it unchanged.
    fn correct_symbols(&self, word: &mut [u16], erasures: &[usize]) -> Option<()> {
        let field = &*self.field;
        let len = word.len();
        let syndromes = self.evaluate(word.iter(), self.roots());
        if syndromes.iter().all(|&syndrome| syndrome == 0) {
            return Some(());
        }
        let erased = product_of_factors(field, erasures.iter().map(|at| field.exp(len - 1 - at)));
        let locator = locator::find::<_, 1>(field, &syndromes, erased)?;
        let inverse = |degree| field.exp(field.order() - degree);
        let values = self.evaluate(locator.iter().rev(), (0..len).map(inverse));
        let degrees: Vec<_> = (0..len).filter(|&degree| values[degree] == 0).collect();
        // A locator with fewer roots in the word than its degree means that there are too many
        // errors.
        if degrees.len() != locator.len() - 1 {
            return None;
        }

        // Forney's formula. The evaluator is the locator times the syndrome polynomial, truncated.
        // At each root, the error is a scaled quotient of the evaluator by x times the locator's
        // derivative.
        let evaluator: Vec<_> =
            (0..degrees.len()).map(|i| convolve(field, &locator, &syndromes[..=i])).collect();
        let derivative: Vec<_> =
            (0..).zip(&locator).map(|(i, &term)| field.times(i, term)).collect();
        let [numerators, denominators] = [evaluator, derivative]
            .map(|terms| self.evaluate(terms.iter().rev(), degrees.iter().copied().map(inverse)));
        for ((degree, numerator), denominator) in degrees.iter().zip(numerators).zip(denominators) {
            let scale = field.exp(self.first_root * (field.order() - degree));
            let symbol = &mut word[len - 1 - degree];
            *symbol = field.add(*symbol, field.mul(scale, field.div(numerator, denominator)));
        }
        Some(())
    }
}

impl Scheme for ReedSolomon {
    fn shape(&self) -> Shape {
        self.shape
    }

    fn distance(&self) -> Option<Distance> {
        Some(Distance::exact(self.parity_len() + 1))
    }

    fn encode(&self, message: &Bits) -> Bits {
        let field = &*self.field;
        let generator = self.generator.get_or_init(|| product_of_factors(field, self.roots()));
        let mut word = message.clone();
        let mut dividend = self.unpack(message);
        let len = dividend.len();
        dividend.resize(len + self.parity_len(), 0);
        for at in 0..len {
            let quotient = dividend[at];
            for (term, &coefficient) in dividend[at..].iter_mut().zip(generator) {
                *term = field.sub(*term, field.mul(quotient, coefficient));
            }
        }
        word.extend(&self.pack(dividend[len..].iter().map(|&term| field.sub(0, term))));
        word
    }

    fn correct(&self, word: &mut Bits, erasures: &[usize], _: usize) -> Option<()> {
        let mut symbols = self.unpack(word);
        let mut erasures = erasures.to_vec();
        // In a prime field, flipped bits can make a number that is not below q. It is known to be
        // wrong, so it is treated as an erasure.
        for (at, symbol) in symbols.iter_mut().enumerate() {
            if usize::from(*symbol) >= self.shape.q {
                *symbol = 0;
                erasures.push(at);
            }
        }
        erasures.sort_unstable();
        erasures.dedup();
        if erasures.len() > self.parity_len() {
            return None;
        }
        self.correct_symbols(&mut symbols, &erasures)?;
        *word = self.pack(symbols);
        Some(())
    }

    fn cost_ns(&self, message_len: usize) -> f64 {
        (500 + 4 * self.word_len(message_len) * self.parity_len()) as f64
    }

    fn has_message_prefix(&self) -> bool {
        true
    }

    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        Chance {
            value: probability_beyond_radius(self, message_len, ber),
            is_exact: self.shape.q.is_power_of_two(),
        }
    }

    fn syndrome(&self, word: &Bits) -> Option<Bits> {
        Some(self.pack(self.evaluate(self.unpack(word).iter(), self.roots())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::noise;

    #[test]
    fn the_vector_code_is_this_one_over_the_usual_bytes() {
        for (n, k, first_root) in [(255, 223, 0), (40, 7, 1), (3, 2, 254)] {
            let plain = ReedSolomon::new(Field::binary(8), n, k, first_root);
            let fast = ByteReedSolomon::new(n, k, first_root);
            let [message, word] = [k, n].map(|len| Bits::from_bytes(&noise(1, len)));
            assert_eq!(plain.encode(&message), fast.encode(&message));
            assert_eq!(plain.syndrome(&word), fast.syndrome(&word));
        }
    }

    /// The standard's roots come in reciprocal pairs, which makes the generator a palindrome.
    #[test]
    fn the_ccsds_generator_reads_the_same_backwards() {
        let code = ReedSolomon::ccsds();
        let generator = code.unpack(&code.encode(&Bits::from_bytes(&[1])));
        assert!(generator.len() == 33 && generator.iter().eq(generator.iter().rev()));
    }
}
