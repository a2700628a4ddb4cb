//! Narrow-sense binary BCH codes, which may be shortened and extended.
//!
//! A word is a binary polynomial, written with its highest degree first: the message, and then
//! parity that makes it a multiple of the generator polynomial. The generator has the roots α to
//! α^2t in GF(2^m), which lets the code correct t errors. An extended word ends with one more bit,
//! which makes its weight even.
//!
//! The decoder divides the word by the generator (`divider`), and computes the syndromes from the
//! remainder. Berlekamp-Massey turns those into the error locator, whose roots (`roots`) give the
//! bits to flip.

mod design;
mod divider;
mod roots;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

pub(crate) use self::design::Design;
use self::divider::Divider;
use self::roots::RootFinder;
use super::locator::{self, Polynomial};
use super::scheme::{Distance, Scheme, Shape, errata_weight, probability_beyond_radius};
use crate::bits::Bits;
use crate::field::{Arithmetic, Field};
use crate::linear::{LinearCode, MAX_MATRIX_BITS, Matrix};
use crate::probability::Chance;

pub(crate) struct Bch {
    design: Design,
    k: usize,
    is_extended: bool,
    /// The tables for division by the generator, built on first use.
    divider: OnceLock<Divider>,
    /// The tables for locating errors, built on the first error. A sender never needs them.
    decoder: OnceLock<Decoder>,
}

struct Decoder {
    field: Arc<Field>,
    /// For each byte, taken as a polynomial, its values at the t odd powers α, α³ and so on.
    byte_values: Vec<u16>,
    /// For each of those odd powers, the logarithm of its eighth power: the factor by which
    /// Horner's rule advances over one byte.
    byte_steps: Vec<usize>,
    roots: RootFinder,
}

impl Bch {
    pub(crate) fn new(design: Design, k: usize, is_extended: bool) -> Self {
        Self { design, k, is_extended, divider: OnceLock::new(), decoder: OnceLock::new() }
    }

    fn divider(&self) -> &Divider {
        self.divider.get_or_init(|| Divider::new(&self.design.generator()))
    }

    fn designed_distance(&self) -> usize {
        2 * self.design.t + 1 + usize::from(self.is_extended)
    }

    /// Corrects up to `t` errors. In an extended code, it then sets the overall parity bit to
    /// match.
    fn correct_errors(&self, word: &mut Bits, message_len: usize) -> Option<()> {
        let len = message_len + self.design.parity_len;
        let mut remainder = self.divider().parity(word, message_len);
        remainder ^= &word.slice(message_len..len);
        if !remainder.is_zero() {
            let decoder = self.decoder.get_or_init(|| Decoder::new(self.design));
            let degrees = decoder
                .error_degrees(&remainder)
                .filter(|all| all.iter().all(|&degree| degree < len))?;
            for degree in degrees {
                word.flip(len - 1 - degree);
            }
        }
        if self.is_extended && word.weight() % 2 == 1 {
            word.flip(len);
        }
        Some(())
    }
}

impl Decoder {
    fn new(Design { degree, t, .. }: Design) -> Self {
        let field = Field::binary(degree);
        let mut byte_values = vec![0; 256 * t];
        for byte in 1..256_usize {
            let bit = byte.trailing_zeros() as usize;
            let rest = byte & (byte - 1);
            for i in 0..t {
                byte_values[byte * t + i] =
                    byte_values[rest * t + i] ^ field.exp(bit * (2 * i + 1));
            }
        }
        let byte_steps = (0..t).map(|i| 8 * (2 * i + 1) % field.order()).collect();
        Self { roots: RootFinder::new(field.clone()), field, byte_values, byte_steps }
    }

    /// The degrees of the word's wrong coefficients, or `None` if there are too many errors.
    fn error_degrees(&self, remainder: &Bits) -> Option<Vec<usize>> {
        let field = &*self.field;
        let no_erasures = Polynomial::<Field>::from_slice(&[1]);
        let mut locator = locator::find::<_, 2>(field, &self.syndromes(remainder), no_erasures)?;
        // Reversing the coefficients inverts the roots, so an error of degree i gives the root α^i.
        locator.reverse();
        Some(self.roots.find(&locator)?.into_iter().map(|root| field.log(root)).collect())
    }

    /// Computes the word's values at α to α^2t. The generator is zero there, so the remainder,
    /// which is far shorter than the word, has the same values.
    ///
    /// Only the odd powers are evaluated. For a binary polynomial, the value at α^2i is the square
    /// of that at α^i.
    fn syndromes(&self, remainder: &Bits) -> Polynomial<Field> {
        let field = &*self.field;
        let t = self.byte_steps.len();
        let mut odd = Polynomial::<Field>::from_elem(0, t);
        for byte in remainder.clone().padded(remainder.len().wrapping_neg() % 8).symbols(8) {
            let values = &self.byte_values[byte as usize * t..][..t];
            for ((sum, &step), value) in odd.iter_mut().zip(&self.byte_steps).zip(values) {
                *sum = field.product(field.log(*sum), step) ^ value;
            }
        }
        let mut syndromes = Polynomial::<Field>::with_capacity(2 * t);
        for (i, syndrome) in odd.into_iter().enumerate() {
            syndromes.push(syndrome);
            syndromes.push(field.mul(syndromes[i], syndromes[i]));
        }
        syndromes
    }
}

impl Scheme for Bch {
    fn shape(&self) -> Shape {
        Shape::block(2, self.k + self.design.parity_len + usize::from(self.is_extended), self.k)
    }

    fn distance(&self) -> Option<Distance> {
        Some(Distance::designed(self.designed_distance()))
    }

    fn encode(&self, message: &Bits) -> Bits {
        let mut word = message.clone();
        word.extend(&self.divider().parity(message, message.len()));
        if self.is_extended {
            word.push(1, word.weight() as u64 % 2);
        }
        word
    }

    /// Handles erasures by decoding twice, with all of them set to 0 and then to 1. One of the two
    /// gets at least half of them right, and so has at most t errors whenever twice the errors plus
    /// the erasures is below the designed distance.
    fn correct(&self, word: &mut Bits, erasures: &[usize], message_len: usize) -> Option<()> {
        if erasures.is_empty() && !self.is_extended {
            return self.correct_errors(word, message_len);
        }
        let trials = (0..=u64::from(!erasures.is_empty())).filter_map(|fill| {
            let mut trial = word.clone();
            for &at in erasures {
                trial.set(at, 1, fill);
            }
            self.correct_errors(&mut trial, message_len).map(|()| trial)
        });
        let is_near =
            |trial: &Bits| errata_weight(word, trial, erasures, 1) < self.designed_distance();
        *word = { trials }.find(is_near)?;
        Some(())
    }

    fn cost_ns(&self, message_len: usize) -> f64 {
        let Design { t, parity_len, .. } = self.design;
        (1000 + message_len * parity_len.div_ceil(64) / 8 + 120 * t * t) as f64
    }

    fn has_message_prefix(&self) -> bool {
        true
    }

    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        Chance::exactly(probability_beyond_radius(self, message_len, ber))
    }

    fn linear(&self) -> Option<Cow<'_, LinearCode>> {
        let checks = self.shape().n - self.k;
        if self.k * checks > 4 * MAX_MATRIX_BITS {
            return None;
        }
        let mut rows: Vec<_> = self.divider().unit_parities().take(self.k).collect();
        if self.is_extended {
            for row in &mut rows {
                row.push(1, (row.weight() as u64 + 1) % 2);
            }
        }
        Some(Cow::Owned(LinearCode::from_parity(Matrix::of(checks, rows.into_iter().rev()))))
    }
}
