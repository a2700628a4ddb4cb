//! Codes on buffers of any length.

use std::time::Duration;

use super::definition::{Code, Family};
use super::packing::Packing;
use super::striped;
use crate::family::{ByteReedSolomon, Scheme};
use crate::probability::{self, Chance};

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

enum Layout<'a> {
    Plain,
    Striped(&'a ByteReedSolomon),
    Packed(Packing<'a>),
}

impl Code {
    /// The length of an encoded message.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "hamming:7,4".parse()?;
    /// assert_eq!((code.encoded_len(100), code.capacity(176)), (175, 100));
    /// # Ok::<(), mendlink_codec::SpecError>(())
    /// ```
    pub fn encoded_len(&self, message_len: usize) -> usize {
        match self.layout() {
            Layout::Plain => message_len,
            Layout::Striped(code) => striped::encoded_len(code, message_len),
            Layout::Packed(packing) => packing.encoded_len(message_len),
        }
    }

    /// The length of the longest message that encodes into at most `encoded_len` bytes.
    pub fn capacity(&self, encoded_len: usize) -> usize {
        match self.layout() {
            Layout::Plain => encoded_len,
            Layout::Striped(code) => striped::capacity(code, encoded_len),
            Layout::Packed(packing) => packing.capacity(encoded_len),
        }
    }

    /// Appends the encoded `message` to `out`.
    ///
    /// Words are packed end to end, highest bit first, and the last is shortened to fit. To have
    /// several words share a burst of errors, use `interleave`. Only `rs:N,K` over GF(256) does that
    /// unasked: the message stays in place, dealt byte by byte among as few words as hold it, and the
    /// parity follows it.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "repetition:2".parse()?;
    /// let mut buffer = Vec::new();
    /// code.encode(&[0b1000_0001], &mut buffer);
    /// assert_eq!(buffer, [0b1100_0000, 0b0000_0011]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn encode(&self, message: &[u8], out: &mut Vec<u8>) {
        match self.layout() {
            Layout::Plain => out.extend_from_slice(message),
            Layout::Striped(code) => striped::encode(code, message, out),
            Layout::Packed(packing) => packing.encode(message, out),
        }
    }

    /// The message as received, with nothing corrected, if this code and length allow reading it
    /// in place. A caller with a checksum of its own can then skip decoding when that holds.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "bch:1023,923".parse()?;
    /// let mut buffer = Vec::new();
    /// code.encode(b"hello", &mut buffer);
    /// assert_eq!(code.peek(&buffer), Some(&b"hello"[..]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn peek<'a>(&self, received: &'a [u8]) -> Option<&'a [u8]> {
        let len = self.message_len(received)?;
        let is_in_place =
            !matches!(self.layout(), Layout::Packed(packing) if !packing.is_in_place(len));
        is_in_place.then(|| &received[..len])
    }

    /// Appends the corrected message to `out`, or nothing on failure.
    ///
    /// `erasures` lists bytes of `received` known to be unreliable. An erased symbol costs half the
    /// parity that an error does. Repeats and positions out of range are ignored.
    ///
    /// Damage far past the code's reach can look like a different message with little damage, so
    /// put a checksum inside the message where that matters.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "rs:255,253".parse()?;
    /// let (mut buffer, mut message) = (Vec::new(), Vec::new());
    /// code.encode(b"hello", &mut buffer);
    /// buffer[..2].fill(0);
    /// code.decode(&buffer, &[0, 1], &mut message)?;
    /// assert_eq!(message, b"hello");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decode(
        &self,
        received: &[u8],
        erasures: &[usize],
        out: &mut Vec<u8>,
    ) -> Result<Corrections, BeyondRepair> {
        let len = self.message_len(received).ok_or(BeyondRepair)?;
        let mut erasures: Vec<_> =
            erasures.iter().copied().filter(|&at| at < received.len()).collect();
        erasures.sort_unstable();
        erasures.dedup();
        let start = out.len();
        let flips = match self.layout() {
            Layout::Plain if erasures.is_empty() => {
                out.extend_from_slice(received);
                Some(0)
            }
            Layout::Plain => None,
            Layout::Striped(code) => striped::decode(code, received, &erasures, out),
            Layout::Packed(packing) => packing.decode(received, len, &erasures, out),
        };
        out.truncate(start + flips.map_or(0, |_| len));
        flips.map(|bits| Corrections { bits }).ok_or(BeyondRepair)
    }

    /// The chance that a message is not decoded rightly when each bit flips independently. Where the
    /// decoder's reach past its radius is not known exactly, this is an upper bound.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "rs:255,239".parse()?;
    /// assert!(code.failure_probability(1200, 1e-4).value < 1e-11);
    /// # Ok::<(), mendlink_codec::SpecError>(())
    /// ```
    pub fn failure_probability(&self, message_len: usize, bit_error_rate: f64) -> Chance {
        match self.layout() {
            Layout::Plain => Chance::exactly(probability::packet_error(
                message_len.saturating_mul(8),
                bit_error_rate,
            )),
            Layout::Striped(code) => {
                Chance::exactly(striped::failure_probability(code, message_len, bit_error_rate))
            }
            Layout::Packed(packing) => packing.segmentation(message_len).failure(bit_error_rate),
        }
    }

    /// A rough ceiling on the time that decoding such a message takes, whatever its damage. It is for
    /// turning away work that others ask for.
    ///
    /// ```
    /// let code: mendlink_codec::Code = "rs:255,223".parse()?;
    /// assert!(code.decoding_cost(1200).as_millis() < 1);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn decoding_cost(&self, message_len: usize) -> Duration {
        let nanoseconds = match self.layout() {
            Layout::Plain => message_len as f64,
            Layout::Striped(code) => message_len.div_ceil(code.k) as f64 * code.cost_ns(code.k),
            Layout::Packed(packing) => packing.segmentation(message_len).cost_ns(),
        };
        Duration::from_nanos(nanoseconds as u64)
    }

    fn message_len(&self, received: &[u8]) -> Option<usize> {
        Some(self.capacity(received.len())).filter(|&len| self.encoded_len(len) == received.len())
    }

    fn layout(&self) -> Layout<'_> {
        match &self.family {
            Family::None => Layout::Plain,
            Family::Bytes(code) => Layout::Striped(code),
            // A word that cannot be shortened takes a whole share of a byte, so that no two lengths
            // encode alike. A lone word carries nothing.
            Family::Codebook(book) => match book.shape().k.min(8).checked_ilog2() {
                Some(exponent) => Layout::Packed(Packing::new(&**book, 1 << exponent)),
                None => Layout::Plain,
            },
            Family::Other(scheme) => Layout::Packed(Packing::new(&**scheme, scheme.shape().k)),
        }
    }
}
