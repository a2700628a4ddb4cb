//! The datagrams that a stream has yet to send. They are cut into fragments as packets have room,
//! and are dropped once they are too old to be of use.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use bytes::{Buf, Bytes};

use super::limits::DATAGRAM_OVERHEAD;
use crate::wire::chunk::{Chunk, ChunkWriter, Fragment, StreamId};

/// A datagram is dropped if its first fragment has waited for this long.
const MAX_WAIT: Duration = Duration::from_millis(400);
/// From its first fragment on, a datagram may be sent and sent again for this long, plus
/// [`SENDING_TIMES`] the time that it takes at the link's rate. The limit is separate from
/// [`MAX_WAIT`], or else an overloaded link would carry the start of every datagram and the end of
/// none.
pub(super) const LIFETIME: Duration = Duration::from_millis(600);
const SENDING_TIMES: f64 = 2.0;
/// A datagram is *long* if it has more bytes than this, which is about three packets.
const MAX_SHORT_LEN: usize = 4 << 10;

#[derive(Debug, Default)]
pub(super) struct DatagramQueue {
    /// Lost fragments, and then the datagrams that have not been sent in full, oldest first.
    pieces: VecDeque<Piece>,
    bytes: usize,
    next_number: u64,
    /// The numbers of the datagrams that have been begun and are still worth sending again, in
    /// ascending order, with the time until which they are.
    deadlines: VecDeque<(u64, Instant)>,
}

/// A datagram, or what is left to send of one.
#[derive(Debug)]
struct Piece {
    number: u64,
    datagram_len: usize,
    offset: usize,
    bytes: Bytes,
    is_begun: bool,
    deadline: Instant,
}

impl DatagramQueue {
    /// The memory that the queue takes.
    pub(super) fn usage(&self) -> usize {
        self.bytes + DATAGRAM_OVERHEAD * self.pieces.len()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// Whether the next fragment belongs to a datagram of which some has been sent.
    pub(super) fn is_begun(&self) -> bool {
        self.pieces.front().is_some_and(|piece| piece.is_begun)
    }

    /// Whether the next fragment would begin a long datagram.
    pub(super) fn begins_long(&self) -> bool {
        self.pieces.front().is_some_and(|it| !it.is_begun && it.datagram_len > MAX_SHORT_LEN)
    }

    pub(super) fn push(&mut self, now: Instant, datagram: &[u8]) {
        self.bytes += datagram.len();
        self.pieces.push_back(Piece {
            number: self.next_number,
            datagram_len: datagram.len(),
            offset: 0,
            bytes: Bytes::copy_from_slice(datagram),
            is_begun: false,
            deadline: now + MAX_WAIT,
        });
        self.next_number += 1;
    }

    /// Drops what is too old at the front of the queue.
    pub(super) fn expire(&mut self, now: Instant) {
        while let Some(piece) = self.pieces.pop_front_if(|piece| piece.deadline < now) {
            self.bytes -= piece.bytes.len();
        }
        while self.deadlines.pop_front_if(|(_, deadline)| *deadline < now).is_some() {}
    }

    /// Writes the next fragment. Returns `None` if there is none or no room for it. `rate` is the
    /// link's, in bytes per second.
    pub(super) fn put_chunk(
        &mut self,
        now: Instant,
        rate: f64,
        id: StreamId,
        writer: &mut ChunkWriter,
    ) -> Option<()> {
        let piece = self.pieces.front_mut()?;
        let Piece { number, datagram_len, offset, .. } = *piece;
        let fragment = Fragment { number, datagram_len, offset, bytes: &piece.bytes };
        let len = writer.put(id, Chunk::Fragment(fragment))?;
        if !std::mem::replace(&mut piece.is_begun, true) {
            let sending_time = Duration::from_secs_f64(SENDING_TIMES * datagram_len as f64 / rate);
            piece.deadline = now + LIFETIME + sending_time;
            self.deadlines.push_back((number, piece.deadline));
        }
        piece.offset += len;
        piece.bytes.advance(len);
        self.bytes -= len;
        self.pieces.pop_front_if(|piece| piece.bytes.is_empty());
        Some(())
    }

    pub(super) fn on_lost(
        &mut self,
        Fragment { number, datagram_len, offset, bytes }: Fragment<'_>,
    ) {
        let Ok(at) = self.deadlines.binary_search_by_key(&number, |&(number, _)| number) else {
            return;
        };
        let (_, deadline) = self.deadlines[at];
        self.bytes += bytes.len();
        let bytes = Bytes::copy_from_slice(bytes);
        let piece = Piece { number, datagram_len, offset, bytes, is_begun: true, deadline };
        self.pieces.push_front(piece);
    }
}
