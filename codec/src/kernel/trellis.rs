//! The description of a convolutional code that the vectorised Viterbi pass takes.

/// The trellis of a convolutional code whose generators all tap both ends of the shift register.
///
/// A step of a trellis splits into butterflies: the states `s` and `s + states / 2` both lead to
/// `2s` and `2s + 1`. In such a code, flipping the newest or the oldest bit of the register flips
/// every output. The four branches of a butterfly thus have only two outputs, each the complement
/// of the other, and one branch metric and its negation serve for all four.
pub(crate) struct SymmetricTrellis<'a> {
    /// The number of bits in a state.
    pub(crate) memory: usize,
    /// For each generator, and each state in the lower half: 1 if the generator outputs 0 when the
    /// input is 0, and -1 if it outputs 1.
    pub(crate) signs: &'a [i16],
}
