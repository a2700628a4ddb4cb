//! The inner loop of a simulation: encodes random messages, adds noise, decodes, and counts errors.

use std::f64::consts::SQRT_2;

use super::noise::Noise;
use super::outcome::Outcome;
use crate::bits::Bits;
use crate::channel::{Conditions, ConditionsError, FaultProcess, SeededRng};
use crate::family::{Scheme, Shape};
use crate::probability::bpsk_bit_error_rate;

/// The message bits in a frame of a convolutional code, which has no fixed length.
const CONVOLUTIONAL_MESSAGE_LEN: usize = 1024;
/// The number of steps on each side of zero to which a received level is quantised.
const QUANTISER_STEPS: i32 = 64;

/// One code and one kind of noise, prepared for simulating frames.
pub(super) struct FrameSender<'a> {
    scheme: &'a dyn Scheme,
    shape: Shape,
    message_len: usize,
    word_bits: usize,
    ber: f64,
    mean_run: f64,
    /// For soft decisions only: the distribution of received levels, from [`thresholds`].
    thresholds: Option<Vec<u64>>,
}

impl<'a> FrameSender<'a> {
    pub(super) fn new(scheme: &'a dyn Scheme, noise: Noise) -> Result<Self, ConditionsError> {
        let shape = scheme.shape();
        let message_len = shape.outputs.map_or(shape.k, |_| CONVOLUTIONAL_MESSAGE_LEN);
        let word_bits = scheme.word_len(message_len) * shape.width();
        let (ber, mean_run, thresholds) = match noise {
            Noise::Symmetric { ber } => (ber, 1.0, None),
            Noise::Bursts { ber, mean_run } => (ber, mean_run, None),
            Noise::White { ebn0_db: ebn0_db @ -100.0..=100.0, is_soft } => {
                let rate = message_len as f64 * (shape.q as f64).log2() / word_bits as f64;
                let snr_db = ebn0_db + 10.0 * rate.log10();
                (
                    bpsk_bit_error_rate(snr_db),
                    1.0,
                    (is_soft && scheme.is_soft()).then(|| thresholds(snr_db)),
                )
            }
            Noise::White { .. } => return Err(ConditionsError::EBN0),
        };
        Conditions { ber, ber_burst: mean_run, ..Conditions::default() }.check()?;
        Ok(Self { scheme, shape, message_len, word_bits, ber, mean_run, thresholds })
    }

    /// An outcome with no frames counted, but with the channel's figures and the prediction filled
    /// in.
    pub(super) fn empty_outcome(&self) -> Outcome {
        let is_soft = self.thresholds.is_some();
        let is_known = !is_soft && self.mean_run <= 1.0;
        let predicted = is_known.then(|| self.scheme.word_error(self.message_len, self.ber));
        Outcome { channel_ber: self.ber, is_soft, predicted, ..Outcome::default() }
    }

    /// A rough worst-case time for one frame, in nanoseconds: decoding it, and drawing its noise.
    pub(super) fn cost_ns(&self) -> f64 {
        let ns_per_bit = if self.thresholds.is_some() { 10.0 } else { 0.1 };
        self.scheme.cost_ns(self.message_len) + ns_per_bit * self.word_bits as f64
    }

    /// A value to mix into the seed, so that the points of an error-rate curve draw different
    /// random numbers and their sampling errors are not correlated.
    pub(super) fn seed_salt(&self) -> u64 {
        SeededRng::new(u64::from((self.ber as f32).to_bits()) << 32 ^ self.word_bits as u64)
            .next_u64()
    }

    pub(super) fn send(&self, frames: u64, mut rng: SeededRng) -> Outcome {
        let bits = frames * (self.message_len * self.shape.width()) as u64;
        let mut outcome = Outcome { frames, bits, ..Outcome::default() };
        for _ in 0..frames {
            let failure = match &self.thresholds {
                Some(thresholds) => self.send_levels(thresholds, &mut rng),
                None => self.send_bits(&mut rng),
            };
            if let Some(Failure { bit_errors, is_detected }) = failure {
                outcome.frame_errors += 1;
                outcome.undetected += u64::from(!is_detected);
                outcome.bit_errors += bit_errors as u64;
            }
        }
        outcome
    }

    /// Simulates one frame with hard decisions. Returns `None` if it is decoded correctly.
    fn send_bits(&self, rng: &mut SeededRng) -> Option<Failure> {
        let mut flips = None;
        FaultProcess::new(self.ber, self.mean_run, rng.fork()).advance(self.word_bits, |run| {
            let flips = flips.get_or_insert_with(|| Bits::zeros(self.word_bits));
            run.for_each(|bit| flips.flip(bit));
        });
        // A frame with no flipped bit always decodes, so it need not even be encoded.
        let mut word = flips?;
        let message = self.random_message(rng);
        let sent = self.scheme.encode(&message);
        word ^= &sent;
        let is_detected = self.scheme.correct(&mut word, &[], self.message_len).is_none();
        let bit_errors = || self.scheme.message(&word, self.message_len).distance(&message);
        (is_detected || word != sent).then(|| Failure { bit_errors: bit_errors(), is_detected })
    }

    /// Simulates one frame with soft decisions. Returns `None` if it is decoded correctly.
    fn send_levels(&self, thresholds: &[u64], rng: &mut SeededRng) -> Option<Failure> {
        let message = self.random_message(rng);
        let level = |bit| {
            let draw = rng.next_u64();
            let step = thresholds.partition_point(|&threshold| threshold <= draw);
            let level = (2 * step + 1).cast_signed() - 2 * QUANTISER_STEPS as isize;
            (if bit == 0 { level } else { -level }) as i8
        };
        let levels: Vec<_> = self.scheme.encode(&message).symbols(1).map(level).collect();
        let guess = self.scheme.decode_soft(&levels, self.message_len);
        let is_detected = guess.is_err();
        let bit_errors = guess.unwrap_or_else(|guess| guess).distance(&message);
        (is_detected || bit_errors > 0).then_some(Failure { bit_errors, is_detected })
    }

    fn random_message(&self, rng: &mut SeededRng) -> Bits {
        let q = self.shape.q;
        let width = self.shape.width();
        let draws = std::iter::repeat_with(|| rng.next_u64());
        if q.is_power_of_two() {
            Bits::from_limbs(self.message_len * width, draws)
        } else {
            Bits::from_symbols(width, draws.take(self.message_len).map(|draw| draw % q as u64))
        }
    }
}

struct Failure {
    bit_errors: usize,
    is_detected: bool,
}

/// For each boundary between two quantiser steps, the probability that a transmitted 0 is received
/// below it, scaled to 2^64. `snr_db` is Es/N0.
///
/// Looking up a uniform `u64` in this table draws a step with exactly the right distribution, and
/// is faster than drawing Gaussian noise. The steps extend four standard deviations past the
/// signal.
fn thresholds(snr_db: f64) -> Vec<u64> {
    let deviation = (0.5 / 10_f64.powf(snr_db / 10.0)).sqrt();
    let step = (1.0 + 4.0 * deviation) / f64::from(QUANTISER_STEPS);
    let below = |edge: i32| libm::erfc((1.0 - f64::from(edge) * step) / deviation / SQRT_2) / 2.0;
    (1 - QUANTISER_STEPS..QUANTISER_STEPS)
        .map(|edge| (below(edge) * u64::MAX as f64) as u64)
        .collect()
}
