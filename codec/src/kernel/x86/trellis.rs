//! The forward pass of the Viterbi algorithm in AVX2, on 16 butterflies at a time.
//!
//! A state's score is the correlation of the received levels with the best path into that state,
//! held in 16 bits. [`SymmetricTrellis`] explains butterflies, and `family::convolutional::viterbi`
//! has the algorithm and its portable form.

use std::arch::x86_64::*;

use super::features::Avx2;
use crate::kernel::trellis::SymmetricTrellis;

/// The number of 16-bit scores in a vector.
const LANES: usize = 16;
/// After this many steps, the score of state 0 is subtracted from all scores to keep them within 16
/// bits. Only the differences between scores matter.
const RENORMALISE_INTERVAL: usize = 8;
/// The number of levels whose sum fits in a score: each is at most 128 in magnitude, and 250 * 128
/// is below 2^15.
const HEADROOM: usize = 250;

impl Avx2 {
    /// Runs the pass and returns true, unless the code has too few states to fill two vectors, or
    /// its scores might overflow.
    #[allow(clippy::unused_self, reason = "`self` proves that the processor has AVX2")]
    pub(crate) fn viterbi_forward(
        self,
        code: &SymmetricTrellis<'_>,
        levels: &[i8],
        decisions: &mut [u64],
    ) -> bool {
        let generators = code.signs.len() >> (code.memory - 1);
        // Any state can be reached from any other in `memory` steps, so two scores differ by at
        // most 2 * memory levels for each generator. Between renormalisations, they drift by one
        // more level for each step and generator.
        let fits = 1 << code.memory >= 2 * LANES
            && (2 * code.memory + RENORMALISE_INTERVAL) * generators <= HEADROOM;
        if fits {
            // SAFETY: `self` proves AVX2.
            unsafe { viterbi_forward(code, levels, decisions) };
        }
        fits
    }
}

#[target_feature(enable = "avx2")]
fn viterbi_forward(code: &SymmetricTrellis<'_>, levels: &[i8], decisions: &mut [u64]) {
    // SAFETY: the unaligned load reads exactly one array.
    let load = |lanes: &[i16; LANES]| unsafe { _mm256_loadu_si256(lanes.as_ptr().cast()) };
    let signs: Vec<_> = code.signs.as_chunks().0.iter().map(load).collect();
    let unreached = _mm256_set1_epi16(i16::MIN);
    let mut scores = vec![unreached; (1 << code.memory) / LANES];
    scores[0] = _mm256_insert_epi16::<0>(unreached, 0);
    // The usual code, with 64 states and two generators, has four vectors of scores and four of
    // signs. Passing those as arrays of a known size lets the compiler keep them in registers.
    match (<[_; 4]>::try_from(&scores[..]), <[_; 4]>::try_from(&signs[..])) {
        (Ok(scores), Ok(signs)) => run(scores, &signs, levels, decisions),
        _ => run(scores, &signs, levels, decisions),
    }
}

#[inline]
#[target_feature(enable = "avx2")]
fn run<Vectors>(mut scores: Vectors, signs: &Vectors, levels: &[i8], decisions: &mut [u64])
where
    Vectors: AsRef<[__m256i]> + AsMut<[__m256i]> + Clone,
{
    let (half, mut next) = (scores.as_ref().len() / 2, scores.clone());
    let generators = signs.as_ref().len() / half;
    let steps = levels.chunks_exact(generators).zip(decisions.chunks_exact_mut(half.div_ceil(2)));
    for (step, (levels, decided)) in steps.enumerate() {
        for group in 0..half {
            let mut branch_metric = _mm256_setzero_si256();
            for (generator, &level) in levels.iter().enumerate() {
                let signs = signs.as_ref()[generator * half + group];
                branch_metric = _mm256_add_epi16(
                    branch_metric,
                    _mm256_sign_epi16(_mm256_set1_epi16(level.into()), signs),
                );
            }
            let (best, choices) =
                butterflies(scores.as_ref()[group], scores.as_ref()[half + group], branch_metric);
            next.as_mut()[2 * group..][..2].copy_from_slice(&best);
            decided[group / 2] |= u64::from(choices) << (group % 2 * 32);
        }
        std::mem::swap(&mut scores, &mut next);
        if step % RENORMALISE_INTERVAL == RENORMALISE_INTERVAL - 1 {
            let first = _mm256_broadcastw_epi16(_mm256_castsi256_si128(scores.as_ref()[0]));
            for score in scores.as_mut() {
                *score = _mm256_subs_epi16(*score, first);
            }
        }
    }
}

/// Does the add-compare-select step for 16 butterflies. It takes the scores of 16 states from each
/// half, and returns those of their 32 successors in order, with a bit for each successor that is
/// set if its best path comes from `upper`.
#[inline]
#[target_feature(enable = "avx2")]
fn butterflies(lower: __m256i, upper: __m256i, branch_metric: __m256i) -> ([__m256i; 2], u32) {
    let choose = |lower, upper| (_mm256_max_epi16(lower, upper), _mm256_cmpgt_epi16(upper, lower));
    let (even, even_choices) =
        choose(_mm256_adds_epi16(lower, branch_metric), _mm256_subs_epi16(upper, branch_metric));
    let (odd, odd_choices) =
        choose(_mm256_subs_epi16(lower, branch_metric), _mm256_adds_epi16(upper, branch_metric));
    let choices = _mm256_blendv_epi8(odd_choices, even_choices, _mm256_set1_epi16(0x00ff));
    let (low, high) = (_mm256_unpacklo_epi16(even, odd), _mm256_unpackhi_epi16(even, odd));
    let best = [
        _mm256_permute2x128_si256::<0x20>(low, high),
        _mm256_permute2x128_si256::<0x31>(low, high),
    ];
    (best, _mm256_movemask_epi8(choices).cast_unsigned())
}
