//! The methods of [`Code`] for byte buffers of any length. Each picks the [`Layout`] that suits the
//! code, and delegates to it.

use std::time::Duration;

use super::definition::{Code, Family};
use super::packing::Packing;
use super::striped;
use crate::family::{ByteReedSolomon, Scheme};
use crate::probability::{self, Chance};

/// What decoding corrected, in the message and the parity together.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Corrections {
    /// The number of received bits that were wrong.
    pub bits: usize,
}

/// A buffer has more errors than the code can correct, or a length that no encoded message has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the data is beyond repair: it needs a stronger code")]
#[non_exhaustive]
pub struct BeyondRepair;

/// How a buffer is divided into codewords.
enum Layout<'a> {
    /// The buffer is the message itself.
    Plain,
    /// The bytes are interleaved among Reed-Solomon words, and all parity follows the message.
    Striped(&'a ByteReedSolomon),
    /// The codewords follow each other, with no padding between them.
    Packed(Packing<'a>),
}

impl Code {
    /// The number of bytes that [`Self::encode`] appends for a message of `message_len` bytes.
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
    /// The message is split into codewords, which are packed end to end, most significant bit
    /// first. The last codeword is shortened to fit. To spread a burst of errors over several
    /// codewords, use an `interleave` spec.
    ///
    /// Only `rs:N,K` over GF(256) interleaves by itself. Its output is the unchanged message
    /// followed by all the parity, and consecutive bytes belong to different codewords, of which
    /// there are as few as can hold the message.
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

    /// Borrows the message from `received` without correcting anything. Returns `None` unless this
    /// code, at this length, leaves the message unchanged at the start of the buffer.
    ///
    /// A caller whose message holds a checksum can test that first, and skip decoding if it
    /// matches.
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

    /// Corrects `received` and appends its message to `out`. On failure, nothing is appended.
    ///
    /// `erasures` lists the positions of bytes in `received` that are known to be unreliable.
    /// Correcting an erased symbol takes half as much parity as correcting an error at an unknown
    /// position. Repeated positions, and those out of range, are ignored.
    ///
    /// A buffer with far more errors than the code corrects can lie close to the encoding of
    /// another message, and then decodes to that message. Where that matters, put a checksum inside
    /// the message.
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

    /// The probability that a message of `message_len` bytes is rejected or decoded wrongly, when
    /// each encoded bit flips independently with probability `bit_error_rate`.
    ///
    /// Some decoders correct more errors than their distance guarantees. Where it is not known
    /// exactly how many, the result is an upper bound.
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

    /// A rough upper bound on the time to decode a message of `message_len` bytes, whatever its
    /// errors. Use it to reject an untrusted spec that would take too much processor time.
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

    /// The length of the message in `received`, or `None` if no message encodes to that many bytes.
    fn message_len(&self, received: &[u8]) -> Option<usize> {
        Some(self.capacity(received.len())).filter(|&len| self.encoded_len(len) == received.len())
    }

    fn layout(&self) -> Layout<'_> {
        match &self.family {
            Family::None => Layout::Plain,
            Family::Bytes(code) => Layout::Striped(code),
            // A codebook's words cannot be shortened, so each carries 1, 2, 4 or 8 bits. Every byte
            // then fills whole words, and no two message lengths encode to the same length. A
            // codebook of one word carries no bits, so it leaves the buffer as it is.
            Family::Codebook(book) => match book.shape().k.min(8).checked_ilog2() {
                Some(exponent) => Layout::Packed(Packing::new(&**book, 1 << exponent)),
                None => Layout::Plain,
            },
            Family::Other(scheme) => Layout::Packed(Packing::new(&**scheme, scheme.shape().k)),
        }
    }
}
