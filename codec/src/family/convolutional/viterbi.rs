//! The Viterbi algorithm, which finds the most likely path through a trellis that begins and ends
//! in state 0.
//!
//! A path's score says how well its outputs agree with the received levels. Of all paths into a
//! state, only the best can be part of the best path overall. The forward pass therefore keeps one
//! score for each state, and records at each step a *decision* bit that says which of the state's
//! two predecessors was better. The traceback follows those decisions backwards from the end.

use std::hint::select_unpredictable;

use super::trellis::Trellis;
use crate::bits::Bits;
use crate::kernel::{Kernel, SymmetricTrellis};

/// The starting score of every state but 0. It is low enough that no path from such a state wins,
/// and high enough not to overflow.
const UNREACHED: i32 = i32::MIN / 2;

/// Returns the inputs along the most likely path, without the zeros that terminate it.
pub(super) fn decode(code: &Trellis, levels: &[i8]) -> Bits {
    let steps = levels.len() / code.taps.len();
    let mut decisions = vec![0; steps * code.states().div_ceil(64)];
    if !viterbi_forward_simd(Kernel::chosen(), code, levels, &mut decisions) {
        viterbi_forward(code, levels, &mut decisions);
    }
    // Each step of the traceback needs the state from the step before. If a step's decisions fit in
    // one limb, the address to load does not depend on that state, so the load can start early.
    let inputs = match code.states().div_ceil(64) {
        1 => trace_back(code.memory, steps, |step, _| decisions[step]),
        limbs => trace_back(code.memory, steps, |step, state| decisions[step * limbs + state / 64]),
    };
    Bits::from_limbs(steps - code.memory, inputs)
}

/// Follows the decisions back from state 0 after the last step, and returns the inputs as limbs.
/// `limb(step, state)` gives the limb that holds that decision. A state's lowest bit is the input
/// that led to it.
fn trace_back(memory: usize, steps: usize, limb: impl Fn(usize, usize) -> u64) -> Vec<u64> {
    let mut inputs = vec![0; steps.div_ceil(64)];
    let mut state = 0;
    for (first, inputs) in (0..steps).step_by(64).zip(&mut inputs).rev() {
        for step in (first..steps.min(first + 64)).rev() {
            *inputs = *inputs >> 1 | (state as u64) << 63;
            let from_upper = limb(step, state) >> (state % 64) & 1 == 1;
            state = select_unpredictable(from_upper, state >> 1 | 1 << (memory - 1), state >> 1);
        }
    }
    inputs
}

/// Runs the forward pass with vector instructions. Returns false if the kernel cannot for this
/// code.
fn viterbi_forward_simd(
    kernel: Kernel,
    code: &Trellis,
    levels: &[i8],
    decisions: &mut [u64],
) -> bool {
    let butterflies =
        code.signs.as_deref().map(|signs| SymmetricTrellis { memory: code.memory, signs });
    butterflies.is_some_and(|butterflies| kernel.viterbi_forward(&butterflies, levels, decisions))
}

/// The portable forward pass. The decision for each step and state is the oldest bit in the
/// register on the best path into that state.
fn viterbi_forward(code: &Trellis, levels: &[i8], decisions: &mut [u64]) {
    let states = code.states();
    let mut scores = vec![UNREACHED; states];
    let mut next = vec![0; states];
    scores[0] = 0;
    let (outputs_after_0, outputs_after_1) = code.outputs.split_at(states);
    let mut branch_metrics = [0; 256];
    for (levels, decided) in
        levels.chunks_exact(code.taps.len()).zip(decisions.chunks_exact_mut(states.div_ceil(64)))
    {
        // Tabulate the metric of every possible output: minus the sum of the levels at its ones.
        // That is half the correlation plus a constant, so it ranks paths in the same order.
        for (bit, &level) in levels.iter().rev().enumerate() {
            for lower in 0..1 << bit {
                branch_metrics[1 << bit | lower] = branch_metrics[lower] - i32::from(level);
            }
        }
        let (lower, upper) = scores.split_at(states / 2);
        for (first, (next, decided)) in (0..).step_by(64).zip(next.chunks_mut(64).zip(decided)) {
            let mut choices = 0;
            for (state, best) in (first..first + next.len()).zip(next).rev() {
                let after_0 =
                    lower[state / 2] + branch_metrics[usize::from(outputs_after_0[state])];
                let after_1 =
                    upper[state / 2] + branch_metrics[usize::from(outputs_after_1[state])];
                choices = choices << 1 | u64::from(after_1 > after_0);
                *best = after_0.max(after_1);
            }
            *decided = choices;
        }
        std::mem::swap(&mut scores, &mut next);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::noise;

    #[test]
    fn every_kernel_decides_as_the_portable_pass_does_even_at_the_extreme_levels() {
        let cassini = [0o46321, 0o51271, 0o70535, 0o63667, 0o73277, 0o76513];
        for (len, generators) in [
            (6, &[0o53, 0o75][..]),
            (7, &[0o171, 0o133]),
            (7, &[0o171; 8]),
            (9, &[0o557, 0o663, 0o711]),
            (15, &cassini),
        ] {
            let code = Trellis::new(len, generators);
            let limbs = code.states().div_ceil(64);
            for (steps, shape) in [
                (len, u8::cast_signed as fn(u8) -> i8),
                (203, u8::cast_signed),
                (99, |byte| [127, -128][usize::from(byte % 2)]),
                (99, |_| 127),
                (99, |_| -128),
            ] {
                let levels: Vec<_> =
                    noise(1, steps * generators.len()).into_iter().map(shape).collect();
                let mut expected = vec![0; steps * limbs];
                viterbi_forward(&code, &levels, &mut expected);
                for kernel in
                    Kernel::supported().filter(|kernel| !matches!(kernel, Kernel::Portable))
                {
                    let mut actual = vec![0; steps * limbs];
                    assert!(viterbi_forward_simd(kernel, &code, &levels, &mut actual));
                    // At first some states have no path, and so no decision that matters.
                    assert!(
                        actual[code.memory * limbs..] == expected[code.memory * limbs..],
                        "{kernel:?}, K={len}"
                    );
                }
            }
        }
    }
}
