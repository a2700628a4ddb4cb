//! The noise models.

/// What a channel does to each frame. Frames are independent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// Each bit flips independently.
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
    /// BPSK over additive white Gaussian noise.
    White {
        /// The energy for each bit of the message over the noise density, in decibels. So a code of
        /// lower rate meets more errors.
        ebn0_db: f64,
        /// Whether a [soft](crate::Code::is_soft) decoder gets the levels, in 128 steps, or only their signs.
        is_soft: bool,
    },
}
