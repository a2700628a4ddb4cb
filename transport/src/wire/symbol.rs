//! The frames that carry tunnels: source symbols, repair symbols, and the acknowledgements of source
//! symbols. What a source symbol holds is defined in [`chunk`](super::chunk).

use mendlink_codec::sliding::RepairId;

use super::fields::{Reader, put_varint, varint_len};

// The first byte of each kind of frame.
const CODED: u8 = 9;
const PLAIN: u8 = 10;
const REPAIR: u8 = 11;

/// One of the two series of source symbols in a direction. Each numbers its symbols from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    /// Repair symbols cover these, so that a loss need not cost a round trip.
    Coded,
    /// No repair symbol covers these. They hold bulk data, for which sending again what was lost
    /// takes the least of the link.
    Plain,
}

impl Lane {
    /// In the order of their acknowledgements, and of the arrays that a lane indexes.
    pub(crate) const ALL: [Self; 2] = [Self::Coded, Self::Plain];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Symbol<'a> {
    Source { lane: Lane, number: u64, chunks: &'a [u8] },
    Repair(RepairId, &'a [u8]),
}

impl<'a> Symbol<'a> {
    /// Whether a frame that begins with the byte `kind` is a symbol.
    pub(super) fn has_kind(kind: u8) -> bool {
        matches!(kind, CODED | PLAIN | REPAIR)
    }

    /// The bytes before the chunks in the frame of the source symbol `number`.
    pub(crate) fn source_header_len(number: u64) -> usize {
        1 + varint_len(number)
    }

    /// The most bytes before a repair symbol whose window begins no later than `number`.
    pub(crate) fn repair_header_len(number: u64) -> usize {
        Self::source_header_len(number) + 2
    }

    pub(super) fn parse(bytes: &'a [u8]) -> Option<Self> {
        let mut reader = Reader(bytes);
        let (kind, number) = (reader.byte()?, reader.varint()?);
        Some(match kind {
            CODED => Self::Source { lane: Lane::Coded, number, chunks: reader.rest() },
            PLAIN => Self::Source { lane: Lane::Plain, number, chunks: reader.rest() },
            REPAIR => {
                let [count, key] = reader.array()?;
                let id = RepairId::new(number..number + u64::from(count), key).ok()?;
                Self::Repair(id, reader.rest())
            }
            _ => return None,
        })
    }

    pub(crate) fn emit(&self, out: &mut Vec<u8>) {
        match *self {
            Self::Source { lane, number, chunks } => {
                out.push(if lane == Lane::Coded { CODED } else { PLAIN });
                put_varint(out, number);
                out.extend_from_slice(chunks);
            }
            Self::Repair(id, repair) => {
                out.push(REPAIR);
                put_varint(out, id.window().start);
                out.extend([id.window().count() as u8, id.key()]);
                out.extend_from_slice(repair);
            }
        }
    }
}

/// Which of a lane's newest source symbols have arrived or have been rebuilt. The default
/// acknowledges none.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ack {
    /// One more than the highest number that is acknowledged.
    pub(crate) end: u64,
    /// How many numbers in a row are acknowledged, counting down from the highest.
    pub(crate) run: u64,
    /// A bit for each number below those, counting down from the lowest bit of the first byte.
    pub(crate) bitmap: Vec<u8>,
}

impl Ack {
    pub(crate) const MAX_BITMAP_LEN: usize = u8::MAX as usize;

    pub(crate) fn contains(&self, number: u64) -> bool {
        if number >= self.end {
            return false;
        }
        (self.end - 1 - number).checked_sub(self.run).is_none_or(|bit| {
            let byte = usize::try_from(bit / 8).ok().and_then(|at| self.bitmap.get(at));
            byte.is_some_and(|byte| byte >> (bit % 8) & 1 == 1)
        })
    }

    /// The lowest number that this acknowledgement could contain.
    pub(crate) fn start(&self) -> u64 {
        self.end.saturating_sub(self.run + 8 * self.bitmap.len() as u64)
    }

    pub(crate) fn len(&self) -> usize {
        match self.end {
            0 => 1,
            end => varint_len(end) + varint_len(self.run) + 1 + self.bitmap.len(),
        }
    }

    pub(super) fn parse(reader: &mut Reader<'_>) -> Option<Self> {
        let end = reader.varint()?;
        if end == 0 {
            return Some(Self::default());
        }
        let (run, len) = (reader.varint()?, reader.byte()?);
        Some(Self { end, run, bitmap: reader.bytes(len.into())?.into() })
    }

    pub(super) fn emit(&self, out: &mut Vec<u8>) {
        put_varint(out, self.end);
        if self.end > 0 {
            put_varint(out, self.run);
            out.push(self.bitmap.len() as u8);
            out.extend_from_slice(&self.bitmap);
        }
    }
}
