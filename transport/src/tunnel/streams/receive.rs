//! How the streams handle the chunks that arrive. Any chunk opens its stream, if that is new.

use std::time::Instant;

use super::Streams;
use crate::stream::Violation;
use crate::tunnel::datagram_assembly::STALE_TIME;
use crate::tunnel::limits::{MAX_STREAMS, datagram_room};
use crate::wire::chunk::{Chunk, ResetReason, StreamId};

/// The most refusals that may wait to be sent, and the most gaps among the other end's stream ids.
/// An end that keeps to [`MAX_STREAMS`] causes fewer of each.
const MAX_BACKLOG: usize = 4 * MAX_STREAMS;

impl Streams {
    /// Handles the chunks of a source symbol that has arrived or has been rebuilt.
    pub(crate) fn handle_chunks(&mut self, now: Instant, symbol: &[u8]) -> Result<(), Violation> {
        for parsed in Chunk::parse_all(symbol) {
            let (id, chunk) = parsed.ok_or(Violation)?;
            if !self.is_opened_here(id) {
                self.admit(now, id, matches!(chunk, Chunk::Reset(_)))?;
            } else if id.0 / 2 >= self.opened {
                return Err(Violation);
            }
            self.handle_chunk(now, id, chunk)?;
        }
        Ok(())
    }

    /// Opens or refuses a stream of the other end's, unless it has been seen before.
    fn admit(&mut self, now: Instant, id: StreamId, is_reset: bool) -> Result<(), Violation> {
        let index = id.0 / 2;
        if self.seen.contains(index) {
            return Ok(());
        }
        if self.seen.runs().len() >= MAX_BACKLOG || self.resets_due.len() >= MAX_BACKLOG {
            return Err(Violation);
        }
        self.seen.insert(index..index + 1);
        if is_reset {
            return Ok(());
        }
        if self.by_id.len() - self.open_here < MAX_STREAMS {
            self.insert(now, id);
            self.to_accept.push_back(id);
        } else {
            self.resets_due.push_back((id, ResetReason::Busy));
        }
        Ok(())
    }

    /// Frees the parts of datagrams that will never be whole, once they leave a stream too little of
    /// the budget. Streams that have gone quiet would otherwise hold them until they end.
    fn expire_datagrams(&mut self, now: Instant) {
        if datagram_room(0, self.usage.datagrams_in) == datagram_room(0, 0)
            || self.datagrams_searched_at.is_some_and(|at| now < at + STALE_TIME / 4)
        {
            return;
        }
        self.datagrams_searched_at = Some(now);
        for stream in self.by_id.values_mut() {
            self.usage = self.usage - stream.usage();
            stream.datagrams_in.expire(now);
            self.usage = self.usage + stream.usage();
        }
    }

    fn handle_chunk(
        &mut self,
        now: Instant,
        id: StreamId,
        chunk: Chunk<'_>,
    ) -> Result<(), Violation> {
        if matches!(chunk, Chunk::Fragment(_)) {
            self.expire_datagrams(now);
        }
        let all_datagrams = self.usage.datagrams_in;
        let mut has_new_credit = false;
        let handled = self.update(id, |stream| {
            match chunk {
                Chunk::Data(data) => stream.receive.insert(data, stream.window.credit())?,
                Chunk::Credit(limit) => stream.send.on_credit(limit),
                Chunk::Return(total) => {
                    let offsets = (stream.receive.consumed(), stream.receive.end());
                    has_new_credit = stream.window.on_return(now, total, offsets)?;
                    stream.receive.shrink_to(stream.window.window() as usize);
                }
                Chunk::Reset(reason) => stream.reset(reason),
                Chunk::Fragment(fragment) => {
                    let room = datagram_room(stream.datagrams_in.usage(), all_datagrams);
                    stream.datagrams_in.insert(now, fragment, room);
                }
            }
            stream.is_changed = true;
            Ok(())
        });
        if has_new_credit {
            self.credit_due.insert(id);
        }
        handled.unwrap_or(Ok(()))
    }
}
