//! Sends the long datagrams of all streams one after another.
//!
//! If they took turns by the chunk, an overloaded link would carry a part of each and the whole of
//! none. So a stream that has one to begin joins a queue, and gives its turns to the first stream of
//! that queue. Every other stream gets as many turns as it would have got anyway.

use std::time::Instant;

use super::Streams;
use crate::wire::chunk::{ChunkWriter, StreamId};

impl Streams {
    /// Whether the stream would begin a long datagram, or is the one that is sending its own.
    pub(super) fn waits_for_long_datagram(&self, id: StreamId) -> bool {
        self.by_id.get(&id).is_some_and(|stream| {
            let is_first = self.long_datagrams.front() == Some(&id);
            stream.datagrams_out.begins_long() || is_first && stream.datagrams_out.is_begun()
        })
    }

    /// Writes the next fragment of the first stream of the queue, in the turn of the waiting stream
    /// `id`. Returns `None` if there is no room for it.
    pub(super) fn put_long_datagram(
        &mut self,
        now: Instant,
        id: StreamId,
        writer: &mut ChunkWriter,
    ) -> Option<()> {
        if !std::mem::replace(&mut self.by_id.get_mut(&id)?.has_long_datagram, true) {
            self.long_datagrams.push_back(id);
        }
        let first = loop {
            let first = *self.long_datagrams.front()?;
            self.update(first, |stream| stream.datagrams_out.expire(now));
            if self.waits_for_long_datagram(first) {
                break first;
            }
            self.pop_long_datagram();
        };
        let rate = self.rate;
        let is_begun = self.update(first, |stream| {
            stream.datagrams_out.put_chunk(now, rate, first, writer)?;
            Some(stream.datagrams_out.is_begun())
        })??;
        if !is_begun {
            self.pop_long_datagram();
        }
        Some(())
    }

    fn pop_long_datagram(&mut self) {
        let first = self.long_datagrams.pop_front();
        if let Some(stream) = first.and_then(|id| self.by_id.get_mut(&id)) {
            stream.has_long_datagram = false;
        }
    }
}
