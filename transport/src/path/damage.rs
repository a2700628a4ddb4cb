//! A model of bit errors: bursts that strike at random, each of a geometric length.

use mendlink_codec::Code;

/// So much damage in so many bytes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Damage {
    pub(super) exposed: f64,
    pub(super) bits: f64,
    pub(super) bytes: f64,
    /// Runs of damaged bytes.
    pub(super) bursts: f64,
}

impl Damage {
    /// That of bits that flip each by itself.
    pub(super) fn scattered(bit_error_rate: f64) -> Self {
        let bytes = -libm::expm1(-8.0 * bit_error_rate);
        Self { exposed: 1.0, bits: 8.0 * bit_error_rate, bytes, bursts: bytes * (1.0 - bytes) }
    }

    pub(super) fn plus(self, other: Self, weight: f64) -> Self {
        Self {
            exposed: self.exposed + weight * other.exposed,
            bits: self.bits + weight * other.bits,
            bytes: self.bytes + weight * other.bytes,
            bursts: self.bursts + weight * other.bursts,
        }
    }

    pub(super) fn bit_error_rate(self) -> f64 {
        self.bits / (8.0 * self.exposed)
    }

    /// The chance that a packet of `len` bytes is past what `code`, a built-in one, corrects.
    pub(super) fn failure(self, code: &Code, len: usize) -> f64 {
        let (share, strikes) = (len as f64 / self.exposed, self.strikes());
        let (radius, words, is_binary) = reach(code, len);
        if radius == 0 {
            return -libm::expm1(-share * strikes);
        }
        let (errors, burst, independent_words) = if is_binary {
            (self.bits, (self.bits / strikes).max(1.0), words)
        } else {
            // A burst is dealt among the words, which so fail together.
            let bytes = (self.bytes / strikes).max(1.0);
            let burst = 1.0 / (1.0 - libm::pow(1.0 - 1.0 / bytes, words));
            (self.bytes, burst, 1.0 + (words - 1.0) / bytes)
        };
        1.0 - libm::pow(at_most(radius, share * errors / words, burst), independent_words)
    }

    /// What a packet that failed under `code` is likely to have had: the usual, and one burst that
    /// took it past the code's reach.
    pub(super) fn hidden(self, code: &Code, len: usize) -> Self {
        let usual = Self::default().plus(self, len as f64 / self.exposed);
        let (radius, words, is_binary) = reach(code, len);
        let (bits, bytes) = (self.bits / self.bursts, self.bytes / self.bursts);
        let (bits, bytes) = if is_binary {
            let more = (radius as f64 - usual.bits / words).max(0.0);
            (bits + more, bytes + more / 8.0)
        } else {
            // Scattered errors defeat one word long before they would all of them.
            let more = (radius as f64 * words.min(bytes) - usual.bytes).max(0.0);
            (bits + more * bits / bytes, bytes + more)
        };
        usual.plus(Self { exposed: 0.0, bits, bytes, bursts: 1.0 }, 1.0)
    }

    /// Bursts that touch by chance were counted as one.
    fn strikes(self) -> f64 {
        let share = (self.bursts / (self.exposed - self.bytes).max(self.exposed / 2.0)).min(0.9);
        -libm::log1p(-share) * self.exposed
    }
}

/// The errors that a word corrects, the words in `len` bytes, and whether its symbols are bits.
fn reach(code: &Code, len: usize) -> (usize, f64, bool) {
    let parameters = code.parameters();
    let symbols = if parameters.q == 2 { 8 * len } else { len };
    // Reed-Solomon words share a packet evenly, where the last BCH word gets what is left.
    let words = (symbols as f64 / parameters.n as f64).max(1.0);
    let words = if parameters.q == 2 { words } else { words.ceil() };
    (parameters.corrects().unwrap_or(0), words, parameters.q == 2)
}

/// The chance of at most `radius` errors, where there are `mean` in bursts of `burst` on average.
/// This is the Pólya-Aeppli distribution, summed by its recurrence.
fn at_most(radius: usize, mean: f64, burst: f64) -> f64 {
    let (bursts, goes_on) = (mean / burst, 1.0 - 1.0 / burst);
    let (mut before, mut exactly) = (0.0, libm::exp(-bursts));
    let mut sum = exactly;
    for errors in (0..radius).map(|errors| errors as f64) {
        let next = (bursts / burst + 2.0 * goes_on * errors) * exactly
            - goes_on * goes_on * (errors - 1.0) * before;
        (before, exactly) = (exactly, next / (errors + 1.0));
        sum += exactly;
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
            let (code, mut conditions) = (spec.parse::<Code>().unwrap(), Conditions::default());
            (conditions.ber, conditions.ber_burst) = (ber, ber_burst);
            let mut channel = Channel::new(&conditions, 1).unwrap();
            let (mut damage, mut failed) = (Damage::default(), 0.0);
            for _ in 0..2000 {
                channel.send(Duration::ZERO, vec![0; 1468], ());
                let (packet, ()) = channel.receive(Duration::ZERO).unwrap();
                let bursts = packet.split(|&byte| byte == 0).filter(|run| !run.is_empty());
                damage = bursts.fold(damage, |sum, run| {
                    let bits = run.iter().map(|byte| f64::from(byte.count_ones())).sum();
                    sum.plus(
                        Damage { exposed: 0.0, bits, bytes: run.len() as f64, bursts: 1.0 },
                        1.0,
                    )
                });
                damage.exposed += 1468.0;
                let mut message = Vec::new();
                let is_whole = code.decode(&packet, &[], &mut message).is_ok()
                    && message.iter().all(|&byte| byte == 0);
                failed += f64::from(u8::from(!is_whole)) / 2000.0;
            }
            let foretold = damage.failure(&code, 1468);
            assert!(
                failed > 0.01 && (0.65..1.5).contains(&(foretold / failed)),
                "{spec}: {foretold}, {failed}"
            );
        }
    }
}
