//! Arithmetic in GF(256) on vectors of bytes, as a trait, so that each algorithm is written once
//! for all instruction sets. The portable implementation, whose vector is one byte, is also here.

use crate::gf256;

/// The number of bytes in the widest vector of any kernel.
pub(crate) const WIDEST: usize = 64;

/// An instruction set with vectors of `WIDTH` bytes.
pub(crate) trait Lanes<const WIDTH: usize>: Copy {
    /// The number of vector registers, which limits how many sums a loop can keep out of memory.
    const REGISTERS: usize;

    type Vector: Copy;
    /// A field element in the form that [`Self::mul`] needs, such as a lookup table. Preparing it
    /// once lets a loop reuse it for many vectors.
    type Factor: Copy;

    fn load(self, bytes: &[u8; WIDTH]) -> Self::Vector;
    fn store(self, vector: Self::Vector, out: &mut [u8; WIDTH]);
    fn factor(self, element: u8) -> Self::Factor;
    fn mul(self, factor: Self::Factor, vector: Self::Vector) -> Self::Vector;
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
}

/// An algorithm that can run on any [`Lanes`].
///
/// `run`, and every function to which it passes `lanes`, must be `#[inline(always)]`. Only code
/// that is inlined into the caller with the `#[target_feature]` attribute is compiled with those
/// features. Elsewhere, each intrinsic would become a function call.
pub(crate) trait Job {
    fn run<const WIDTH: usize>(self, lanes: impl Lanes<WIDTH>);
}

/// For each factor, its products with the 16 values of a low nibble and the 16 of a high nibble.
///
/// Multiplication distributes over XOR, so the product with a byte is the XOR of one entry from
/// each table. A table of 16 bytes is what a vector shuffle instruction can index.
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

/// The fallback for any processor, which works on one byte at a time.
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
