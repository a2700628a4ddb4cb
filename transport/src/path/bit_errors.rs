//! A statistical model of a link's bit errors, which predicts how often each inner code would fail.
//! Errors come in bursts that start at random and have geometrically distributed lengths.

use mendlink_codec::Code;

/// The correction for bursts that touch is applied as if at least this share of the bytes were
/// intact, and as if at most [`MAX_BURST_DENSITY`] of those began a burst. Both keep its logarithm
/// finite.
const MIN_INTACT_SHARE: f64 = 0.5;
const MAX_BURST_DENSITY: f64 = 0.9;

/// The errors that were counted in `total_bytes` bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BitErrors {
    pub(super) total_bytes: f64,
    /// Flipped bits.
    pub(super) bits: f64,
    /// Bytes with at least one flipped bit.
    pub(super) bytes: f64,
    /// Runs of consecutive damaged bytes.
    pub(super) bursts: f64,
}

impl BitErrors {
    /// The expected errors in one byte, if bits flip independently of each other.
    pub(super) fn independent(bit_error_rate: f64) -> Self {
        let bytes = -libm::expm1(-8.0 * bit_error_rate);
        Self { total_bytes: 1.0, bits: 8.0 * bit_error_rate, bytes, bursts: bytes * (1.0 - bytes) }
    }

    /// These counts plus `weight` times the `other` counts.
    pub(super) fn plus(self, other: Self, weight: f64) -> Self {
        Self {
            total_bytes: self.total_bytes + weight * other.total_bytes,
            bits: self.bits + weight * other.bits,
            bytes: self.bytes + weight * other.bytes,
            bursts: self.bursts + weight * other.bursts,
        }
    }

    pub(super) fn bit_error_rate(self) -> f64 {
        self.bits / (8.0 * self.total_bytes)
    }

    /// The probability that a packet of `len` bytes has more errors than the built-in `code`
    /// corrects.
    pub(super) fn failure_probability(self, code: &Code, len: usize) -> f64 {
        let share = len as f64 / self.total_bytes;
        let bursts = self.true_bursts();
        let Codewords { radius, count, is_binary } = Codewords::of(code, len);
        if radius == 0 {
            return -libm::expm1(-share * bursts);
        }
        if is_binary {
            let burst_len = (self.bits / bursts).max(1.0);
            return 1.0 - libm::pow(at_most(radius, share * self.bits / count, burst_len), count);
        }
        // Interleaving spreads each burst over the codewords, which therefore tend to fail
        // together.
        let burst_bytes = (self.bytes / bursts).max(1.0);
        let burst_len = 1.0 / (1.0 - libm::pow(1.0 - 1.0 / burst_bytes, count));
        let independent_words = 1.0 + (count - 1.0) / burst_bytes;
        1.0 - libm::pow(at_most(radius, share * self.bytes / count, burst_len), independent_words)
    }

    /// The likely errors in a packet of `len` bytes that `code` failed to correct: the average
    /// errors, plus one burst that took the packet beyond what the code corrects.
    pub(super) fn in_failed_packet(self, code: &Code, len: usize) -> Self {
        let average = Self::default().plus(self, len as f64 / self.total_bytes);
        let Codewords { radius, count, is_binary } = Codewords::of(code, len);
        let (bits, bytes) = (self.bits / self.bursts, self.bytes / self.bursts);
        let (bits, bytes) = if is_binary {
            let extra_bits = (radius as f64 - average.bits / count).max(0.0);
            (bits + extra_bits, bytes + extra_bits / 8.0)
        } else {
            // Scattered errors defeat one codeword long before they would defeat all of them.
            let extra_bytes = (radius as f64 * count.min(bytes) - average.bytes).max(0.0);
            (bits + extra_bytes * bits / bytes, bytes + extra_bytes)
        };
        average.plus(Self { total_bytes: 0.0, bits, bytes, bursts: 1.0 }, 1.0)
    }

    /// The number of bursts, corrected for those that touched by chance and were counted as one.
    fn true_bursts(self) -> f64 {
        let intact_bytes = (self.total_bytes - self.bytes).max(self.total_bytes * MIN_INTACT_SHARE);
        let density = (self.bursts / intact_bytes).min(MAX_BURST_DENSITY);
        -libm::log1p(-density) * self.total_bytes
    }
}

/// The codewords of one packet.
struct Codewords {
    /// The symbol errors that each codeword corrects.
    radius: usize,
    count: f64,
    /// Whether the symbols are bits, rather than bytes.
    is_binary: bool,
}

impl Codewords {
    fn of(code: &Code, packet_len: usize) -> Self {
        let parameters = code.parameters();
        let is_binary = parameters.q == 2;
        let symbols = if is_binary { 8 * packet_len } else { packet_len };
        let count = (symbols as f64 / parameters.n as f64).max(1.0);
        // Reed-Solomon codewords share a packet evenly, whereas the last BCH codeword gets what is
        // left.
        let count = if is_binary { count } else { count.ceil() };
        Self { radius: parameters.corrects().unwrap_or(0), count, is_binary }
    }
}

/// The probability of at most `radius` errors, if there are `mean` errors on average and they come
/// in bursts of mean length `burst_len`. This is the Pólya-Aeppli distribution, summed by its
/// recurrence.
fn at_most(radius: usize, mean: f64, burst_len: f64) -> f64 {
    let bursts = mean / burst_len;
    // The probability that a burst continues after an error.
    let continues = 1.0 - 1.0 / burst_len;
    // The probabilities of exactly `errors - 1` and of exactly `errors` errors.
    let (mut previous, mut current) = (0.0, libm::exp(-bursts));
    let mut sum = current;
    for errors in (0..radius).map(|errors| errors as f64) {
        let next = (bursts / burst_len + 2.0 * continues * errors) * current
            - continues * continues * (errors - 1.0) * previous;
        (previous, current) = (current, next / (errors + 1.0));
        sum += current;
    }
    sum.clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use mendlink_codec::channel::{Channel, Conditions};

    use super::*;

    #[test]
    fn it_foretells_the_failures_of_real_codes_on_scattered_errors_and_on_bursts() {
        for (spec, ber, ber_burst) in [
            ("none", 1e-4, 20.0),
            ("bch:16383,16159", 1e-3, 1.0),
            ("bch:16383,16159", 1e-3, 4.0),
            ("bch:3920,3326", 1e-2, 1.0),
            ("rs:255,247", 1e-3, 1.0),
            ("rs:255,247", 3e-3, 12.0),
            ("rs:255,239", 1e-2, 60.0),
        ] {
            let code = spec.parse::<Code>().unwrap();
            let mut conditions = Conditions::default();
            (conditions.ber, conditions.ber_burst) = (ber, ber_burst);
            let mut channel = Channel::new(&conditions, 1).unwrap();
            let mut errors = BitErrors::default();
            let mut failed = 0.0;
            for _ in 0..2000 {
                channel.send(Duration::ZERO, vec![0; 1468], ());
                let (packet, ()) = channel.receive(Duration::ZERO).unwrap();
                let bursts = packet.split(|&byte| byte == 0).filter(|run| !run.is_empty());
                errors = bursts.fold(errors, |sum, run| {
                    let bits = run.iter().map(|byte| f64::from(byte.count_ones())).sum();
                    sum.plus(
                        BitErrors { total_bytes: 0.0, bits, bytes: run.len() as f64, bursts: 1.0 },
                        1.0,
                    )
                });
                errors.total_bytes += 1468.0;
                let mut message = Vec::new();
                let is_whole = code.decode(&packet, &[], &mut message).is_ok()
                    && message.iter().all(|&byte| byte == 0);
                failed += f64::from(u8::from(!is_whole)) / 2000.0;
            }
            let predicted = errors.failure_probability(&code, 1468);
            assert!(
                failed > 0.01 && (0.65..1.5).contains(&(predicted / failed)),
                "{spec}: {predicted}, {failed}"
            );
        }
    }
}
