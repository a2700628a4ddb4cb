//! The sending half of a stream's bytes: what is waiting to be sent, for the first time or again.

use std::collections::VecDeque;

use bytes::{Buf, Bytes};

use super::limits::{INITIAL_CREDIT, UNSENT_ALLOWANCE};
use crate::wire::chunk::{Chunk, ChunkWriter, Data, StreamId};

/// Each byte that has been sent and not acknowledged is either in one symbol in flight or in
/// `lost`, so counting those bytes is enough to know when all have arrived.
#[derive(Debug)]
pub(super) struct SendBuffer {
    unsent: VecDeque<u8>,
    /// The offset of the first byte of `unsent`.
    offset: u64,
    /// The offset up to which bytes may be sent.
    credit: u64,
    /// All the credit that has been given back. The other end's limits still include it.
    returned: u64,
    lost: VecDeque<LostData>,
    unacked: usize,
    end: End,
}

#[derive(Debug)]
struct LostData {
    offset: u64,
    bytes: Bytes,
    is_last: bool,
}

/// How far the end of the stream has got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum End {
    NotWritten,
    Unsent,
    Sent,
    Acked,
}

impl Default for SendBuffer {
    fn default() -> Self {
        Self {
            unsent: VecDeque::new(),
            offset: 0,
            credit: INITIAL_CREDIT,
            returned: 0,
            lost: VecDeque::new(),
            unacked: 0,
            end: End::NotWritten,
        }
    }
}

impl SendBuffer {
    /// Queues as many of `bytes` as keep the buffer within `limit` bytes, and returns how many.
    pub(super) fn write(&mut self, bytes: &[u8], limit: usize) -> usize {
        let len = bytes.len().min(limit.saturating_sub(self.unsent.len()));
        let needed = self.unsent.len() + len;
        if needed > self.unsent.capacity() {
            // The usual doubling could take twice the memory that the limit allows.
            self.unsent.reserve_exact((2 * needed).min(limit) - self.unsent.len());
        }
        self.unsent.extend(&bytes[..len]);
        len
    }

    /// The memory that the unsent bytes take beyond the allowance. It is freed only once all are sent.
    pub(super) fn borrowed(&self) -> usize {
        self.unsent.capacity().saturating_sub(UNSENT_ALLOWANCE)
    }

    pub(super) fn finish(&mut self) {
        if self.end == End::NotWritten {
            self.end = End::Unsent;
        }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.end != End::NotWritten
    }

    /// Whether the other end has every byte that has been written so far.
    pub(super) fn is_flushed(&self) -> bool {
        self.unsent.is_empty() && self.unacked == 0
    }

    /// Whether the other end has every byte, and knows that there are no more.
    pub(super) fn is_delivered(&self) -> bool {
        self.end == End::Acked && self.unacked == 0
    }

    pub(super) fn unsent(&self) -> usize {
        self.unsent.len()
    }

    pub(super) fn unacked(&self) -> usize {
        self.unacked
    }

    pub(super) fn has_lost_data(&self) -> bool {
        !self.lost.is_empty()
    }

    /// Whether something can be sent without more credit.
    pub(super) fn has_chunk(&self) -> bool {
        let has_new = if self.unsent.is_empty() {
            self.end == End::Unsent
        } else {
            self.offset < self.credit
        };
        has_new || self.has_lost_data()
    }

    /// Writes the chunk that [`Self::has_chunk`] has promised. Returns `None` if there is no room.
    pub(super) fn put_chunk(&mut self, id: StreamId, writer: &mut ChunkWriter) -> Option<()> {
        if let Some(lost) = self.lost.front_mut() {
            let data = Data { offset: lost.offset, bytes: &lost.bytes, is_last: lost.is_last };
            let len = writer.put(id, Chunk::Data(data))?;
            lost.offset += len as u64;
            lost.bytes.advance(len);
            self.lost.pop_front_if(|lost| lost.bytes.is_empty());
            return Some(());
        }
        let (bytes, _) = self.unsent.as_slices();
        let bytes = &bytes[..(self.credit - self.offset).min(bytes.len() as u64) as usize];
        let is_last = self.end == End::Unsent && bytes.len() == self.unsent.len();
        let len = writer.put(id, Chunk::Data(Data { offset: self.offset, bytes, is_last }))?;
        self.unsent.drain(..len);
        self.offset += len as u64;
        self.unacked += len;
        if self.unsent.is_empty() {
            // An idle stream holds no memory.
            self.unsent = VecDeque::new();
            if is_last {
                self.end = End::Sent;
            }
        }
        Some(())
    }

    pub(super) fn on_credit(&mut self, limit: u64) {
        self.credit = self.credit.max(limit.saturating_sub(self.returned));
    }

    /// Whether bytes wait that only more credit can let go.
    pub(super) fn needs_credit(&self) -> bool {
        !self.unsent.is_empty() && self.offset == self.credit
    }

    /// The credit that no bytes wait for, beyond that of a new stream.
    pub(super) fn spare_credit(&self) -> u64 {
        self.credit.saturating_sub(self.offset + self.unsent.len() as u64 + INITIAL_CREDIT)
    }

    pub(super) fn return_spare_credit(&mut self) {
        let spare = self.spare_credit();
        self.credit -= spare;
        self.returned += spare;
    }

    pub(super) fn returned(&self) -> u64 {
        self.returned
    }

    pub(super) fn on_acked(&mut self, data: Data<'_>) {
        self.unacked -= data.bytes.len();
        if data.is_last {
            self.end = End::Acked;
        }
    }

    pub(super) fn on_lost(&mut self, Data { offset, bytes, is_last }: Data<'_>) {
        self.lost.push_back(LostData { offset, bytes: Bytes::copy_from_slice(bytes), is_last });
    }
}
