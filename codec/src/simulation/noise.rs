//! The kinds of noise that a simulation can apply.

/// The noise that a simulation applies to each frame, independently of other frames.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// The binary symmetric channel: each bit flips independently.
    Symmetric {
        /// The share of bits flipped.
        ber: f64,
    },
    /// Bits flip in runs, as in [`Conditions`](crate::channel::Conditions).
    Bursts {
        /// The share of bits flipped.
        ber: f64,
        /// The mean number of bits in a run.
        mean_run: f64,
    },
    /// Binary phase-shift keying (BPSK) over additive white Gaussian noise.
    White {
        /// Eb/N0: the energy per message bit over the noise density, from -100 to 100 decibels. A
        /// code of lower rate spreads that energy over more bits, and so meets more bit errors.
        ebn0_db: f64,
        /// Whether a [soft-decision](crate::Code::is_soft) decoder is given the received levels,
        /// quantised to 128 steps. If false, it is given only their signs.
        is_soft: bool,
    },
}
