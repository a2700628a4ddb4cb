//! Chunks, of which a source symbol holds one or more. Each concerns one stream of a tunnel, and
//! means the same however often and in whatever order it arrives.

use super::fields::{Reader, put_varint, varint_len};

// The first byte of each kind of chunk.
const DATA: u8 = 1;
const LAST_DATA: u8 = 2;
const CREDIT: u8 = 3;
const RESET: u8 = 4;
const FRAGMENT: u8 = 5;
const RETURN: u8 = 6;

/// The longest datagram, which is the most that UDP over IPv4 can carry.
pub const MAX_DATAGRAM_LEN: usize = 65_507;

/// Identifies a stream within its connection. It is even if the client opened the stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct StreamId(pub(crate) u64);

/// Why a stream was reset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum ResetReason {
    /// The program at one end gave the stream up, or its own connection broke.
    Aborted = 0,
    /// The end offers nothing under the name that was asked for.
    UnknownName = 1,
    /// The name is that of a TCP service and UDP was asked for, or the reverse.
    WrongProtocol = 2,
    /// The target refused the connection.
    Refused = 3,
    /// The target could not be reached for any other reason.
    Unreachable = 4,
    /// The end has as many streams as it allows, or is stopping.
    Busy = 5,
    /// The end does not know the purpose or the protocol that was asked for.
    Unsupported = 6,
}

impl ResetReason {
    fn from_code(code: u8) -> Self {
        let known = [
            Self::UnknownName,
            Self::WrongProtocol,
            Self::Refused,
            Self::Unreachable,
            Self::Busy,
            Self::Unsupported,
        ];
        known.into_iter().find(|&reason| reason as u8 == code).unwrap_or(Self::Aborted)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Chunk<'a> {
    Data(Data<'a>),
    /// Allows the recipient to send the stream's bytes up to this offset, less what it has returned.
    Credit(u64),
    /// Gives back credit that has not been used. The number is the total so far.
    Return(u64),
    /// Ends the stream in both directions.
    Reset(ResetReason),
    Fragment(Fragment<'a>),
}

/// Some bytes of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Data<'a> {
    pub(crate) offset: u64,
    pub(crate) bytes: &'a [u8],
    /// Whether this direction of the stream ends after these bytes.
    pub(crate) is_last: bool,
}

/// Some bytes of a datagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fragment<'a> {
    /// Counts the datagrams in this direction of the stream.
    pub(crate) number: u64,
    pub(crate) datagram_len: usize,
    pub(crate) offset: usize,
    pub(crate) bytes: &'a [u8],
}

impl<'a> Chunk<'a> {
    /// The chunks of a source symbol. A malformed one gives `None`, after which there are no more.
    pub(crate) fn parse_all(symbol: &'a [u8]) -> impl Iterator<Item = Option<(StreamId, Self)>> {
        let mut reader = Reader(symbol);
        std::iter::from_fn(move || {
            let kind = reader.byte()?;
            let chunk = Self::parse(kind, &mut reader);
            if chunk.is_none() {
                reader.0 = &[];
            }
            Some(chunk)
        })
    }

    fn parse(kind: u8, reader: &mut Reader<'a>) -> Option<(StreamId, Self)> {
        let stream = StreamId(reader.varint()?);
        let chunk = match kind {
            DATA | LAST_DATA => Self::Data(Data {
                offset: reader.varint()?,
                bytes: reader.prefixed_bytes()?,
                is_last: kind == LAST_DATA,
            }),
            CREDIT => Self::Credit(reader.varint()?),
            RETURN => Self::Return(reader.varint()?),
            RESET => Self::Reset(ResetReason::from_code(reader.byte()?)),
            FRAGMENT => {
                let number = reader.varint()?;
                let len = reader.varint().filter(|&len| len <= MAX_DATAGRAM_LEN as u64)?;
                let offset = reader.varint()?;
                let bytes = reader.prefixed_bytes()?;
                if offset + bytes.len() as u64 > len {
                    return None;
                }
                let (datagram_len, offset) = (len as usize, offset as usize);
                Self::Fragment(Fragment { number, datagram_len, offset, bytes })
            }
            _ => return None,
        };
        Some((stream, chunk))
    }

    pub(crate) fn emit(&self, stream: StreamId, out: &mut Vec<u8>) {
        let mut put = |kind, fields: &[u64], bytes: &[u8]| {
            out.push(kind);
            put_varint(out, stream.0);
            for &field in fields {
                put_varint(out, field);
            }
            out.extend_from_slice(bytes);
        };
        match *self {
            Self::Data(Data { offset, bytes, is_last }) => {
                put(if is_last { LAST_DATA } else { DATA }, &[offset, bytes.len() as u64], bytes);
            }
            Self::Credit(limit) => put(CREDIT, &[limit], &[]),
            Self::Return(total) => put(RETURN, &[total], &[]),
            Self::Reset(reason) => put(RESET, &[], &[reason as u8]),
            Self::Fragment(Fragment { number, datagram_len, offset, bytes }) => {
                let fields = [number, datagram_len as u64, offset as u64, bytes.len() as u64];
                put(FRAGMENT, &fields, bytes);
            }
        }
    }
}

/// Fills a source symbol with chunks.
#[derive(Debug)]
pub(crate) struct ChunkWriter {
    bytes: Vec<u8>,
    capacity: usize,
}

impl ChunkWriter {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { bytes: Vec::new(), capacity }
    }

    /// Adds as much of `chunk` as fits, and returns how many of its bytes that is, or `None` if
    /// none of it fits. The first chunk always gets in with at least one byte, so that a stream
    /// makes progress at any capacity.
    pub(crate) fn put(&mut self, stream: StreamId, mut chunk: Chunk<'_>) -> Option<usize> {
        let start = self.bytes.len();
        let bytes = chunk.replace_bytes(&[]);
        chunk.emit(stream, &mut self.bytes);
        let header_end = self.bytes.len() - 1 + varint_len(bytes.len().min(self.capacity) as u64);
        self.bytes.truncate(start);
        let least = bytes.len().min(1);
        let len = match self.capacity.checked_sub(header_end) {
            Some(room) if room >= least => room.min(bytes.len()),
            _ if start == 0 => least,
            _ => return None,
        };
        chunk.replace_bytes(&bytes[..len]);
        if let Chunk::Data(data) = &mut chunk {
            data.is_last &= len == bytes.len();
        }
        chunk.emit(stream, &mut self.bytes);
        Some(len)
    }

    /// Lets no more chunks in.
    pub(crate) fn close(&mut self) {
        self.capacity = 0;
    }

    pub(crate) fn finish(self) -> Vec<u8> {
        self.bytes
    }
}

impl<'a> Chunk<'a> {
    /// Returns the bytes of the stream or the datagram that the chunk had before.
    fn replace_bytes(&mut self, new: &'a [u8]) -> &'a [u8] {
        match self {
            Self::Data(Data { bytes, .. }) | Self::Fragment(Fragment { bytes, .. }) => {
                std::mem::replace(bytes, new)
            }
            Self::Credit(_) | Self::Return(_) | Self::Reset(_) => &[],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_symbol_is_filled_but_never_overfilled_and_only_a_whole_chunk_ends_its_stream() {
        let data = Data { offset: 1000, bytes: &[7; 200], is_last: true };
        for capacity in 6..500 {
            let mut writer = ChunkWriter::new(capacity);
            let lens: Vec<_> =
                std::iter::from_fn(|| writer.put(StreamId(1), Chunk::Data(data))).collect();
            let symbol = writer.finish();
            assert!((capacity - 6..=capacity).contains(&symbol.len()), "{capacity}");
            let expected = lens.iter().map(|&len| {
                let data = Data { bytes: &data.bytes[..len], is_last: len == 200, ..data };
                Some((StreamId(1), Chunk::Data(data)))
            });
            assert!(Chunk::parse_all(&symbol).eq(expected));
        }
    }

    #[test]
    fn a_fragment_must_lie_within_a_datagram_that_udp_can_carry() {
        for (datagram_len, offset, is_valid) in
            [(65_507, 65_506, true), (65_507, 65_507, false), (65_508, 0, false)]
        {
            let mut symbol = Vec::new();
            Chunk::Fragment(Fragment { number: 0, datagram_len, offset, bytes: b"x" })
                .emit(StreamId(0), &mut symbol);
            assert_eq!(Chunk::parse_all(&symbol).all(|chunk| chunk.is_some()), is_valid);
        }
    }
}
