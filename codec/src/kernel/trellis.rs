//! The input of the vectorised Viterbi pass.

/// A convolutional code whose generators all tap both ends of the register. Then the four branches
/// between two pairs of states have only two outputs, each the other's complement.
pub(crate) struct SymmetricTrellis<'a> {
    pub(crate) memory: usize,
    /// For each generator, and each state in the lower half: 1 if its output for an input of 0 is 0,
    /// and otherwise -1.
    pub(crate) signs: &'a [i16],
}
