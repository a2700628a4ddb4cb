//! Finite fields of up to 2^16 elements, for BCH and Reed-Solomon codes.
//!
//! Every non-zero element of a finite field is a power of one primitive element, α. With a table of
//! those powers and a table of their logarithms, multiplication becomes the addition of two
//! logarithms. The field of bytes also has a faster implementation of its own, in `gf256`.

use std::sync::{Arc, OnceLock};

/// The largest m for which GF(2^m) is available, so that an element fits in a `u16`.
pub(crate) const MAX_DEGREE: usize = 16;

/// The customary primitive polynomial of each degree. Bit i is the coefficient of x^i.
const POLYNOMIALS: [usize; MAX_DEGREE + 1] = [
    0, 0x3, 0x7, 0xb, 0x13, 0x25, 0x43, 0x89, 0x11d, 0x211, 0x409, 0x805, 0x1053, 0x201b, 0x4443,
    0x8003, 0x1100b,
];

/// The field operations that an algebraic decoder needs.
pub(crate) trait Arithmetic {
    type Element: Copy + Eq + From<u8>;

    fn add(&self, a: Self::Element, b: Self::Element) -> Self::Element;
    fn sub(&self, a: Self::Element, b: Self::Element) -> Self::Element;
    fn mul(&self, a: Self::Element, b: Self::Element) -> Self::Element;
    /// `divisor` must not be zero.
    fn div(&self, dividend: Self::Element, divisor: Self::Element) -> Self::Element;
}

/// GF(2^m) or a prime field, with a primitive element α.
pub(crate) struct Field {
    /// Two periods of α's powers, so that a sum of two logarithms needs no reduction, followed by
    /// zeros.
    powers: Vec<u16>,
    /// The logarithm of each element. Zero has none, and is given twice the period: any sum that
    /// includes that value indexes the zeros in `powers`, so a product needs no branch.
    logarithms: Vec<u32>,
    /// 2 for GF(2^m), or the prime itself for a prime field.
    characteristic: u16,
}

impl Field {
    /// GF(2^degree) with the customary polynomial and α = x. Each such field is built only once.
    pub(crate) fn binary(degree: usize) -> Arc<Self> {
        static FIELDS: [OnceLock<Arc<Field>>; MAX_DEGREE + 1] = [const { OnceLock::new() }; _];
        FIELDS[degree].get_or_init(|| Self::modulo(POLYNOMIALS[degree], 1)).clone()
    }

    /// The field of binary polynomials modulo the primitive `polynomial`, with α = x^step.
    pub(crate) fn modulo(polynomial: usize, step: usize) -> Arc<Self> {
        // XOR with the polynomial gives the smaller number exactly when it clears an overflow bit.
        let times_x = |element: usize, _| (element << 1).min(element << 1 ^ polynomial);
        Self::from_powers(2, powers(|element| (0..step).fold(element, times_x)))
    }

    /// The integers modulo a prime, where α is its least primitive root.
    pub(crate) fn prime(prime: u16) -> Arc<Self> {
        let modulus = usize::from(prime);
        let mut cycles = (1..modulus).map(|root| powers(|element| element * root % modulus));
        let cycle = cycles.find(|cycle| cycle.len() == modulus - 1);
        Self::from_powers(prime, cycle.expect("every prime has a primitive root"))
    }

    fn from_powers(characteristic: u16, period: Vec<u16>) -> Arc<Self> {
        let order = period.len();
        let mut logarithms = vec![2 * order as u32; order + 1];
        for (exponent, &power) in (0..).zip(&period) {
            logarithms[usize::from(power)] = exponent;
        }
        let mut powers = period;
        powers.extend_from_within(..);
        powers.resize(4 * order + 1, 0);
        Arc::new(Self { powers, logarithms, characteristic })
    }

    /// The number of elements.
    pub(crate) fn size(&self) -> usize {
        self.logarithms.len()
    }

    /// The number of non-zero elements, which is the period of α's powers.
    pub(crate) fn order(&self) -> usize {
        self.size() - 1
    }

    /// Raises α to `exponent`, which may exceed the period.
    pub(crate) fn exp(&self, exponent: usize) -> u16 {
        self.powers[exponent % self.order()]
    }

    /// The logarithm of `element` to base α. For zero, the result is a placeholder that may only be
    /// passed to [`Self::product`].
    pub(crate) fn log(&self, element: u16) -> usize {
        self.logarithms[usize::from(element)] as usize
    }

    /// Multiplies two elements that are given by their logarithms.
    pub(crate) fn product(&self, log_a: usize, log_b: usize) -> u16 {
        self.powers[log_a + log_b]
    }

    /// The sum of `count` copies of `element`.
    pub(crate) fn times(&self, count: usize, element: u16) -> u16 {
        self.mul((count % usize::from(self.characteristic)) as u16, element)
    }
}

impl Arithmetic for Field {
    type Element = u16;

    fn add(&self, a: u16, b: u16) -> u16 {
        if self.characteristic == 2 { a ^ b } else { self.sub(a, self.sub(0, b)) }
    }

    fn sub(&self, a: u16, b: u16) -> u16 {
        match self.characteristic {
            2 => a ^ b,
            prime => a.checked_sub(b).unwrap_or_else(|| prime - (b - a)),
        }
    }

    fn mul(&self, a: u16, b: u16) -> u16 {
        self.product(self.log(a), self.log(b))
    }

    fn div(&self, dividend: u16, divisor: u16) -> u16 {
        self.product(self.log(dividend), self.order() - self.log(divisor))
    }
}

/// Lists 1, g, g² and so on for one period, given a function that multiplies by g.
fn powers(times: impl Fn(usize) -> usize) -> Vec<u16> {
    let next = |&power: &usize| Some(times(power)).filter(|&next| next != 1);
    std::iter::successors(Some(1), next).map(|power| power as u16).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_polynomial_is_primitive() {
        for degree in 1..=MAX_DEGREE {
            assert_eq!(Field::binary(degree).size(), 1 << degree);
        }
    }

    #[test]
    fn a_prime_field_is_modular_arithmetic_with_the_least_primitive_root() {
        for (prime, root) in [(3, 2), (7, 3), (17, 3), (41, 6), (929, 3), (65_521, 17)] {
            let (field, modulus) = (Field::prime(prime), u32::from(prime));
            assert_eq!(field.exp(1), root);
            let samples = || (0..prime).rev().step_by(usize::from(prime) / 40 + 1).chain([0]);
            for (a, b) in samples().flat_map(|a| samples().map(move |b| (a, b))) {
                let (wide_a, wide_b) = (u32::from(a), u32::from(b));
                assert_eq!(u32::from(field.add(a, b)), (wide_a + wide_b) % modulus);
                assert_eq!(u32::from(field.mul(a, b)), wide_a * wide_b % modulus);
                assert!(b == 0 || field.div(field.mul(a, b), b) == a);
            }
        }
    }
}
