//! The most that any code can carry over a channel, in bits for each bit sent.

use std::f64::consts::{LN_2, TAU};

/// The capacity of a channel that flips each bit independently.
///
/// ```
/// let capacity = mendlink_codec::analysis::symmetric_capacity(0.11);
/// assert!((capacity - 0.5).abs() < 1e-3);
/// ```
pub fn symmetric_capacity(bit_error_rate: f64) -> f64 {
    let entropy_term = |p: f64| if p > 0.0 { -p * p.log2() } else { 0.0 };
    1.0 - entropy_term(bit_error_rate) - entropy_term(1.0 - bit_error_rate)
}

/// The capacity of BPSK over white noise for a receiver that keeps its levels. It takes Es/N0 in
/// decibels: that is Eb/N0 plus the code's rate in decibels.
///
/// ```
/// // A code of rate 1/2 needs an Eb/N0 of 0.187 dB.
/// let capacity = mendlink_codec::analysis::bpsk_capacity(0.187 - 3.0103);
/// assert!((capacity - 0.5).abs() < 1e-4);
/// ```
pub fn bpsk_capacity(esn0_db: f64) -> f64 {
    const STEP: f64 = 0.01;
    // The log-likelihood ratio is normal, with a variance of twice its mean.
    let mean = 4.0 * 10_f64.powf(esn0_db.min(40.0) / 10.0);
    let equivocation = (-1000..=1000).map(|step| {
        let deviations = f64::from(step) * STEP;
        let ratio = mean + (2.0 * mean).sqrt() * deviations;
        (-deviations * deviations / 2.0).exp() * (-ratio).exp().ln_1p()
    });
    (1.0 - equivocation.sum::<f64>() * STEP / TAU.sqrt() / LN_2).max(0.0)
}
