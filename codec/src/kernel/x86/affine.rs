//! Multiplication in GF(256) with GFNI's affine instruction, which applies an 8 x 8 bit matrix to
//! every byte of a vector.
//!
//! Multiplying by a constant is linear over the bits of a byte, so it is such a matrix. GFNI's own
//! multiplication instruction is of no use here, because it is fixed to the field polynomial of
//! AES.

use std::arch::x86_64::*;

use super::features::Gfni;
use crate::gf256;
use crate::kernel::lanes::Lanes;

/// For each factor, multiplication by it as an 8 x 8 bit matrix. Byte `7 - i` selects the input
/// bits whose parity is output bit `i`.
static BIT_MATRICES: [i64; 256] = {
    let mut table = [0; 256];
    let mut entry = 0;
    while entry < 256 * 64 {
        let (factor, output, input) = (entry / 64, entry / 8 % 8, entry % 8);
        let bit = gf256::mul(factor as u8, 1 << input) >> output & 1;
        table[factor] |= (bit as i64) << (8 * (7 - output) + input);
        entry += 1;
    }
    table
};

impl Lanes<64> for Gfni {
    const REGISTERS: usize = 32;

    type Vector = __m512i;
    type Factor = __m512i;

    #[inline(always)]
    fn load(self, bytes: &[u8; 64]) -> __m512i {
        self.avx512.load(bytes)
    }

    #[inline(always)]
    fn store(self, vector: __m512i, out: &mut [u8; 64]) {
        self.avx512.store(vector, out);
    }

    #[inline(always)]
    fn factor(self, element: u8) -> __m512i {
        // SAFETY: `self` proves AVX2 and AVX-512.
        unsafe { _mm512_set1_epi64(BIT_MATRICES[usize::from(element)]) }
    }

    #[inline(always)]
    fn mul(self, matrix: __m512i, bytes: __m512i) -> __m512i {
        // SAFETY: `self` proves GFNI, AVX2 and AVX-512.
        unsafe { _mm512_gf2p8affine_epi64_epi8(bytes, matrix, 0) }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512.add(a, b)
    }
}

impl Lanes<32> for Gfni {
    const REGISTERS: usize = 16;

    type Vector = __m256i;
    type Factor = __m256i;

    #[inline(always)]
    fn load(self, bytes: &[u8; 32]) -> __m256i {
        self.avx2.load(bytes)
    }

    #[inline(always)]
    fn store(self, vector: __m256i, out: &mut [u8; 32]) {
        self.avx2.store(vector, out);
    }

    #[inline(always)]
    fn factor(self, element: u8) -> __m256i {
        // SAFETY: `self` proves AVX2 and AVX-512.
        unsafe { _mm256_set1_epi64x(BIT_MATRICES[usize::from(element)]) }
    }

    #[inline(always)]
    fn mul(self, matrix: __m256i, bytes: __m256i) -> __m256i {
        // SAFETY: `self` proves GFNI, AVX2 and AVX-512.
        unsafe { _mm256_gf2p8affine_epi64_epi8(bytes, matrix, 0) }
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2.add(a, b)
    }
}

#[cfg(test)]
mod tests {
    use super::BIT_MATRICES;
    use crate::gf256;

    /// Checks the matrices on processors that cannot run the instruction.
    #[test]
    fn bit_matrices_multiply_as_the_affine_instruction_reads_them() {
        for (factor, matrix) in (0..=255).zip(BIT_MATRICES) {
            for byte in 0..=255_u8 {
                let rows = matrix.to_le_bytes();
                let parity = |bit: usize| (rows[7 - bit] & byte).count_ones() as u8 & 1;
                let product: u8 = (0..8).map(|bit| parity(bit) << bit).sum();
                assert_eq!(product, gf256::mul(factor, byte));
            }
        }
    }
}
