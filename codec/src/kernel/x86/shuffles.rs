//! Multiplication in GF(256) with byte shuffles, for AVX2 and AVX-512.
//!
//! A shuffle looks up every byte of a vector in a table of 16 entries. One shuffle multiplies the
//! low nibbles by the factor and another the high nibbles, and the XOR of the two is the product.
//! Each 128-bit lane is shuffled separately, so the tables are broadcast to every lane.

use std::arch::x86_64::*;

use super::features::{Avx2, Avx512};
use crate::kernel::lanes::{Lanes, NIBBLE_PRODUCTS};

#[inline(always)]
fn nibble_products(element: u8) -> [__m128i; 2] {
    let [low, high] = &NIBBLE_PRODUCTS[usize::from(element)];
    // SAFETY: every x86-64 processor has SSE2, and each unaligned load reads exactly one array.
    unsafe { [_mm_loadu_si128(low.as_ptr().cast()), _mm_loadu_si128(high.as_ptr().cast())] }
}

impl Lanes<32> for Avx2 {
    const REGISTERS: usize = 16;

    type Vector = __m256i;
    type Factor = [__m256i; 2];

    #[inline(always)]
    fn load(self, bytes: &[u8; 32]) -> __m256i {
        // SAFETY: `self` proves AVX2, and the unaligned load reads exactly `bytes`.
        unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m256i, out: &mut [u8; 32]) {
        // SAFETY: `self` proves AVX2, and the unaligned store writes exactly `out`.
        unsafe { _mm256_storeu_si256(out.as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn factor(self, element: u8) -> Self::Factor {
        let [low, high] = nibble_products(element);
        // SAFETY: `self` proves AVX2.
        unsafe { [_mm256_broadcastsi128_si256(low), _mm256_broadcastsi128_si256(high)] }
    }

    #[inline(always)]
    fn mul(self, [low, high]: Self::Factor, bytes: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let nibble = _mm256_set1_epi8(15);
            self.add(
                _mm256_shuffle_epi8(low, _mm256_and_si256(bytes, nibble)),
                _mm256_shuffle_epi8(high, _mm256_and_si256(_mm256_srli_epi64(bytes, 4), nibble)),
            )
        }
    }

    #[inline(always)]
    fn add(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe { _mm256_xor_si256(a, b) }
    }
}

impl Lanes<64> for Avx512 {
    const REGISTERS: usize = 32;

    type Vector = __m512i;
    type Factor = [__m512i; 2];

    #[inline(always)]
    fn load(self, bytes: &[u8; 64]) -> __m512i {
        // SAFETY: `self` proves AVX-512, and the unaligned load reads exactly `bytes`.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, vector: __m512i, out: &mut [u8; 64]) {
        // SAFETY: `self` proves AVX-512, and the unaligned store writes exactly `out`.
        unsafe { _mm512_storeu_si512(out.as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn factor(self, element: u8) -> Self::Factor {
        let [low, high] = nibble_products(element);
        // SAFETY: `self` proves AVX-512.
        unsafe { [_mm512_broadcast_i32x4(low), _mm512_broadcast_i32x4(high)] }
    }

    #[inline(always)]
    fn mul(self, [low, high]: Self::Factor, bytes: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe {
            let nibble = _mm512_set1_epi8(15);
            self.add(
                _mm512_shuffle_epi8(low, _mm512_and_si512(bytes, nibble)),
                _mm512_shuffle_epi8(high, _mm512_and_si512(_mm512_srli_epi64(bytes, 4), nibble)),
            )
        }
    }

    #[inline(always)]
    fn add(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512.
        unsafe { _mm512_xor_si512(a, b) }
    }
}
