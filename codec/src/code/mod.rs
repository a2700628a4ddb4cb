//! Codes that protect a buffer of any length against flipped bits.

mod interleaved;
mod spec;

use std::sync::Arc;

pub use spec::SpecError;

use crate::reed_solomon::ReedSolomon;

/// An error-correcting code, named by a spec and cheap to clone.
///
/// | spec | code |
/// |---|---|
/// | `none` | The message as it is. |
/// | `rs:N,K[,fcr=F]` | Reed-Solomon over GF(256), with α^F as the first root (0 by default). |
///
/// A message longer than `K` is dealt byte by byte into as few words as hold it, so that a burst
/// of errors is shared among them all. The message stays in place and the parity follows it.
///
/// ```
/// use mendlink_codec::Code;
///
/// let code: Code = "rs:255,251".parse()?;
/// let mut buffer = Vec::new();
/// code.encode(b"hello", &mut buffer);
/// buffer[0] ^= 0b101;
///
/// let mut message = Vec::new();
/// let corrections = code.decode(&buffer, &[], &mut message)?;
/// assert_eq!((&message[..], corrections.bits), (&b"hello"[..], 2));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Code(Family);

#[derive(Clone)]
enum Family {
    None,
    ReedSolomon(Arc<ReedSolomon>),
}

/// The size of one word of a code. Lengths and distances count symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameters {
    /// How many values a symbol has.
    pub q: usize,
    /// The length of a word.
    pub n: usize,
    /// The length of the message in a word.
    pub k: usize,
    /// The least distance between two words, if it is known.
    pub d: Option<usize>,
}

/// What decoding changed, in message and parity together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Corrections {
    /// Bits flipped back.
    pub bits: usize,
}

/// The damage is more than the code can correct.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the data is beyond repair: it needs a stronger code")]
#[non_exhaustive]
pub struct BeyondRepair;

impl Code {
    /// The code that adds nothing and corrects nothing.
    pub const NONE: Self = Self(Family::None);

    /// The size of one word.
    pub fn parameters(&self) -> Parameters {
        let (n, k) = match &self.0 {
            Family::None => (1, 1),
            Family::ReedSolomon(code) => (code.n, code.k),
        };
        Parameters { q: 256, n, k, d: Some(n - k + 1) }
    }

    /// The length of an encoded message.
    pub fn encoded_len(&self, message_len: usize) -> usize {
        match &self.0 {
            Family::None => message_len,
            Family::ReedSolomon(code) => interleaved::encoded_len(code, message_len),
        }
    }

    /// The length of the longest message that encodes into at most `encoded_len` bytes.
    pub fn capacity(&self, encoded_len: usize) -> usize {
        match &self.0 {
            Family::None => encoded_len,
            Family::ReedSolomon(code) => interleaved::capacity(code, encoded_len),
        }
    }

    /// Appends the encoded `message` to `out`.
    pub fn encode(&self, message: &[u8], out: &mut Vec<u8>) {
        match &self.0 {
            Family::None => out.extend_from_slice(message),
            Family::ReedSolomon(code) => interleaved::encode(code, message, out),
        }
    }

    /// The message as received, with nothing corrected, if this code and length allow reading it
    /// in place. A caller with a checksum of its own can then skip decoding when that holds.
    pub fn peek<'a>(&self, received: &'a [u8]) -> Option<&'a [u8]> {
        let len = self.capacity(received.len());
        (self.encoded_len(len) == received.len()).then(|| &received[..len])
    }

    /// Appends the corrected message to `out`, or nothing on failure.
    ///
    /// `erasures` lists bytes of `received` known to be unreliable, each of which costs half the
    /// parity that an error does. Repeats and positions out of range are ignored.
    ///
    /// Damage far past the code's reach can look like a different message with little damage, so
    /// put a checksum inside the message where that matters.
    pub fn decode(
        &self,
        received: &[u8],
        erasures: &[usize],
        out: &mut Vec<u8>,
    ) -> Result<Corrections, BeyondRepair> {
        let message_len = self.peek(received).ok_or(BeyondRepair)?.len();
        let mut erasures: Vec<_> =
            erasures.iter().copied().filter(|&at| at < received.len()).collect();
        erasures.sort_unstable();
        erasures.dedup();

        let start = out.len();
        out.extend_from_slice(received);
        let decoded = match &self.0 {
            Family::None => erasures.is_empty().then_some(()),
            Family::ReedSolomon(code) => interleaved::decode(code, &mut out[start..], &erasures),
        };
        let flips = received.iter().zip(&out[start..]).map(|(a, b)| (a ^ b).count_ones() as usize);
        let corrections = decoded.map(|()| Corrections { bits: flips.sum() });
        out.truncate(start + if decoded.is_some() { message_len } else { 0 });
        corrections.ok_or(BeyondRepair)
    }

    /// The chance that a message is not decoded rightly when each bit flips independently.
    pub fn failure_probability(&self, message_len: usize, bit_error_rate: f64) -> f64 {
        match &self.0 {
            Family::None => crate::analysis::any_of(message_len.saturating_mul(8), bit_error_rate),
            Family::ReedSolomon(code) => {
                interleaved::failure_probability(code, message_len, bit_error_rate)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use proptest::prelude::*;

    use super::*;
    use crate::channel::{Channel, Conditions};
    use crate::{noise, seeded};

    fn encoded(spec: &str, message: &[u8]) -> (Code, Vec<u8>) {
        let (code, mut buffer) = (spec.parse::<Code>().unwrap(), Vec::new());
        code.encode(message, &mut buffer);
        (code, buffer)
    }

    fn decoded(code: &Code, received: &[u8], erasures: &[usize]) -> Option<Vec<u8>> {
        let mut message = Vec::new();
        code.decode(received, erasures, &mut message).ok().map(|_| message)
    }

    /// QR codes use this field and these roots: version 1-M with the text "HELLO WORLD".
    #[test]
    fn matches_a_qr_code_block() {
        let message = [32, 91, 11, 120, 209, 114, 220, 77, 67, 64, 236, 17, 236, 17, 236, 17];
        let (_, word) = encoded("rs:26,16", &message);
        assert_eq!(word[16..], [196, 35, 39, 119, 235, 215, 231, 226, 93, 23]);
    }

    #[test]
    fn interleaving_shares_a_burst_among_the_words() {
        let message = noise(1, 1200);
        let (code, buffer) = encoded("rs:255,239", &message);
        let (words, start) = (6, 1170);
        let burst = |len| {
            let mut damaged = buffer.clone();
            damaged[start..start + len].iter_mut().for_each(|byte| *byte = !*byte);
            damaged
        };
        assert_eq!(decoded(&code, &burst(8 * words), &[]).as_ref(), Some(&message));
        assert_eq!(decoded(&code, &burst(8 * words + 1), &[]), None);

        let mut erasures: Vec<_> = (start..start + 16 * words).chain([start, 9999]).collect();
        assert_eq!(decoded(&code, &burst(16 * words), &erasures), Some(message));
        erasures.push(0);
        assert_eq!(decoded(&code, &burst(16 * words), &erasures), None);
    }

    #[test]
    fn the_predicted_failure_rate_is_the_measured_one() {
        const TRIALS: usize = 4000;
        for (spec, ber) in [("none", 1e-4), ("rs:255,247", 1e-3), ("rs:60,40", 1.5e-2)] {
            let message = noise(1, 700);
            let (code, buffer) = encoded(spec, &message);
            let mut channel =
                Channel::new(&Conditions { ber, ..Conditions::default() }, 1).unwrap();
            let failures = (0..TRIALS).filter(|_| {
                channel.send(Duration::ZERO, buffer.clone(), ());
                let (received, ()) = channel.receive(Duration::ZERO).unwrap();
                decoded(&code, &received, &[]).as_ref() != Some(&message)
            });
            let measured = failures.count() as f64 / TRIALS as f64;
            let predicted = code.failure_probability(message.len(), ber);
            let deviation = (predicted * (1.0 - predicted) / TRIALS as f64).sqrt();
            assert!(
                (measured - predicted).abs() < 4.0 * deviation,
                "{spec}: {measured} {predicted}"
            );
        }
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn lengths_agree_and_messages_return(k in 1..200_usize, parity in 1..56_usize, len in 0..900_usize) {
            let message = noise(2, len);
            let (code, buffer) = encoded(&format!("rs:{},{k}", k + parity), &message);
            prop_assert_eq!(buffer.len(), code.encoded_len(len));
            prop_assert_eq!(code.peek(&buffer), Some(&message[..]));
            prop_assert_eq!(decoded(&code, &buffer, &[]), Some(message));
            let capacity = code.capacity(len);
            prop_assert!(code.encoded_len(capacity) <= len && code.encoded_len(capacity + 1) > len);
        }

        #[test]
        fn noise_is_refused_and_nothing_is_appended(len in 1..2000_usize) {
            let (code, mut out) = ("rs:255,223".parse::<Code>().unwrap(), vec![7]);
            prop_assert_eq!(code.decode(&noise(len as u64, len), &[], &mut out), Err(BeyondRepair));
            prop_assert_eq!(out, [7]);
        }
    }
}
