//! Frames. Each sealed packet holds exactly one: a shard, feedback, a control message, or a
//! symbol of a tunnel.

use super::feedback::Feedback;
use super::fields::{Reader, put_varint};
use super::symbol::{Ack, Symbol};

// The first byte of each kind of frame.
const FEEDBACK: u8 = 1;
const PING: u8 = 2;
const CLOSE: u8 = 3;
const CHALLENGE: u8 = 4;
const RESPONSE: u8 = 5;
const WINDOW_REQUEST: u8 = 6;
const WINDOW_GRANT: u8 = 7;
const REPORT: u8 = 8;
/// The other seven bits of a shard frame's first byte hold its round.
const SHARD: u8 = 0x80;

/// The unpredictable bytes of a challenge, which its response repeats.
pub(crate) type ChallengeToken = [u8; 8];

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Frame<'a> {
    Shard(ShardHeader, &'a [u8]),
    Feedback(Feedback),
    /// Asks for feedback. Padding makes it a probe of the path's MTU.
    Ping {
        /// The least time that the recipient must from then on leave between two feedback frames.
        report_gap_ms: u16,
        padding: usize,
    },
    Close(CloseReason),
    /// Tests whether the other end really is at the address to which this frame is sent.
    Challenge(ChallengeToken),
    /// Answers a challenge.
    Response(ChallengeToken),
    /// Asks to send with a window of this many bytes.
    WindowRequest(u64),
    /// Answers a request with the window that the recipient may send with from then on.
    WindowGrant(u64),
    Symbol(Symbol<'a>),
    /// Feedback with the acknowledgements of both lanes of symbols. It may share its packet with a
    /// symbol, which then takes up the rest of the frame.
    Report(Feedback, [Ack; 2], Option<Symbol<'a>>),
}

impl<'a> Frame<'a> {
    /// The length of the field that gives a frame's kind.
    pub(crate) const KIND_LEN: usize = 1;
    /// The length of a ping without padding.
    pub(crate) const PING_LEN: usize = Self::KIND_LEN + size_of::<u16>();
    pub(crate) const CHALLENGE_LEN: usize = Self::KIND_LEN + size_of::<ChallengeToken>();

    /// The most bytes that a report needs besides its feedback and its acknowledgements.
    pub(crate) const REPORT_HEADER_LEN: usize = Self::KIND_LEN + 2;

    /// Whether a frame that begins with the byte `kind` may hold a symbol.
    pub(crate) fn may_hold_symbol(kind: u8) -> bool {
        kind == REPORT || Symbol::has_kind(kind)
    }

    /// The symbol that the frame holds, if any.
    pub(crate) fn symbol(&self) -> Option<Symbol<'a>> {
        match *self {
            Self::Symbol(symbol) => Some(symbol),
            Self::Report(.., symbol) => symbol,
            _ => None,
        }
    }

    /// Whether the frame holds a shard or a symbol.
    pub(crate) fn has_data(&self) -> bool {
        matches!(self, Self::Shard(..)) || self.symbol().is_some()
    }

    /// Returns `None` if the frame is truncated or of an unknown kind.
    pub(crate) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        Some(match reader.byte()? {
            FEEDBACK => Self::Feedback(Feedback::parse(reader)?),
            PING => {
                let report_gap_ms = u16::from_be_bytes(reader.array()?);
                Self::Ping { report_gap_ms, padding: reader.rest().len() }
            }
            CLOSE => {
                let code = reader.byte()?;
                let known = [CloseReason::Stalled, CloseReason::Violation, CloseReason::Busy];
                let reason = known.into_iter().find(|&reason| reason as u8 == code);
                Self::Close(reason.unwrap_or(CloseReason::Leaving))
            }
            CHALLENGE => Self::Challenge(reader.array()?),
            RESPONSE => Self::Response(reader.array()?),
            WINDOW_REQUEST => Self::WindowRequest(reader.varint()?),
            WINDOW_GRANT => Self::WindowGrant(reader.varint()?),
            REPORT => {
                let feedback = Feedback::parse(Reader(reader.prefixed_bytes()?))?;
                let acks = [Ack::parse(&mut reader)?, Ack::parse(&mut reader)?];
                let symbol = match reader.rest() {
                    [] => None,
                    rest => Some(Symbol::parse(rest)?),
                };
                Self::Report(feedback, acks, symbol)
            }
            kind if Symbol::has_kind(kind) => Self::Symbol(Symbol::parse(bytes)?),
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
            Self::Ping { report_gap_ms, padding } => {
                out.push(PING);
                out.extend(report_gap_ms.to_be_bytes());
                out.resize(out.len() + padding, 0);
            }
            Self::Close(reason) => out.extend([CLOSE, *reason as u8]),
            Self::Challenge(token) => out.extend([CHALLENGE].iter().chain(token)),
            Self::Response(token) => out.extend([RESPONSE].iter().chain(token)),
            Self::WindowRequest(window) => {
                out.push(WINDOW_REQUEST);
                put_varint(out, *window);
            }
            Self::WindowGrant(window) => {
                out.push(WINDOW_GRANT);
                put_varint(out, *window);
            }
            Self::Symbol(symbol) => symbol.emit(out),
            Self::Report(feedback, acks, symbol) => {
                let mut fields = Vec::new();
                feedback.emit(&mut fields);
                out.push(REPORT);
                put_varint(out, fields.len() as u64);
                out.extend(fields);
                for ack in acks {
                    ack.emit(out);
                }
                symbol.inspect(|symbol| symbol.emit(out));
            }
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ShardHeader {
    /// How many requests for more shards of this block the sender has acted on.
    pub(crate) round: u8,
    /// The low 16 bits of the block's number.
    pub(crate) block: u16,
    /// The number of data shards in the block. Zero withdraws the block, whose bytes are then sent
    /// again in later blocks.
    pub(crate) data_shards: u8,
    /// The shard's index in the block. Parity shards have the indices from `data_shards` on.
    pub(crate) index: u8,
}

impl ShardHeader {
    pub(crate) const LEN: usize = 5;
    pub(crate) const MAX_ROUND: u8 = !SHARD;
}

/// Why one end closed a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum CloseReason {
    /// The end has finished, was told to stop, or has timed out.
    Leaving = 0,
    /// None of the end's data got through for the whole timeout.
    Stalled = 1,
    /// The other end violated the protocol.
    Violation = 2,
    /// The server already has as many connections as it allows.
    Busy = 3,
}

#[cfg(test)]
mod tests {
    use super::*;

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
            Frame::Feedback(Feedback::default()),
            Frame::Ping { report_gap_ms: 300, padding: 9 },
            Frame::Close(CloseReason::Busy),
        ] {
            assert_eq!(Frame::parse(&emitted(&frame)), Some(frame));
        }
    }
}
