//! The most likely path through a trellis that begins and ends in the zero state.

use super::Convolutional;
use crate::bits::Bits;

/// Low enough that no path from another first state wins, and high enough not to overflow.
const UNREACHED: i32 = i32::MIN / 2;

/// Returns the inputs on that path, without the zeros that end it.
pub(super) fn decode(code: &Convolutional, levels: &[i8]) -> Bits {
    let limbs = code.states().div_ceil(64);
    let mut decisions = vec![0; levels.len() / code.taps.len() * limbs];
    advance(code, levels, &mut decisions);

    let steps = decisions.len() / limbs;
    let (mut inputs, mut state) = (vec![0; steps.div_ceil(64)], 0);
    for (step, decided) in decisions.chunks_exact(limbs).enumerate().rev() {
        inputs[step / 64] |= (state as u64 & 1) << (63 - step % 64);
        let oldest = (decided[state / 64] >> (state % 64) & 1) as usize;
        state = (oldest << code.memory | state) >> 1;
    }
    Bits::from_limbs(steps - code.memory, inputs)
}

/// Notes, for each step and state, the oldest bit in the register on the best path to it.
fn advance(code: &Convolutional, levels: &[i8], decisions: &mut [u64]) {
    let states = code.states();
    let (mut scores, mut next) = (vec![UNREACHED; states], vec![0; states]);
    scores[0] = 0;
    let (outputs_after_0, outputs_after_1) = code.outputs.split_at(states);
    let mut agreement = [0; 256];
    for (levels, decided) in
        levels.chunks_exact(code.taps.len()).zip(decisions.chunks_exact_mut(states.div_ceil(64)))
    {
        // A path is scored by the levels at its ones. That ranks paths as the correlation does.
        for (bit, &level) in levels.iter().rev().enumerate() {
            for lower in 0..1 << bit {
                agreement[1 << bit | lower] = agreement[lower] - i32::from(level);
            }
        }
        for (state, best) in next.iter_mut().enumerate() {
            let after_0 = scores[state / 2] + agreement[usize::from(outputs_after_0[state])];
            let after_1 =
                scores[(states + state) >> 1] + agreement[usize::from(outputs_after_1[state])];
            decided[state / 64] |= u64::from(after_1 > after_0) << (state % 64);
            *best = after_0.max(after_1);
        }
        std::mem::swap(&mut scores, &mut next);
    }
}
