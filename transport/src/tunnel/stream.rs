//! One stream of a tunnel: its bytes and its datagrams in both directions, and how it ends.

use std::time::Instant;

use super::datagram_assembly::DatagramAssembly;
use super::datagram_queue::DatagramQueue;
use super::limits::Usage;
use super::receive_buffer::ReceiveBuffer;
use super::receive_window::ReceiveWindow;
use super::send_buffer::SendBuffer;
use crate::wire::chunk::{Chunk, ChunkWriter, ResetReason, StreamId};
use crate::wire::symbol::Lane;

/// A stream with no more than this on its way needs none of the credit that it has gained.
const MAX_HEARTBEAT_LEN: usize = 4 << 10;

/// A stream with more bytes than this waiting is sending in bulk. The last bytes of any burst are
/// therefore coded, and they are the ones whose loss would leave the link idle.
pub(super) const MAX_CODED_BACKLOG: usize = 32 << 10;

#[derive(Debug)]
#[expect(clippy::struct_excessive_bools, reason = "they are independent of each other")]
pub(super) struct Stream {
    pub(super) send: SendBuffer,
    pub(super) receive: ReceiveBuffer,
    pub(super) window: ReceiveWindow,
    pub(super) datagrams_out: DatagramQueue,
    pub(super) datagrams_in: DatagramAssembly,
    reset: Option<ResetReason>,
    /// When the stream was opened, or last had more to send than a heartbeat.
    pub(super) busy_at: Instant,
    /// Whether the application has more to write than there was room for.
    pub(super) is_write_blocked: bool,
    /// Whether the application has let go of the stream.
    pub(super) is_released: bool,
    /// Whether the stream is in one of the scheduler's queues.
    pub(super) is_scheduled: bool,
    /// Whether the stream is in the queue of those that have a long datagram.
    pub(super) has_long_datagram: bool,
    /// Whether the application has yet to be told of a change.
    pub(super) is_changed: bool,
}

impl Stream {
    pub(super) fn new(now: Instant, window: ReceiveWindow) -> Self {
        Self {
            send: SendBuffer::default(),
            receive: ReceiveBuffer::default(),
            window,
            datagrams_out: DatagramQueue::default(),
            datagrams_in: DatagramAssembly::default(),
            reset: None,
            busy_at: now,
            is_write_blocked: false,
            is_released: false,
            is_scheduled: false,
            has_long_datagram: false,
            is_changed: false,
        }
    }

    pub(super) fn usage(&self) -> Usage {
        Usage {
            unsent: self.send.borrowed(),
            unacked: self.send.unacked(),
            window: self.window.borrowed() as usize,
            datagrams_out: self.datagrams_out.usage(),
            datagrams_in: self.datagrams_in.usage(),
        }
    }

    /// Fails if either end has reset the stream.
    pub(super) fn check(&self) -> Result<(), ResetReason> {
        self.reset.map_or(Ok(()), Err)
    }

    /// Drops all that was to be sent. What has arrived can still be read.
    pub(super) fn reset(&mut self, reason: ResetReason) {
        self.reset.get_or_insert(reason);
        if !self.send.is_delivered() {
            self.send = SendBuffer::default();
        }
        self.datagrams_out = DatagramQueue::default();
    }

    /// Whether the stream can be forgotten.
    pub(super) fn is_over(&self) -> bool {
        self.is_released && (self.reset.is_some() || self.send.is_delivered())
    }

    /// The lane for the stream's next chunk, if it has one.
    pub(super) fn lane(&self) -> Option<Lane> {
        if self.send.has_chunk() {
            let is_bulk = self.is_write_blocked || self.send.unsent() > MAX_CODED_BACKLOG;
            Some(if is_bulk { Lane::Plain } else { Lane::Coded })
        } else {
            (!self.datagrams_out.is_empty()).then_some(Lane::Coded)
        }
    }

    /// Writes the stream's next chunk. Returns `None` if there is none or no room for it.
    pub(super) fn put_chunk(
        &mut self,
        now: Instant,
        rate: f64,
        id: StreamId,
        writer: &mut ChunkWriter,
    ) -> Option<()> {
        if self.send.has_chunk() {
            if self.send.unsent() + self.send.unacked() > MAX_HEARTBEAT_LEN {
                self.busy_at = now;
            }
            self.send.put_chunk(id, writer)
        } else {
            self.datagrams_out.put_chunk(now, rate, id, writer)
        }
    }

    /// Takes back a chunk that was lost, and returns whether it was the stream's latest credit or
    /// return, which is then to be announced again.
    pub(super) fn on_lost(&mut self, chunk: Chunk<'_>) -> bool {
        match chunk {
            _ if self.reset.is_some() => {}
            Chunk::Data(data) => self.send.on_lost(data),
            Chunk::Fragment(fragment) => self.datagrams_out.on_lost(fragment),
            Chunk::Credit(credit) => return credit == self.window.limit(),
            Chunk::Return(total) => return total == self.send.returned(),
            Chunk::Reset(_) => {}
        }
        false
    }
}
