//! The state machine of a convolutional encoder, and the distance properties of its paths.
//!
//! An *error event* is a path that leaves state 0 and later returns to it. The code is linear, so
//! these paths are also the ways in which a decoder can diverge from the path that was sent.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The number of steps after which the sum over error events is taken not to converge.
const MAX_ERROR_EVENT_LEN: usize = 1000;
/// The sum over error events has converged once the unfinished paths are this small a share of it.
const TOLERANCE: f64 = 1e-9;

/// The encoder's shift register holds the newest input in its lowest bit. A state is the register
/// without its oldest bit.
pub(super) struct Trellis {
    /// The number of earlier inputs that an output depends on: the constraint length minus 1.
    pub(super) memory: usize,
    /// For each generator, a mask of the register's bits whose XOR it outputs.
    pub(super) taps: Vec<usize>,
    /// For each value of the register, the output bits, with the first generator's highest.
    pub(super) outputs: Vec<u8>,
    /// The signs of a [`SymmetricTrellis`](crate::kernel::SymmetricTrellis), if the code has one.
    pub(super) signs: Option<Vec<i16>>,
}

impl Trellis {
    /// Takes up to 8 non-zero generators of `constraint_len` bits each. A generator's highest bit
    /// taps the newest input.
    pub(super) fn new(constraint_len: usize, generators: &[usize]) -> Self {
        let reversed =
            |generator: &usize| generator.reverse_bits() >> (usize::BITS as usize - constraint_len);
        let taps: Vec<_> = generators.iter().map(reversed).collect();
        let output =
            |register| taps.iter().fold(0, |bits, taps| bits << 1 | parity(register & taps) as u8);
        let outputs = (0..1 << constraint_len).map(output).collect();
        let memory = constraint_len - 1;
        let signs = |&taps: &usize| {
            (0..1 << memory).step_by(2).map(move |register| [1, -1][parity(register & taps)])
        };
        let is_symmetric = taps.iter().all(|taps| taps & taps >> memory == 1);
        let signs = is_symmetric.then(|| taps.iter().flat_map(signs).collect());
        Self { memory, taps, outputs, signs }
    }

    pub(super) fn states(&self) -> usize {
        1 << self.memory
    }

    /// The two branches out of `state`, for the inputs 0 and 1: the next state, and the output's
    /// weight.
    fn branches(&self, state: usize) -> [(usize, usize); 2] {
        let step = |register: usize| {
            (register % self.states(), self.outputs[register].count_ones() as usize)
        };
        [step(state << 1), step(state << 1 | 1)]
    }

    /// The free distance, which is the least weight of any error event, by Dijkstra's algorithm.
    pub(super) fn find_free_distance(&self) -> usize {
        let [_, (first, weight)] = self.branches(0);
        let mut paths = BinaryHeap::from([Reverse((weight, first))]);
        let mut is_reached = vec![false; self.states()];
        loop {
            let Reverse((weight, state)) = paths.pop().expect("zeros lead back from every state");
            if state == 0 {
                return weight;
            }
            if !std::mem::replace(&mut is_reached[state], true) {
                paths.extend(
                    self.branches(state).map(|(next, more)| Reverse((weight + more, next))),
                );
            }
        }
    }

    /// The sum of `base^weight` over all error events that start at one step. Returns `None` if the
    /// sum does not converge, or grows too large to bound a probability.
    pub(super) fn error_event_enumerator(&self, base: f64) -> Option<f64> {
        let powers: Vec<_> = std::iter::successors(Some(1.0), |power| Some(power * base))
            .take(u8::BITS as usize + 1)
            .collect();
        // For each state, the sum over the paths that are there and have not yet returned to state
        // 0.
        let mut unmerged = vec![0.0; self.states()];
        let mut sum = 0.0;
        let [_, (first, weight)] = self.branches(0);
        unmerged[first] = powers[weight];
        for _ in 0..MAX_ERROR_EVENT_LEN {
            let mut next = vec![0.0; self.states()];
            for (state, share) in unmerged.iter().enumerate() {
                self.branches(state)
                    .into_iter()
                    .for_each(|(to, weight)| next[to] += share * powers[weight]);
            }
            sum += std::mem::take(&mut next[0]);
            unmerged = next;
            match unmerged.iter().sum::<f64>() {
                rest if rest <= sum * TOLERANCE => return Some(sum),
                rest if sum.max(rest / self.states() as f64) > 1.0 => break,
                _ => {}
            }
        }
        None
    }
}

pub(super) fn parity(bits: usize) -> usize {
    bits.count_ones() as usize % 2
}
