//! Probabilities of failure when bit errors or packet losses are independent.
//!
//! The codes use these to predict their own failure rates, and `analysis` exports the public ones.
//! Most are computed in logarithms, so that very small results stay accurate.

/// A probability, or an upper bound on one.
///
/// ```
/// let code: mendlink_codec::Code = "conv:7,171,133".parse()?;
/// let chance = code.failure_probability(1200, 1e-3);
/// assert!(!chance.is_exact && chance.value < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Chance {
    /// The probability or its bound, from 0 to 1.
    pub value: f64,
    /// Whether `value` is the probability itself. If false, the true probability is at most
    /// `value`.
    pub is_exact: bool,
}

impl Chance {
    pub(crate) fn exactly(value: f64) -> Self {
        Self { value, is_exact: true }
    }

    pub(crate) fn at_most(value: f64) -> Self {
        Self { value, is_exact: false }
    }
}

/// The bit error rate of uncoded binary phase-shift keying (BPSK) over additive white Gaussian
/// noise. `ebn0_db` is Eb/N0, the energy per bit over the noise density, in decibels.
///
/// ```
/// let ber = mendlink_codec::analysis::bpsk_bit_error_rate(9.6);
/// assert!((ber - 9.7e-6).abs() < 1e-7);
/// ```
pub fn bpsk_bit_error_rate(ebn0_db: f64) -> f64 {
    libm::erfc(10_f64.powf(ebn0_db / 10.0).sqrt()) / 2.0
}

/// The fewest shards to send so that at least `needed` of them arrive with probability
/// `confidence`, when each is lost independently with probability `loss`. Returns `None` if that is
/// more than `limit`.
///
/// ```
/// use mendlink_codec::analysis::shards_to_send;
///
/// assert_eq!(shards_to_send(1, 0.5, 0.99, 256), Some(7));
/// assert_eq!(shards_to_send(64, 0.0, 0.99, 256), Some(64));
/// assert_eq!(shards_to_send(64, 0.9, 0.99, 256), None);
/// ```
pub fn shards_to_send(needed: u8, loss: f64, confidence: f64, limit: u16) -> Option<u16> {
    // Sums the negative binomial distribution. `exactly` is the probability that shard number
    // `sent` is the one that brings the arrivals to `needed`, and `at_most` is the running total.
    let needed = u16::from(needed);
    let mut exactly = libm::pow(1.0 - loss, needed.into());
    let mut at_most = 0.0;
    (needed..=limit).find(|&sent| {
        at_most += exactly;
        exactly *= loss * f64::from(sent) / (f64::from(sent - needed) + 1.0);
        at_most >= confidence
    })
}

/// The probability that at least one of a packet's `bits` bits is flipped.
///
/// ```
/// let error = mendlink_codec::analysis::packet_error(12_000, 1e-4);
/// assert!((error - 0.6988).abs() < 1e-4);
/// ```
pub fn packet_error(bits: usize, bit_error_rate: f64) -> f64 {
    any_occurs([(bit_error_rate, bits)])
}

/// The probability that a majority vote among `copies` copies of a bit gives the wrong value.
///
/// A tie is settled at random, so an even number of copies does no better than one copy fewer.
///
/// ```
/// use mendlink_codec::analysis::repetition_error;
///
/// assert!((repetition_error(3, 0.1) - 0.028).abs() < 1e-15);
/// assert!((repetition_error(4, 0.1) - 0.028).abs() < 1e-15);
/// ```
pub fn repetition_error(copies: usize, bit_error_rate: f64) -> f64 {
    let at_least_half = copies.div_ceil(2).checked_sub(1);
    let half_or_more_wrong =
        at_least_half.map_or(1.0, |limit| binomial_tail(limit, copies, bit_error_rate));
    f64::midpoint(binomial_tail(copies / 2, copies, bit_error_rate), half_or_more_wrong)
}

/// The probability that at least one of some independent events occurs. Each item is a probability
/// and the number of events that have it.
pub(crate) fn any_occurs(events: impl IntoIterator<Item = (f64, usize)>) -> f64 {
    let events = events.into_iter().filter(|&(_, count)| count > 0);
    events.map(|(p, count)| count as f64 * (-p).ln_1p()).sum::<f64>().exp_m1().abs()
}

/// The probability that the error pattern in `n` bits, each flipped with probability `p`, belongs
/// to a given set. Each item is a weight and the number of patterns in the set that have it.
pub(crate) fn any_pattern(n: usize, patterns: impl Iterator<Item = (usize, f64)>, p: f64) -> f64 {
    let log_power = |log: f64, exponent| if exponent == 0 { 0.0 } else { exponent as f64 * log };
    let log_chance = |weight| log_power(p.ln(), weight) + log_power((-p).ln_1p(), n - weight);
    patterns.fold(0.0, |sum, (weight, count)| sum + (count.ln() + log_chance(weight)).exp())
}

/// The probability that the error pattern in `n` bits, each flipped with probability `p`, is
/// outside a given set, of which `patterns[w]` members have weight `w`.
///
/// The other patterns are summed directly, since subtracting from 1 would lose a small result.
pub(crate) fn no_pattern(n: usize, patterns: &[u64], p: f64) -> f64 {
    let others = patterns.iter().enumerate().scan(1.0, |ways: &mut f64, (weight, &count)| {
        let others = *ways - count as f64;
        *ways = *ways * (n - weight) as f64 / (weight + 1) as f64;
        Some((weight, others))
    });
    (any_pattern(n, others, p) + binomial_tail(patterns.len() - 1, n, p)).min(1.0)
}

/// The probability that more than `limit` of `trials` independent events occur, when each has
/// probability `p`.
pub(crate) fn binomial_tail(limit: usize, trials: usize, p: f64) -> f64 {
    if limit >= trials || p <= 0.0 {
        return 0.0;
    }
    if p >= 1.0 {
        return 1.0;
    }
    // Summing the tail itself, in logarithms, keeps tiny results accurate.
    let n = trials as f64;
    let first = limit as f64 + 1.0;
    let log_odds = p.ln() - (-p).ln_1p();
    let log_ways =
        libm::lgamma(n + 1.0) - libm::lgamma(first + 1.0) - libm::lgamma(n - first + 1.0);
    let mut log_term = log_ways + first * log_odds + n * (-p).ln_1p();
    let mut sum = 0.0;
    for events in (limit + 1..=trials).map(|events| events as f64) {
        let term = log_term.exp();
        sum += term;
        if events > n * p && term <= sum * f64::EPSILON {
            break;
        }
        log_term += log_odds + ((n - events) / (events + 1.0)).ln();
    }
    sum.min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_near(actual: f64, expected: f64) {
        assert!((actual - expected).abs() <= 1e-9 * expected, "{actual} is not {expected}");
    }

    #[test]
    fn binomial_tails_match_their_closed_forms() {
        assert_near(binomial_tail(1, 3, 0.1), 0.028);
        assert_near(binomial_tail(127, 255, 0.5), 0.5);
        assert_near(binomial_tail(0, 255, 0.999), 1.0);
        assert_near(binomial_tail(1, 7, 1e-12), 21e-24);
        assert_near(binomial_tail(0, 100, 0.01), packet_error(100, 0.01));
        assert_near(packet_error(8, 1.0), 1.0);
    }

    #[test]
    fn the_shards_to_send_are_enough_and_one_fewer_is_not() {
        for (needed, loss, confidence) in [(64, 0.3, 0.99), (5, 0.02, 0.99), (64, 0.5, 0.15)] {
            let sent = usize::from(shards_to_send(needed, loss, confidence, 256).unwrap());
            let success = |sent| 1.0 - binomial_tail(sent - usize::from(needed), sent, loss);
            assert!(success(sent) >= confidence && success(sent - 1) < confidence);
        }
    }
}
