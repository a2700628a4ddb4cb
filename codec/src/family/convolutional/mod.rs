//! Convolutional codes of rate 1/n, with zero termination.
//!
//! The encoder shifts each message bit into a register and outputs n bits, each the XOR of some of
//! the register's bits. After the message, it shifts in zeros until the register is clear, so every
//! codeword is a path that starts and ends in state 0. `trellis` describes those paths, and
//! `viterbi` finds the one that best matches a received word.

mod trellis;
mod viterbi;

use std::sync::OnceLock;

use self::trellis::{Trellis, parity};
use super::scheme::{Distance, Scheme, Shape, SoftDecision, levels};
use crate::bits::Bits;
use crate::probability::Chance;

/// The most decision bits for one word. The decoder keeps one for each state at each step, so this
/// limits the length of a message.
const MAX_DECISIONS: usize = 1 << 28;
const MAX_MESSAGE_LEN: usize = 1 << 20;

pub(crate) struct Convolutional {
    trellis: Trellis,
    free_distance: OnceLock<usize>,
}

impl Convolutional {
    /// Builds the code. [`Trellis::new`] describes the arguments.
    pub(crate) fn new(constraint_len: usize, generators: &[usize]) -> Self {
        Self { trellis: Trellis::new(constraint_len, generators), free_distance: OnceLock::new() }
    }
}

impl Scheme for Convolutional {
    fn shape(&self) -> Shape {
        let k = MAX_MESSAGE_LEN.min(MAX_DECISIONS / self.trellis.states());
        Shape { q: 2, n: self.word_len(k), k, outputs: Some(self.trellis.taps.len()) }
    }

    fn distance(&self) -> Option<Distance> {
        Some(Distance::exact(*self.free_distance.get_or_init(|| self.trellis.find_free_distance())))
    }

    fn word_len(&self, message_len: usize) -> usize {
        (message_len + self.trellis.memory) * self.trellis.taps.len()
    }

    fn encode(&self, message: &Bits) -> Bits {
        let inputs = message.symbols(1).chain(std::iter::repeat_n(0, self.trellis.memory));
        let outputs = inputs.scan(0, |register, input| {
            *register = (*register << 1 | input as usize) & (self.trellis.outputs.len() - 1);
            Some(self.trellis.outputs[*register].into())
        });
        Bits::from_symbols(self.trellis.taps.len(), outputs)
    }

    fn correct(&self, word: &mut Bits, erasures: &[usize], _: usize) -> Option<()> {
        *word = self.encode(&viterbi::decode(&self.trellis, &levels(word, erasures)));
        Some(())
    }

    fn cost_ns(&self, message_len: usize) -> f64 {
        ((message_len + self.trellis.memory)
            * (20 + 2 * self.trellis.states() + (1 << self.trellis.taps.len()))) as f64
    }

    /// Recovers the message from the first generator's outputs alone. Each output is the XOR of one
    /// new input bit with earlier ones, which are already known. If the generator does not tap the
    /// newest bit, the inputs appear `delay` steps late.
    fn message(&self, word: &Bits, message_len: usize) -> Bits {
        let delay = self.trellis.taps[0].trailing_zeros() as usize;
        let inputs = (delay..delay + message_len).scan(0, |register: &mut usize, step| {
            let output = usize::from(word.bit(step * self.trellis.taps.len()));
            *register =
                *register << 1 | output ^ parity(*register << 1 & self.trellis.taps[0] >> delay);
            Some(*register as u64 & 1)
        });
        Bits::from_symbols(1, inputs)
    }

    fn is_soft(&self) -> bool {
        true
    }

    fn decode_soft(&self, levels: &[i8], _: usize) -> SoftDecision {
        Ok(viterbi::decode(&self.trellis, levels))
    }

    /// A union bound over all error events, each of which can start at any message bit. By the
    /// Bhattacharyya bound, a wrong path at distance w wins with a probability of at most
    /// `(2 sqrt(ber (1 - ber)))^w`.
    fn word_error(&self, message_len: usize, ber: f64) -> Chance {
        let enumerator = (ber < 0.5)
            .then(|| self.trellis.error_event_enumerator(2.0 * (ber * (1.0 - ber)).sqrt()));
        Chance::at_most(enumerator.flatten().map_or(1.0, |sum| (message_len as f64 * sum).min(1.0)))
    }
}
