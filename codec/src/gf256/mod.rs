//! Arithmetic in GF(256) modulo x^8 + x^4 + x^3 + x^2 + 1, with the primitive element α = x.

mod kernel;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use kernel::Kernel;

use crate::field::Arithmetic;

/// The number of non-zero elements, and so the period of α's powers.
pub(crate) const ORDER: usize = 255;

const POLYNOMIAL: u16 = 0x11d;

/// Two periods long, so that a sum of two logarithms needs no reduction.
static EXP: [u8; 2 * ORDER] = {
    let mut table = [0; 2 * ORDER];
    let (mut exponent, mut power) = (0, 1_u16);
    while exponent < table.len() {
        table[exponent] = power as u8;
        power <<= 1;
        if power > 0xff {
            power ^= POLYNOMIAL;
        }
        exponent += 1;
    }
    table
};

static LOG: [u8; 256] = {
    let mut table = [0; 256];
    let mut exponent = 0;
    while exponent < ORDER {
        table[EXP[exponent] as usize] = exponent as u8;
        exponent += 1;
    }
    table
};

/// α to the given power.
pub(crate) const fn exp(exponent: usize) -> u8 {
    EXP[exponent % ORDER]
}

/// The power of α that equals `element`. Zero has none and yields 0, the same as one.
pub(crate) const fn log(element: u8) -> usize {
    LOG[element as usize] as usize
}

pub(crate) const fn mul(a: u8, b: u8) -> u8 {
    if a == 0 || b == 0 { 0 } else { EXP[log(a) + log(b)] }
}

/// `divisor` must not be zero.
pub(crate) const fn div(dividend: u8, divisor: u8) -> u8 {
    if dividend == 0 { 0 } else { EXP[log(dividend) + ORDER - log(divisor)] }
}

/// This field, for code that works in any.
pub(crate) struct Gf256;

impl Arithmetic for Gf256 {
    type Element = u8;

    fn add(&self, a: u8, b: u8) -> u8 {
        a ^ b
    }

    fn sub(&self, a: u8, b: u8) -> u8 {
        a ^ b
    }

    fn mul(&self, a: u8, b: u8) -> u8 {
        mul(a, b)
    }

    fn div(&self, dividend: u8, divisor: u8) -> u8 {
        div(dividend, divisor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shift_and_add(a: u8, b: u8) -> u8 {
        (0..8).rev().fold(0_u16, |product, bit| {
            let doubled = product << 1;
            let reduced = if doubled > 0xff { doubled ^ POLYNOMIAL } else { doubled };
            reduced ^ (u16::from(a) * u16::from(b >> bit & 1))
        }) as u8
    }

    #[test]
    fn tables_agree_with_polynomial_arithmetic() {
        for a in 0..=255 {
            for b in 0..=255 {
                assert_eq!(mul(a, b), shift_and_add(a, b));
                assert!(b == 0 || div(mul(a, b), b) == a);
            }
        }
    }
}
