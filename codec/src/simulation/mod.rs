//! Measures how often a code fails, by Monte Carlo simulation.
//!
//! [`simulate`] encodes random messages, adds [`Noise`] and decodes them, until enough have failed
//! to estimate the error rate. Each word that is sent is called a *frame*.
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
mod noise;
mod outcome;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::num::NonZero;
use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

use self::frames::FrameSender;
pub use self::noise::Noise;
pub use self::outcome::Outcome;
use crate::channel::{ConditionsError, SeededRng};
use crate::code::Code;
use crate::probability::Chance;

/// Unless the plan limits the frames, a simulation sends as many as would take this many
/// nanoseconds at the worst-case cost of decoding.
const DEFAULT_BUDGET_NS: f64 = 2e10;
/// The range to which the default limit on frames is clamped.
const DEFAULT_FRAMES: RangeInclusive<f64> = 1e3..=1e7;
/// The most work to give a thread at once, in nanoseconds at the worst-case cost of decoding.
const BATCH_BUDGET_NS: f64 = 1e7;
/// A batch has at most the number of frames issued before it, divided by this. The last batch
/// therefore overshoots the wanted number of errors by only a small share.
const BATCH_GROWTH_DIVISOR: u64 = 16;

/// How to run a simulation, and when to stop it. The outcome depends on the seed, but not on the
/// number of threads.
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
    /// The seed of the random messages and noise. The default is 1.
    pub seed: u64,
    /// Stop once this many frames have failed. The default of 100 gives the rate to about 20%.
    pub frame_errors: u64,
    /// Stop after this many frames, however few have failed. The default is between a thousand and
    /// ten million, and is lower for codes that are slower to decode.
    pub max_frames: Option<NonZero<u64>>,
    /// The number of threads to use. The default is one for each core.
    pub threads: Option<NonZero<usize>>,
}

impl Default for Plan {
    fn default() -> Self {
        Self { seed: 1, frame_errors: 100, max_frames: None, threads: None }
    }
}

/// Hands out batches of frames to threads, and adds up their results in the order in which the
/// batches were issued. The total is therefore the same whichever thread finishes first.
struct Scheduler {
    total: Outcome,
    wanted_errors: u64,
    rng: SeededRng,
    frames_issued: u64,
    max_frames: u64,
    max_batch: u64,
    /// Results that wait for an earlier batch to finish, keyed by the number of their first frame.
    out_of_order: BTreeMap<u64, Outcome>,
}

/// A run of consecutive frames for one thread to simulate.
struct Batch {
    /// The number of the batch's first frame in the whole simulation.
    first: u64,
    frames: u64,
    rng: SeededRng,
}

impl Scheduler {
    /// Issues the next batch, or `None` once enough frames have failed or been issued.
    fn next_batch(&mut self) -> Option<Batch> {
        let first = self.frames_issued;
        let frames =
            (first / BATCH_GROWTH_DIVISOR).clamp(1, self.max_batch).min(self.max_frames - first);
        self.frames_issued += frames;
        (frames > 0 && !self.is_done()).then(|| Batch { first, frames, rng: self.rng.fork() })
    }

    fn record(&mut self, first: u64, batch: Outcome) {
        self.out_of_order.insert(first, batch);
        while !self.is_done()
            && let Some(batch) = self.out_of_order.remove(&self.total.frames)
        {
            self.total.add(&batch);
        }
    }

    fn is_done(&self) -> bool {
        self.total.frame_errors >= self.wanted_errors
    }
}

/// Calculates the frame error rate that [`Outcome::predicted`] would hold, without simulating
/// anything. Fails if a parameter of `noise` is out of range.
///
/// ```
/// use mendlink_codec::simulation::{Noise, predict};
///
/// let chance = predict(&"repetition:3".parse()?, Noise::Symmetric { ber: 0.1 })?.unwrap();
/// assert!(chance.is_exact && (chance.value - 0.028).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn predict(code: &Code, noise: Noise) -> Result<Option<Chance>, ConditionsError> {
    Ok(FrameSender::new(code.scheme(), noise)?.empty_outcome().predicted)
}

/// Sends random frames through `noise` until `plan` says to stop, and counts the errors. Fails if a
/// parameter of `noise` is out of range.
pub fn simulate(code: &Code, noise: Noise, plan: &Plan) -> Result<Outcome, ConditionsError> {
    let sender = FrameSender::new(code.scheme(), noise)?;
    let affordable = (DEFAULT_BUDGET_NS / sender.cost_ns())
        .clamp(*DEFAULT_FRAMES.start(), *DEFAULT_FRAMES.end());
    let scheduler = Mutex::new(Scheduler {
        total: sender.empty_outcome(),
        wanted_errors: plan.frame_errors.max(1),
        rng: SeededRng::new(plan.seed ^ sender.seed_salt()),
        frames_issued: 0,
        max_frames: plan.max_frames.map_or(affordable as u64, NonZero::get),
        max_batch: (BATCH_BUDGET_NS / sender.cost_ns()).max(1.0) as u64,
        out_of_order: BTreeMap::new(),
    });
    let lock = || scheduler.lock().unwrap_or_else(PoisonError::into_inner);
    let work = || {
        while let Some(Batch { first, frames, rng }) = { lock().next_batch() } {
            let batch = sender.send(frames, rng);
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
