//! The result of a simulation.

use std::ops::RangeInclusive;

use crate::probability::Chance;

/// The normal deviate of a 95% interval.
const Z_95: f64 = 1.959_963_984_540_054;

/// What happened at one level of noise. A frame is one word: for a convolutional code, that of 1,024 bits.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The frames sent.
    pub frames: u64,
    /// Those that were refused, or decoded wrongly.
    pub frame_errors: u64,
    /// Those that were decoded wrongly with no sign of it.
    pub undetected: u64,
    /// The bits of their messages.
    pub bits: u64,
    /// Those that came out wrong. A refused frame's are taken as they arrived.
    pub bit_errors: u64,
    /// The share of bits that the channel flips.
    pub channel_ber: f64,
    /// Whether the decoder used levels.
    pub is_soft: bool,
    /// The frame error rate in theory. There is none for bursts, or for a decoder that uses levels.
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

    /// Wilson's 95% confidence interval for the frame error rate.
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
