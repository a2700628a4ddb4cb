//! Vector kernels for x86-64. Holding an [`Avx2`] or a [`Gfni`] proves that the processor has the
//! instructions, since only `detect` makes one.
#![allow(unsafe_code)]
#![allow(
    clippy::inline_always,
    reason = "intrinsics inline only into a caller with their features"
)]

#[allow(clippy::wildcard_imports, reason = "the names of intrinsics say where they come from")]
use std::arch::x86_64::*;

use super::kernel::NIBBLE_PRODUCTS;

/// What the generic kernel needs from an instruction set with vectors of `WIDTH` bytes.
trait Lanes<const WIDTH: usize>: Copy {
    type Vector: Copy;

    fn zero(self) -> Self::Vector;
    fn add_product(self, sum: Self::Vector, weight: u8, bytes: &[u8; WIDTH]) -> Self::Vector;
    fn store(self, vector: Self::Vector, out: &mut [u8; WIDTH]);
}

/// Sums kept in registers at once, so that each weight's table is loaded once for all of them.
const UNROLL: usize = 4;

/// `out` must be at least one vector long.
#[inline(always)]
fn combine<const WIDTH: usize>(
    lanes: impl Lanes<WIDTH>,
    weights: &[u8],
    rows: &[u8],
    out: &mut [u8],
) {
    let mut column = 0;
    while out.len() - column >= UNROLL * WIDTH {
        combine_columns::<WIDTH, UNROLL>(lanes, weights, rows, out, column);
        column += UNROLL * WIDTH;
    }
    while column < out.len() {
        // A short tail overlaps the vector before it, which only repeats the same results.
        let start = column.min(out.len() - WIDTH);
        combine_columns::<WIDTH, 1>(lanes, weights, rows, out, start);
        column += WIDTH;
    }
}

#[inline(always)]
fn combine_columns<const WIDTH: usize, const VECTORS: usize>(
    lanes: impl Lanes<WIDTH>,
    weights: &[u8],
    rows: &[u8],
    out: &mut [u8],
    start: usize,
) {
    let columns = start..start + VECTORS * WIDTH;
    let mut sums = [lanes.zero(); VECTORS];
    for (&weight, row) in weights.iter().zip(rows.chunks_exact(out.len())) {
        for (sum, bytes) in sums.iter_mut().zip(row[columns.clone()].as_chunks().0) {
            *sum = lanes.add_product(*sum, weight, bytes);
        }
    }
    for (sum, bytes) in sums.into_iter().zip(out[columns].as_chunks_mut().0) {
        lanes.store(sum, bytes);
    }
}

/// Multiplies by looking up both nibbles of each byte with a shuffle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub(super) const WIDTH: usize = 32;

    pub(super) fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    pub(super) fn combine(self, weights: &[u8], rows: &[u8], out: &mut [u8]) {
        #[target_feature(enable = "avx2")]
        fn enabled(lanes: Avx2, weights: &[u8], rows: &[u8], out: &mut [u8]) {
            combine(lanes, weights, rows, out);
        }
        // SAFETY: `self` proves AVX2.
        unsafe { enabled(self, weights, rows, out) }
    }
}

impl Lanes<{ Self::WIDTH }> for Avx2 {
    type Vector = __m256i;

    #[inline(always)]
    fn zero(self) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_setzero_si256() }
    }

    #[inline(always)]
    fn add_product(self, sum: __m256i, weight: u8, bytes: &[u8; Self::WIDTH]) -> __m256i {
        let [low, high] = &NIBBLE_PRODUCTS[usize::from(weight)];
        // SAFETY: `self` proves AVX2, and each unaligned load reads exactly one array.
        unsafe {
            let low = _mm256_broadcastsi128_si256(_mm_loadu_si128(low.as_ptr().cast()));
            let high = _mm256_broadcastsi128_si256(_mm_loadu_si128(high.as_ptr().cast()));
            let bytes = _mm256_loadu_si256(bytes.as_ptr().cast());
            let nibble = _mm256_set1_epi8(15);
            let product = _mm256_xor_si256(
                _mm256_shuffle_epi8(low, _mm256_and_si256(bytes, nibble)),
                _mm256_shuffle_epi8(high, _mm256_and_si256(_mm256_srli_epi64(bytes, 4), nibble)),
            );
            _mm256_xor_si256(sum, product)
        }
    }

    #[inline(always)]
    fn store(self, vector: __m256i, out: &mut [u8; Self::WIDTH]) {
        // SAFETY: `self` proves AVX2, and the unaligned store writes exactly `out`.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().cast(), vector) }
    }
}

/// Multiplies with GFNI's affine transform on AVX-512 vectors. GFNI's own multiplication is of no
/// use here, as it is fixed to the polynomial of AES.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gfni {
    /// For rows shorter than one of our vectors.
    pub(super) narrow: Avx2,
    _detected: (),
}

/// For each factor, multiplication by it as an 8 x 8 bit matrix. Byte `7 - i` selects the input
/// bits whose parity is output bit `i`.
static BIT_MATRICES: [i64; 256] = {
    let mut table = [0; 256];
    let mut entry = 0;
    while entry < 256 * 64 {
        let (factor, output, input) = (entry / 64, entry / 8 % 8, entry % 8);
        let bit = super::mul(factor as u8, 1 << input) >> output & 1;
        table[factor] |= (bit as i64) << (8 * (7 - output) + input);
        entry += 1;
    }
    table
};

impl Gfni {
    pub(super) const WIDTH: usize = 64;

    pub(super) fn detect() -> Option<Self> {
        let narrow = Avx2::detect()?;
        let supported = is_x86_feature_detected!("gfni")
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw");
        supported.then_some(Self { narrow, _detected: () })
    }

    pub(super) fn combine(self, weights: &[u8], rows: &[u8], out: &mut [u8]) {
        #[target_feature(enable = "gfni,avx512f,avx512bw")]
        fn enabled(lanes: Gfni, weights: &[u8], rows: &[u8], out: &mut [u8]) {
            combine(lanes, weights, rows, out);
        }
        // SAFETY: `self` proves GFNI and AVX-512.
        unsafe { enabled(self, weights, rows, out) }
    }
}

impl Lanes<{ Self::WIDTH }> for Gfni {
    type Vector = __m512i;

    #[inline(always)]
    fn zero(self) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_setzero_si512() }
    }

    #[inline(always)]
    fn add_product(self, sum: __m512i, weight: u8, bytes: &[u8; Self::WIDTH]) -> __m512i {
        // SAFETY: `self` proves GFNI and AVX-512, and the unaligned load reads exactly `bytes`.
        unsafe {
            let matrix = _mm512_set1_epi64(BIT_MATRICES[usize::from(weight)]);
            let bytes = _mm512_loadu_si512(bytes.as_ptr().cast());
            _mm512_xor_si512(sum, _mm512_gf2p8affine_epi64_epi8(bytes, matrix, 0))
        }
    }

    #[inline(always)]
    fn store(self, vector: __m512i, out: &mut [u8; Self::WIDTH]) {
        // SAFETY: `self` proves AVX-512, and the unaligned store writes exactly `out`.
        unsafe { _mm512_storeu_si512(out.as_mut_ptr().cast(), vector) }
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
