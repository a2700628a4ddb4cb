//! Convolutional codes of rate 1/n, ended with zeros.

mod viterbi;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::OnceLock;

use super::{Distance, Guess, Scheme, Shape, levels};
use crate::analysis::Chance;
use crate::bits::Bits;

/// The decoder keeps a bit for each state at each step, and so this bounds a word.
const MAX_DECISIONS: usize = 1 << 28;
const MAX_MESSAGE_LEN: usize = 1 << 20;
/// Paths that are still astray after this many steps are taken to add up to no bound at all.
const LONGEST_DETOUR: usize = 1000;

/// The register holds the newest input in its lowest bit. A state is the register without its oldest.
pub(crate) struct Convolutional {
    /// How many earlier inputs an output depends on.
    memory: usize,
    /// For each output, the register's bits that it adds.
    taps: Vec<usize>,
    /// For each value of the register, its outputs, the first highest.
    outputs: Vec<u8>,
    /// If the code has [`Butterflies`](crate::kernel::Butterflies).
    signs: Option<Vec<i16>>,
    free_distance: OnceLock<usize>,
}

impl Convolutional {
    /// Takes up to 8 generators, none zero, of `constraint_len` bits. The top one taps the newest input.
    pub(crate) fn new(constraint_len: usize, generators: &[usize]) -> Self {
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
        let has_butterflies = taps.iter().all(|taps| taps & taps >> memory == 1);
        let signs = has_butterflies.then(|| taps.iter().flat_map(signs).collect());
        Self { memory, taps, outputs, signs, free_distance: OnceLock::new() }
    }

    fn states(&self) -> usize {
        1 << self.memory
    }

    /// Each state that follows this one, with the weight of the output on the way.
    fn steps(&self, state: usize) -> [(usize, usize); 2] {
        let step = |register: usize| {
            (register % self.states(), self.outputs[register].count_ones() as usize)
        };
        [step(state << 1), step(state << 1 | 1)]
    }

    /// The lightest path that leaves the zero state and returns, by Dijkstra's algorithm.
    fn find_free_distance(&self) -> usize {
        let [_, (first, weight)] = self.steps(0);
        let (mut paths, mut is_reached) =
            (BinaryHeap::from([Reverse((weight, first))]), vec![false; self.states()]);
        loop {
            let Reverse((weight, state)) = paths.pop().expect("zeros lead back from every state");
            if state == 0 {
                return weight;
            }
            if !std::mem::replace(&mut is_reached[state], true) {
                paths.extend(self.steps(state).map(|(next, more)| Reverse((weight + more, next))));
            }
        }
    }

    /// The sum of `base` to the power of each such path's weight, or `None` if it does not settle.
    fn sum_over_detours(&self, base: f64) -> Option<f64> {
        let powers: Vec<_> =
            std::iter::successors(Some(1.0), |power| Some(power * base)).take(9).collect();
        let (mut astray, mut sum, [_, (first, weight)]) =
            (vec![0.0; self.states()], 0.0, self.steps(0));
        astray[first] = powers[weight];
        for _ in 0..LONGEST_DETOUR {
            let mut next = vec![0.0; self.states()];
            for (state, share) in astray.iter().enumerate() {
                self.steps(state)
                    .into_iter()
                    .for_each(|(to, weight)| next[to] += share * powers[weight]);
            }
            sum += std::mem::take(&mut next[0]);
            astray = next;
            match astray.iter().sum::<f64>() {
                rest if rest <= sum * 1e-9 => return Some(sum),
                rest if sum.max(rest / self.states() as f64) > 1.0 => break,
                _ => {}
            }
        }
        None
    }
}

impl Scheme for Convolutional {
    fn shape(&self) -> Shape {
        let k = MAX_MESSAGE_LEN.min(MAX_DECISIONS / self.states());
        Shape { q: 2, n: self.word_len(k), k, outputs: Some(self.taps.len()) }
    }

    fn distance(&self) -> Option<Distance> {
        Some(Distance::exact(*self.free_distance.get_or_init(|| self.find_free_distance())))
    }

    fn word_len(&self, message_len: usize) -> usize {
        (message_len + self.memory) * self.taps.len()
    }

    fn encode(&self, message: &Bits) -> Bits {
        let inputs = message.symbols(1).chain(std::iter::repeat_n(0, self.memory));
        let outputs = inputs.scan(0, |register, input| {
            *register = (*register << 1 | input as usize) & (self.outputs.len() - 1);
            Some(self.outputs[*register].into())
        });
        Bits::from_symbols(self.taps.len(), outputs)
    }

    fn correct(&self, word: &mut Bits, erasures: &[usize], _: usize) -> Option<()> {
        *word = self.encode(&viterbi::decode(self, &levels(word, erasures)));
        Some(())
    }

    fn work(&self, message_len: usize) -> f64 {
        ((message_len + self.memory) * (20 + 2 * self.states() + (1 << self.taps.len()))) as f64
    }

    /// Any one output gives each input away, once the earlier ones are known.
    fn message(&self, word: &Bits, message_len: usize) -> Bits {
        let delay = self.taps[0].trailing_zeros() as usize;
        let inputs = (delay..delay + message_len).scan(0, |register: &mut usize, step| {
            let output = usize::from(word.bit(step * self.taps.len()));
            *register = *register << 1 | output ^ parity(*register << 1 & self.taps[0] >> delay);
            Some(*register as u64 & 1)
        });
        Bits::from_symbols(1, inputs)
    }

    fn is_soft(&self) -> bool {
        true
    }

    fn decode_soft(&self, levels: &[i8], _: usize) -> Guess {
        Ok(viterbi::decode(self, levels))
    }

    /// The union bound, with Bhattacharyya's bound on each wrong path.
    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        let detours = (ber < 0.5).then(|| self.sum_over_detours(2.0 * (ber * (1.0 - ber)).sqrt()));
        Chance::at_most(detours.flatten().map_or(1.0, |sum| (message_len as f64 * sum).min(1.0)))
    }
}

fn parity(bits: usize) -> usize {
    bits.count_ones() as usize % 2
}
