//! What a sealed packet holds: exactly one frame.

use std::time::Duration;

use super::{Reader, put_varint};

const FEEDBACK: u8 = 1;
const PING: u8 = 2;
const CLOSE: u8 = 3;
const CHALLENGE: u8 = 4;
const RESPONSE: u8 = 5;
/// The other seven bits hold the round.
const SHARD: u8 = 0x80;

/// A sender opens no block this far past the oldest one that is still open.
pub(crate) const MAX_OPEN_BLOCKS: usize = 4096;
/// The largest packet is reported among this many of the latest numbers.
pub(crate) const RECENT_PACKETS: u64 = 256;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Frame<'a> {
    Shard(ShardHeader, &'a [u8]),
    Feedback(Feedback),
    /// Asks for feedback. Padding makes it a probe of the path's MTU.
    Ping {
        padding: usize,
    },
    Close(Farewell),
    /// Asks whether the other end really is at the address that this is sent to.
    Challenge([u8; 8]),
    /// Repeats a challenge.
    Response([u8; 8]),
}

impl<'a> Frame<'a> {
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        Some(match reader.byte()? {
            FEEDBACK => Self::Feedback(Feedback::parse(reader)?),
            PING => Self::Ping { padding: reader.rest().len() },
            CLOSE => {
                let code = reader.byte()?;
                let known = [Farewell::Stalled, Farewell::Violation, Farewell::Busy];
                let farewell = known.into_iter().find(|&farewell| farewell as u8 == code);
                Self::Close(farewell.unwrap_or(Farewell::Leaving))
            }
            CHALLENGE => Self::Challenge(reader.array()?),
            RESPONSE => Self::Response(reader.array()?),
            kind if kind & SHARD != 0 => {
                let block = u16::from_be_bytes(reader.array()?);
                let [data_shards, index] = reader.array()?;
                let header = ShardHeader { round: kind & !SHARD, block, data_shards, index };
                Self::Shard(header, reader.rest())
            }
            _ => return None,
        })
    }

    pub(crate) fn emit(&self, out: &mut Vec<u8>) {
        match self {
            Self::Shard(header, shard) => {
                out.push(SHARD | header.round);
                out.extend(header.block.to_be_bytes());
                out.extend([header.data_shards, header.index]);
                out.extend_from_slice(shard);
            }
            Self::Feedback(feedback) => {
                out.push(FEEDBACK);
                feedback.emit(out);
            }
            Self::Ping { padding } => {
                out.push(PING);
                out.resize(out.len() + padding, 0);
            }
            Self::Close(farewell) => out.extend([CLOSE, *farewell as u8]),
            Self::Challenge(token) => out.extend([CHALLENGE].iter().chain(token)),
            Self::Response(token) => out.extend([RESPONSE].iter().chain(token)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ShardHeader {
    /// How many requests for this block the sender has acted on.
    pub(crate) round: u8,
    /// The low 16 bits of the block's number.
    pub(crate) block: u16,
    /// Zero withdraws the block: its bytes come again in others.
    pub(crate) data_shards: u8,
    pub(crate) index: u8,
}

impl ShardHeader {
    pub(crate) const LEN: usize = 5;
    pub(crate) const MAX_ROUND: u8 = !SHARD;
}

/// Why one end closed a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Farewell {
    /// It has finished, or was told to stop.
    Leaving = 0,
    /// Its data made no headway for the whole timeout.
    Stalled = 1,
    /// The other end broke the protocol.
    Violation = 2,
    /// It has as many connections as it allows.
    Busy = 3,
}

/// What the receiving end of a connection has counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Packets that the other end sent, up to the latest that arrived.
    pub packets_sent: u64,
    /// Packets that arrived whole or were mended, not counting repeats.
    pub packets_received: u64,
    /// Packets that failed their CRC even after correction.
    pub crc_failures: u64,
    /// Bytes in the data and parity packets received, with their headers and inner code.
    pub bytes_received: u64,
    /// Data and parity packets that the inner code mended.
    pub packets_corrected: u64,
    /// Bits that the inner code flipped back in those packets.
    pub bits_corrected: u64,
    /// Data packets that never arrived and were rebuilt from parity.
    pub packets_rebuilt: u64,
    /// Requests for more of a block that the sender answered.
    pub retransmit_requests: u64,
}

impl Counts {
    /// Packets that never arrived, even damaged.
    pub fn packets_lost(&self) -> u64 {
        self.packets_sent.saturating_sub(self.packets_received).saturating_sub(self.crc_failures)
    }

    /// The share of bits corrected in the packets received. Failed packets hide their errors, so
    /// this reads low when there are many.
    pub fn bit_error_rate(&self) -> f64 {
        self.bits_corrected as f64 / (8.0 * self.bytes_received.max(1) as f64)
    }

    fn fields(&mut self) -> [&mut u64; 8] {
        [
            &mut self.packets_sent,
            &mut self.packets_received,
            &mut self.crc_failures,
            &mut self.bytes_received,
            &mut self.packets_corrected,
            &mut self.bits_corrected,
            &mut self.packets_rebuilt,
            &mut self.retransmit_requests,
        ]
    }

    /// The totals of two connections.
    #[doc(hidden)]
    #[must_use]
    pub fn plus(mut self, mut other: Self) -> Self {
        for (field, other) in self.fields().into_iter().zip(other.fields()) {
            *field = field.saturating_add(*other);
        }
        self
    }

    pub(crate) fn since(mut self, mut earlier: Self) -> Self {
        for (field, earlier) in self.fields().into_iter().zip(earlier.fields()) {
            *field = field.saturating_sub(*earlier);
        }
        self
    }

    pub(super) fn parse(reader: &mut Reader<'_>) -> Option<Self> {
        let mut counts = Self::default();
        for field in counts.fields() {
            *field = reader.varint()?;
        }
        Some(counts)
    }

    pub(super) fn emit(mut self, out: &mut Vec<u8>) {
        for field in self.fields() {
            put_varint(out, *field);
        }
    }
}

/// The receiver's whole state, so that any one of these makes up for all that were lost.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Feedback {
    pub(crate) counts: Counts,
    /// When the highest-numbered packet arrived, on the receiver's clock.
    pub(crate) arrived_at: Duration,
    /// How long after that this frame was sent.
    pub(crate) held_for: Duration,
    /// The length of the largest packet among the latest to arrive.
    pub(crate) largest_packet: u64,
    pub(crate) needs: Needs,
}

/// What a receiver has of the stream, and what it asks for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Needs {
    /// Stream bytes that the application has taken.
    pub(crate) consumed: u64,
    /// Every block before this one is whole.
    pub(crate) first_open: u64,
    /// No shard has arrived of the blocks this far or further past `first_open`.
    pub(crate) blocks_seen: u64,
    /// The shards that each block lacks, from `first_open` on, for as many blocks as fit.
    pub(crate) lacking: Vec<u8>,
}

impl Needs {
    /// What a block lacks when not even its size is known.
    pub(crate) const ALL: u8 = 255;

    /// What `block` lacks, unless the list was cut short of it.
    pub(crate) fn of(&self, block: u64) -> Option<u8> {
        match block.checked_sub(self.first_open) {
            None => Some(0),
            Some(at) if at >= self.blocks_seen => Some(Self::ALL),
            Some(at) => self.lacking.get(usize::try_from(at).ok()?).copied(),
        }
    }
}

impl Feedback {
    /// Drops the newest blocks until the frame takes at most `limit` bytes, but keeps the oldest.
    pub(crate) fn shorten_to(&mut self, limit: usize) {
        let mut frame = vec![FEEDBACK];
        self.emit_fixed_fields(&mut frame);
        let mut blocks = 0;
        for run in runs(&self.needs.lacking) {
            emit_run(run, &mut frame);
            if frame.len() > limit && blocks > 0 {
                break;
            }
            blocks += run.len();
        }
        self.needs.lacking.truncate(blocks);
    }

    fn parse(mut reader: Reader<'_>) -> Option<Self> {
        let counts = Counts::parse(&mut reader)?;
        let arrived_at = Duration::from_micros(reader.varint()?);
        let held_for = Duration::from_micros(reader.varint()?);
        let largest_packet = reader.varint()?;
        let (consumed, first_open) = (reader.varint()?, reader.varint()?);
        let blocks_seen = reader.varint().filter(|&seen| seen <= MAX_OPEN_BLOCKS as u64)?;
        let mut lacking = Vec::new();
        while (lacking.len() as u64) < blocks_seen {
            match reader.byte() {
                None => break,
                Some(0) => lacking.resize(lacking.len() + usize::from(reader.byte()?), 0),
                Some(shards) => lacking.push(shards),
            }
        }
        lacking.truncate(blocks_seen as usize);
        let needs = Needs { consumed, first_open, blocks_seen, lacking };
        Some(Self { counts, arrived_at, held_for, largest_packet, needs })
    }

    fn emit(&self, out: &mut Vec<u8>) {
        self.emit_fixed_fields(out);
        runs(&self.needs.lacking).for_each(|run| emit_run(run, out));
    }

    fn emit_fixed_fields(&self, out: &mut Vec<u8>) {
        let Needs { consumed, first_open, blocks_seen, .. } = self.needs;
        let [arrived_at, held_for] = [self.arrived_at, self.held_for].map(|t| t.as_micros() as u64);
        self.counts.emit(out);
        for field in [arrived_at, held_for, self.largest_packet, consumed, first_open, blocks_seen]
        {
            put_varint(out, field);
        }
    }
}

/// Open blocks one at a time, and whole ones up to 255 at a time.
fn runs(lacking: &[u8]) -> impl Iterator<Item = &[u8]> {
    lacking.chunk_by(|&a, &b| a == 0 && b == 0).flat_map(|run| run.chunks(255))
}

fn emit_run(run: &[u8], out: &mut Vec<u8>) {
    out.push(run[0]);
    if run[0] == 0 {
        out.push(run.len() as u8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn feedback() -> Feedback {
        let lacking = [vec![3], vec![0; 600], vec![Needs::ALL, 1, 0]].concat();
        Feedback {
            counts: Counts { packets_sent: 900, retransmit_requests: 4, ..Counts::default() },
            arrived_at: Duration::from_secs(9),
            held_for: Duration::from_micros(70),
            largest_packet: 1472,
            needs: Needs { consumed: 1 << 40, first_open: 10, blocks_seen: 604, lacking },
        }
    }

    fn emitted(frame: &Frame<'_>) -> Vec<u8> {
        let mut bytes = Vec::new();
        frame.emit(&mut bytes);
        bytes
    }

    #[test]
    fn frames_return() {
        let header = ShardHeader { round: 127, block: 0x0102, data_shards: 64, index: 200 };
        for frame in [
            Frame::Shard(header, b"shard"),
            Frame::Feedback(feedback()),
            Frame::Ping { padding: 9 },
            Frame::Close(Farewell::Busy),
        ] {
            assert_eq!(Frame::parse(&emitted(&frame)), Some(frame));
        }
    }

    #[test]
    fn shortened_feedback_says_nothing_of_the_blocks_it_left_out() {
        let full_len = emitted(&Frame::Feedback(feedback())).len();
        let mut shortened = feedback();
        shortened.shorten_to(full_len - 3);
        let bytes = emitted(&Frame::Feedback(shortened));
        assert_eq!(bytes.len(), full_len - 3);

        let Some(Frame::Feedback(Feedback { needs, .. })) = Frame::parse(&bytes) else { panic!() };
        let lacks = [9, 10, 11, 611, 612, 613, 614].map(|block| needs.of(block));
        assert_eq!(lacks, [Some(0), Some(3), Some(0), Some(255), None, None, Some(255)]);
    }
}
