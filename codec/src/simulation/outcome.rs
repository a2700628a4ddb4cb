//! The counts that a simulation returns, and the rates and confidence interval that follow from
//! them.

use std::ops::RangeInclusive;

use crate::probability::Chance;

/// The number of standard deviations on each side of the mean that hold 95% of a normal
/// distribution.
const Z_95: f64 = 1.959_963_984_540_054;

/// The result of a simulation at one level of noise.
///
/// A frame is one codeword. For a convolutional code, it is the codeword of a 1,024-bit message.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The frames sent.
    pub frames: u64,
    /// The frames that the decoder either rejected or decoded wrongly.
    pub frame_errors: u64,
    /// The frames that were decoded wrongly while the decoder reported success.
    pub undetected: u64,
    /// The message bits in all the frames sent.
    pub bits: u64,
    /// The message bits that were wrong after decoding. Those of a rejected frame are compared as
    /// they were received.
    pub bit_errors: u64,
    /// The share of bits that the channel flips.
    pub channel_ber: f64,
    /// Whether the decoder used soft decisions: the received levels, and not only their signs.
    pub is_soft: bool,
    /// The frame error rate that theory predicts. It is `None` for bursts and for soft decisions.
    pub predicted: Option<Chance>,
}

impl Outcome {
    /// The share of frames in error.
    pub fn frame_error_rate(&self) -> f64 {
        self.frame_errors as f64 / self.frames as f64
    }

    /// The share of message bits in error.
    pub fn bit_error_rate(&self) -> f64 {
        self.bit_errors as f64 / self.bits.max(1) as f64
    }

    /// The 95% Wilson score confidence interval for the frame error rate.
    pub fn interval(&self) -> RangeInclusive<f64> {
        let frames = self.frames as f64;
        let errors = self.frame_errors as f64;
        let square = Z_95 * Z_95;
        let spread = Z_95 * (errors * (frames - errors) / frames + square / 4.0).sqrt();
        let end = |offset: f64| (errors + square / 2.0 + offset) / (frames + square);
        let low = if self.frame_errors == 0 { 0.0 } else { end(-spread) };
        low..=if self.frame_errors == self.frames { 1.0 } else { end(spread) }
    }

    pub(super) fn add(&mut self, batch: &Self) {
        self.frames += batch.frames;
        self.frame_errors += batch.frame_errors;
        self.undetected += batch.undetected;
        self.bits += batch.bits;
        self.bit_errors += batch.bit_errors;
    }
}
