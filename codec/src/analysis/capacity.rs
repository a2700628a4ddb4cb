//! Shannon capacities: the highest rate at which any code can work reliably over a channel, in
//! message bits per bit sent.

use std::f64::consts::{LN_2, TAU};

/// The capacity of the binary symmetric channel, which flips each bit independently, in message
/// bits per bit sent.
///
/// ```
/// let capacity = mendlink_codec::analysis::symmetric_capacity(0.11);
/// assert!((capacity - 0.5).abs() < 1e-3);
/// ```
pub fn symmetric_capacity(bit_error_rate: f64) -> f64 {
    let entropy_term = |p: f64| if p > 0.0 { -p * p.log2() } else { 0.0 };
    1.0 - entropy_term(bit_error_rate) - entropy_term(1.0 - bit_error_rate)
}

/// The capacity of BPSK over additive white Gaussian noise with soft decisions, in message bits per
/// bit sent.
///
/// `esn0_db` is Es/N0, the energy per transmitted bit over the noise density, in decibels. It
/// equals Eb/N0 plus the code's rate in decibels.
///
/// ```
/// // A code of rate 1/2 needs an Eb/N0 of 0.187 dB.
/// let capacity = mendlink_codec::analysis::bpsk_capacity(0.187 - 3.0103);
/// assert!((capacity - 0.5).abs() < 1e-4);
/// ```
pub fn bpsk_capacity(esn0_db: f64) -> f64 {
    const STEP: f64 = 0.01;
    // The capacity is 1 minus the expected value of log2(1 + e^-L), where the log-likelihood ratio
    // L is normal with a variance of twice its mean. The expectation is integrated numerically over
    // ten standard deviations on each side.
    let mean = 4.0 * 10_f64.powf(esn0_db.min(40.0) / 10.0);
    let equivocation = (-1000..=1000).map(|step| {
        let deviations = f64::from(step) * STEP;
        let ratio = mean + (2.0 * mean).sqrt() * deviations;
        (-deviations * deviations / 2.0).exp() * (-ratio).exp().ln_1p()
    });
    (1.0 - equivocation.sum::<f64>() * STEP / TAU.sqrt() / LN_2).max(0.0)
}
