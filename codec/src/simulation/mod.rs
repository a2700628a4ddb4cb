//! Measures how often a code fails, by sending random words through noise.
//!
//! ```
//! use mendlink_codec::simulation::{Noise, Plan, simulate};
//!
//! let code = "hamming:7,4".parse()?;
//! let outcome = simulate(&code, Noise::Symmetric { ber: 0.05 }, &Plan::default())?;
//! assert!(outcome.frame_errors >= 100);
//! assert!(outcome.interval().contains(&outcome.predicted.unwrap().value));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod frames;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::num::NonZero;
use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

use self::frames::Frames;
use crate::Code;
use crate::analysis::Chance;
use crate::channel::{ConditionsError, Dice};

/// The normal deviate of a 95% interval.
const DEVIATE: f64 = 1.959_963_984_540_054;
/// Without a cap from the caller, a point gets about this many nanoseconds of the worst decoding.
const DEFAULT_WORK: f64 = 2e10;
const DEFAULT_FRAMES: RangeInclusive<f64> = 1e3..=1e7;
const BATCH_WORK: f64 = 1e7;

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
        /// Whether a [soft](Code::is_soft) decoder gets the levels, in 128 steps, or only their signs.
        is_soft: bool,
    },
}

/// When to stop. The outcome depends on the seed, and not on the number of threads.
///
/// ```
/// use mendlink_codec::simulation::{Noise, Plan, simulate};
///
/// let mut plan = Plan::default();
/// plan.max_frames = std::num::NonZero::new(500);
/// let noise = Noise::White { ebn0_db: 9.0, is_soft: true };
/// assert_eq!(simulate(&"rm:1,5".parse()?, noise, &plan)?.frames, 500);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Plan {
    /// By default 1.
    pub seed: u64,
    /// Stop once there are this many: by default 100, which gives the rate to about 20%.
    pub frame_errors: u64,
    /// Stop after this many in any case. By default, from a thousand to ten million, by the code's cost.
    pub max_frames: Option<NonZero<u64>>,
    /// By default, one for each core.
    pub threads: Option<NonZero<usize>>,
}

impl Default for Plan {
    fn default() -> Self {
        Self { seed: 1, frame_errors: 100, max_frames: None, threads: None }
    }
}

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
        let (frames, errors, square) =
            (self.frames as f64, self.frame_errors as f64, DEVIATE * DEVIATE);
        let spread = DEVIATE * (errors * (frames - errors) / frames + square / 4.0).sqrt();
        let end = |offset: f64| (errors + square / 2.0 + offset) / (frames + square);
        let low = if self.frame_errors == 0 { 0.0 } else { end(-spread) };
        low..=if self.frame_errors == self.frames { 1.0 } else { end(spread) }
    }

    fn add(&mut self, batch: &Self) {
        self.frames += batch.frames;
        self.frame_errors += batch.frame_errors;
        self.undetected += batch.undetected;
        self.bits += batch.bits;
        self.bit_errors += batch.bit_errors;
    }
}

/// Hands out batches of frames, and counts them in the same order, whenever they finish.
struct Ledger {
    total: Outcome,
    wanted_errors: u64,
    dice: Dice,
    frames_issued: u64,
    max_frames: u64,
    max_batch: u64,
    /// By the number of their first frame.
    early: BTreeMap<u64, Outcome>,
}

impl Ledger {
    /// The number of its first frame, how many it has, and its dice. Batches grow, so that the
    /// last one overshoots by little.
    fn next_batch(&mut self) -> Option<(u64, u64, Dice)> {
        let first = self.frames_issued;
        let frames = (first / 16).clamp(1, self.max_batch).min(self.max_frames - first);
        self.frames_issued += frames;
        (frames > 0 && !self.is_done()).then(|| (first, frames, self.dice.fork()))
    }

    fn record(&mut self, first: u64, batch: Outcome) {
        self.early.insert(first, batch);
        while !self.is_done()
            && let Some(batch) = self.early.remove(&self.total.frames)
        {
            self.total.add(&batch);
        }
    }

    fn is_done(&self) -> bool {
        self.total.frame_errors >= self.wanted_errors
    }
}

/// What [`Outcome::predicted`] would be, with nothing sent.
///
/// ```
/// use mendlink_codec::simulation::{Noise, predict};
///
/// let chance = predict(&"repetition:3".parse()?, Noise::Symmetric { ber: 0.1 })?.unwrap();
/// assert!(chance.is_exact && (chance.value - 0.028).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn predict(code: &Code, noise: Noise) -> Result<Option<Chance>, ConditionsError> {
    Ok(Frames::new(code.scheme(), noise)?.blank_outcome().predicted)
}

/// Sends frames until enough have failed. It fails if the noise is out of range.
pub fn simulate(code: &Code, noise: Noise, plan: &Plan) -> Result<Outcome, ConditionsError> {
    let frames = Frames::new(code.scheme(), noise)?;
    let affordable =
        (DEFAULT_WORK / frames.work()).clamp(*DEFAULT_FRAMES.start(), *DEFAULT_FRAMES.end());
    let ledger = Mutex::new(Ledger {
        total: frames.blank_outcome(),
        wanted_errors: plan.frame_errors.max(1),
        dice: Dice::new(plan.seed ^ frames.fingerprint()),
        frames_issued: 0,
        max_frames: plan.max_frames.map_or(affordable as u64, NonZero::get),
        max_batch: (BATCH_WORK / frames.work()).max(1.0) as u64,
        early: BTreeMap::new(),
    });
    let lock = || ledger.lock().unwrap_or_else(PoisonError::into_inner);
    let work = || {
        while let Some((first, count, dice)) = { lock().next_batch() } {
            let batch = frames.send(count, dice);
            lock().record(first, batch);
        }
    };
    let threads =
        plan.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZero::get);
    std::thread::scope(|scope| {
        // If the system refuses a thread, the others do its share.
        (1..threads).for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
        work();
    });
    Ok(lock().total)
}
