//! Lists the BCH codes that exist over a field, and computes their generator polynomials.
//!
//! A binary polynomial with the root β also has the roots β², β⁴ and so on, the *conjugates* of β.
//! The smallest such polynomial is β's minimal polynomial. A generator is the product of the
//! distinct minimal polynomials of α to α^2t, so only certain numbers of parity bits are possible.

use crate::bits::Bits;
use crate::family::locator::product_of_factors;
use crate::field::Field;

/// The code over GF(2^degree) whose generator has the roots α to α^2t, and which corrects t errors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Design {
    pub(crate) degree: usize,
    pub(crate) t: usize,
    pub(crate) parity_len: usize,
}

impl Design {
    /// Lists the codes over GF(2^degree) from the weakest up, ending with the first that has more
    /// than `max_parity_len` parity bits. Where several `t` share a generator, only the largest is
    /// listed.
    pub(crate) fn up_to(degree: usize, max_parity_len: usize) -> Vec<Self> {
        let mut designs: Vec<Self> = Vec::new();
        for t in 1..1 << (degree - 1) {
            let added = conjugates(degree, 2 * t - 1).len();
            let before = designs.last().map_or(0, |weaker| weaker.parity_len);
            if added == 0 {
                designs.pop();
            } else if before > max_parity_len {
                break;
            }
            designs.push(Self { degree, t, parity_len: before + added });
        }
        designs
    }

    /// The generator polynomial, with its highest degree first.
    pub(super) fn generator(self) -> Bits {
        let field = Field::binary(self.degree);
        let mut generator = Bits::with_ones(1, [0]);
        for exponent in (1..2 * self.t).step_by(2) {
            let roots = conjugates(self.degree, exponent).into_iter().map(|power| field.exp(power));
            let minimal = product_of_factors(&*field, roots);
            let mut product = Bits::zeros(generator.len() + minimal.len() - 1);
            for shift in (0..minimal.len()).filter(|&shift| minimal[shift] == 1) {
                product ^= &generator.clone().padded(shift);
            }
            generator = product;
        }
        generator
    }
}

/// The exponents of the conjugates of α^exponent, itself included: its cyclotomic coset. The list
/// is empty unless `exponent` is the smallest of them, so that each coset is counted once.
fn conjugates(degree: usize, exponent: usize) -> Vec<usize> {
    let doubled = |&power: &usize| Some(2 * power % ((1 << degree) - 1)).filter(|&p| p != exponent);
    let powers: Vec<_> = std::iter::successors(Some(exponent), doubled).collect();
    if powers.iter().all(|&power| power >= exponent) { powers } else { Vec::new() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_codes_of_length_63_are_those_in_the_tables() {
        let codes: Vec<_> =
            Design::up_to(6, 63).iter().map(|code| (63 - code.parity_len, code.t)).collect();
        let ks = [57, 51, 45, 39, 36, 30, 24, 18, 16, 10, 7, 1];
        assert!(ks.into_iter().zip([1, 2, 3, 4, 5, 6, 7, 10, 11, 13, 15, 31]).eq(codes));
        assert_eq!(Design::up_to(6, 63)[2].generator().value(), 0o1_701_317);
    }
}
