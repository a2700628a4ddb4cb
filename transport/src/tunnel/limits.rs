//! The limits on the streams of one connection and on their memory.
//!
//! Each stream may always use a small allowance, so that streams which have stalled cannot stop
//! another. Whatever it needs beyond that comes from a budget that all of them share.

use std::ops::{Add, Sub};

/// The most streams that each end may have opened at once.
pub const MAX_STREAMS: usize = 4096;
/// The bytes that may be sent on a new stream before any credit arrives. It is part of the wire
/// format, and about as much as TCP's initial window.
pub(super) const INITIAL_CREDIT: u64 = 16 << 10;
/// The bytes that a stream may always have waiting to be sent.
pub(super) const UNSENT_ALLOWANCE: usize = 16 << 10;
/// The memory that all streams together may take for such bytes beyond their allowances.
pub(super) const UNSENT_BUDGET: usize = 8 << 20;
/// The bytes of datagrams that a stream may always hold in each direction, and the most that it may.
const DATAGRAM_ALLOWANCE: usize = 4 << 10;
const MAX_DATAGRAM_BYTES: usize = 1 << 20;
/// The bytes of datagrams that all streams together may hold in each direction, before each gets
/// only its allowance.
const DATAGRAM_BUDGET: usize = 8 << 20;
/// What a datagram or a run of its bytes is taken to need besides those bytes, so that empty ones
/// count too.
pub(super) const DATAGRAM_OVERHEAD: usize = 64;

/// How many more bytes of datagrams a stream may take, if it has `held` and all have `total`.
pub(super) fn datagram_room(held: usize, total: usize) -> usize {
    let shared = MAX_DATAGRAM_BYTES.saturating_sub(held).min(DATAGRAM_BUDGET.saturating_sub(total));
    shared.max(DATAGRAM_ALLOWANCE.saturating_sub(held))
}

/// The bytes that one stream, or all of them, take from each budget.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Usage {
    /// Taken by bytes that wait to be sent, beyond [`UNSENT_ALLOWANCE`].
    pub(super) unsent: usize,
    /// Sent, and kept in case they have to be sent again.
    pub(super) unacked: usize,
    /// Promised to the other end as credit, beyond [`INITIAL_CREDIT`].
    pub(super) window: usize,
    pub(super) datagrams_out: usize,
    pub(super) datagrams_in: usize,
}

impl Usage {
    fn combine(self, other: Self, operation: fn(usize, usize) -> usize) -> Self {
        Self {
            unsent: operation(self.unsent, other.unsent),
            unacked: operation(self.unacked, other.unacked),
            window: operation(self.window, other.window),
            datagrams_out: operation(self.datagrams_out, other.datagrams_out),
            datagrams_in: operation(self.datagrams_in, other.datagrams_in),
        }
    }
}

impl Add for Usage {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, usize::add)
    }
}

impl Sub for Usage {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, usize::sub)
    }
}
