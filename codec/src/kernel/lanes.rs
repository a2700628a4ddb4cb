//! Arithmetic in GF(256) on vectors, so that each algorithm is written once for all instruction sets.

use crate::gf256;

/// The bytes in the widest vector of any kernel.
pub(crate) const WIDEST: usize = 64;

/// An instruction set with vectors of `WIDTH` bytes.
pub(crate) trait Lanes<const WIDTH: usize>: Copy {
    const REGISTERS: usize;

    type Vector: Copy;
    /// An element, made ready to multiply by.
    type Factor: Copy;

    fn load(self, bytes: &[u8; WIDTH]) -> Self::Vector;
    fn store(self, vector: Self::Vector, out: &mut [u8; WIDTH]);
    fn factor(self, element: u8) -> Self::Factor;
    fn mul(self, factor: Self::Factor, vector: Self::Vector) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
}

/// Work for any [`Lanes`]. `run`, and all that it calls with them, must be `#[inline(always)]`.
pub(crate) trait Job {
    fn run<const WIDTH: usize>(self, lanes: impl Lanes<WIDTH>);
}

/// For each factor, its products with the 16 low nibbles and with the 16 high nibbles.
pub(super) static NIBBLE_PRODUCTS: [[[u8; 16]; 2]; 256] = {
    let mut table = [[[0; 16]; 2]; 256];
    let mut entry = 0;
    while entry < 256 * 16 {
        let (factor, nibble) = (entry / 16, entry % 16);
        table[factor][0][nibble] = gf256::mul(factor as u8, nibble as u8);
        table[factor][1][nibble] = gf256::mul(factor as u8, (nibble as u8) << 4);
        entry += 1;
    }
    table
};

#[derive(Clone, Copy)]
pub(super) struct Portable;

impl Lanes<1> for Portable {
    const REGISTERS: usize = 16;

    type Vector = u8;
    type Factor = &'static [[u8; 16]; 2];

    fn load(self, [byte]: &[u8; 1]) -> u8 {
        *byte
    }

    fn store(self, byte: u8, out: &mut [u8; 1]) {
        *out = [byte];
    }

    fn factor(self, element: u8) -> Self::Factor {
        &NIBBLE_PRODUCTS[usize::from(element)]
    }

    fn mul(self, [low, high]: Self::Factor, byte: u8) -> u8 {
        low[usize::from(byte & 15)] ^ high[usize::from(byte >> 4)]
    }

    fn add(self, a: u8, b: u8) -> u8 {
        a ^ b
    }
}
