//! Decides whose chunks go into the next source symbol, and takes them back if that is lost.
//!
//! Resets and credit go first. Then come the *fresh* streams, which had nothing to send until just
//! now, so a small message overtakes all bulk data. A stream that still has more after one chunk is
//! *backlogged*, and those take turns. This is the scheduler of FQ-CoDel (RFC 8290).

use std::time::{Duration, Instant};

use super::Streams;
use crate::wire::chunk::{Chunk, ChunkWriter, StreamId};
use crate::wire::symbol::Lane;

/// A backlogged stream gets a turn after this many symbols have gone ahead of it, so that fresh
/// streams cannot starve it.
const MAX_OVERTAKES: u32 = 7;
/// How long after a small message the next is expected. It outlasts the pauses of someone who types.
const INTERACTIVE_TIME: Duration = Duration::from_secs(3);

impl Streams {
    /// The lane of the next source symbol, if there is anything to put in one.
    pub(crate) fn next_lane(&mut self, now: Instant) -> Option<Lane> {
        let backlogged = self.first_backlogged(now).map(|(_, lane)| lane);
        let is_starved = backlogged.is_some() && self.overtakes >= MAX_OVERTAKES;
        let is_urgent = !self.resets_due.is_empty()
            || !self.credit_due.is_empty()
            || !self.returns_due.is_empty()
            || self.first_fresh(now).is_some();
        if is_urgent && !is_starved {
            return Some(Lane::Coded);
        }
        // A fresh stream may just have been found to be backlogged.
        self.first_backlogged(now).map(|(_, lane)| lane)
    }

    /// The chunks for a symbol of at most `capacity` bytes in the [next lane](Self::next_lane).
    pub(crate) fn take_chunks(&mut self, now: Instant, lane: Lane, capacity: usize) -> Vec<u8> {
        let mut writer = ChunkWriter::new(capacity);
        let is_starved = !self.backlogged.is_empty() && self.overtakes >= MAX_OVERTAKES;
        self.overtakes += 1;
        if is_starved {
            self.put_backlogged(now, lane, &mut writer);
        }
        if lane == Lane::Coded {
            self.put_urgent(now, &mut writer);
        }
        self.put_backlogged(now, lane, &mut writer);
        if self.backlogged.is_empty() {
            self.overtakes = 0;
        }
        writer.finish()
    }

    /// Whether any stream has lately sent a small message, as one does while somebody types.
    pub(crate) fn is_interactive(&self, now: Instant) -> bool {
        self.small_message_at.is_some_and(|at| now < at + INTERACTIVE_TIME)
    }

    /// Notes that the other end has a symbol with these chunks.
    pub(crate) fn on_acked(&mut self, symbol: &[u8]) {
        for (id, chunk) in Chunk::parse_all(symbol).flatten() {
            let Chunk::Data(data) = chunk else { continue };
            self.update(id, |stream| {
                if stream.check().is_ok() {
                    stream.send.on_acked(data);
                    stream.is_changed |= stream.send.is_flushed();
                }
            });
        }
    }

    /// Takes back the chunks of a symbol that was lost, to send again those that still matter.
    pub(crate) fn on_lost(&mut self, symbol: &[u8]) {
        for (id, chunk) in Chunk::parse_all(symbol).flatten() {
            if let Chunk::Reset(reason) = chunk {
                self.resets_due.push_back((id, reason));
            } else if self.update(id, |stream| stream.on_lost(chunk)) == Some(true) {
                let is_return = matches!(chunk, Chunk::Return(_));
                let due = if is_return { &mut self.returns_due } else { &mut self.credit_due };
                due.insert(id);
            }
        }
    }

    /// Writes resets, credit, returns and a chunk of each fresh stream, for as long as they fit.
    fn put_urgent(&mut self, now: Instant, writer: &mut ChunkWriter) -> Option<()> {
        while let Some(&(id, reason)) = self.resets_due.front() {
            writer.put(id, Chunk::Reset(reason))?;
            self.resets_due.pop_front();
        }
        while let Some(&id) = self.credit_due.first() {
            writer.put(id, Chunk::Credit(self.by_id[&id].window.limit()))?;
            self.credit_due.pop_first();
        }
        while let Some(&id) = self.returns_due.first() {
            writer.put(id, Chunk::Return(self.by_id[&id].send.returned()))?;
            self.returns_due.pop_first();
        }
        while let Some(id) = self.first_fresh(now) {
            self.take_turn(now, id, writer)?;
            self.fresh.pop_front();
            self.end_turn(id);
            if self.backlogged.back() != Some(&id) {
                self.small_message_at = Some(now);
            }
        }
        Some(())
    }

    /// Writes a chunk of each backlogged stream in turn, for as long as they fit and are for `lane`.
    fn put_backlogged(&mut self, now: Instant, lane: Lane, writer: &mut ChunkWriter) -> Option<()> {
        loop {
            let (id, _) = self.first_backlogged(now).filter(|&(_, wanted)| wanted == lane)?;
            self.take_turn(now, id, writer)?;
            self.overtakes = 0;
            self.backlogged.pop_front();
            self.end_turn(id);
        }
    }

    /// Writes one chunk in the turn of the stream. Returns `None` if there is no room for it.
    fn take_turn(&mut self, now: Instant, id: StreamId, writer: &mut ChunkWriter) -> Option<()> {
        let stream = self.by_id.get(&id)?;
        if !stream.send.has_chunk() && self.waits_for_long_datagram(id) {
            return self.put_long_datagram(now, id, writer);
        }
        self.put_chunk(now, id, writer)?;
        if self.by_id.get(&id).is_some_and(|stream| stream.send.needs_credit()) {
            self.return_idle_credit(now);
        }
        Some(())
    }

    fn put_chunk(&mut self, now: Instant, id: StreamId, writer: &mut ChunkWriter) -> Option<()> {
        let (rate, limit) = (self.rate, self.unsent_limit(id));
        self.update(id, |stream| {
            let is_coded_again = stream.send.has_lost_data() && stream.lane() == Some(Lane::Coded);
            stream.put_chunk(now, rate, id, writer)?;
            if is_coded_again {
                // A repair symbol is as long as the longest symbol that it covers. One that gathered
                // a whole run of lost messages would lengthen all those of the next round trip.
                writer.close();
            }
            // Waking the writer for each packet's worth of room would cost more than the packet.
            stream.is_changed |= stream.is_write_blocked && stream.send.unsent() <= limit * 3 / 4;
            Some(())
        })?
    }

    /// Puts a stream that has been taken out of its queue behind the backlogged ones, if it has more.
    fn end_turn(&mut self, id: StreamId) {
        let Some(stream) = self.by_id.get_mut(&id) else { return };
        stream.is_scheduled = stream.lane().is_some();
        if stream.is_scheduled {
            self.backlogged.push_back(id);
        }
    }

    /// The first fresh stream that still has a chunk for the coded lane.
    fn first_fresh(&mut self, now: Instant) -> Option<StreamId> {
        loop {
            let id = *self.fresh.front()?;
            if self.lane_of(now, id) == Some(Lane::Coded) && self.may_send(id) {
                return Some(id);
            }
            self.fresh.pop_front();
            self.end_turn(id);
        }
    }

    /// The first backlogged stream that may send a chunk, and its lane.
    fn first_backlogged(&mut self, now: Instant) -> Option<(StreamId, Lane)> {
        for _ in 0..self.backlogged.len() {
            let id = *self.backlogged.front()?;
            if let Some(lane) = self.lane_of(now, id).filter(|_| self.may_send(id)) {
                return Some((id, lane));
            }
            self.backlogged.pop_front();
            self.end_turn(id);
        }
        None
    }

    fn lane_of(&mut self, now: Instant, id: StreamId) -> Option<Lane> {
        self.update(id, |stream| {
            stream.datagrams_out.expire(now);
            stream.lane()
        })?
    }

    /// While a whole window is unacknowledged, only what was lost may be sent.
    fn may_send(&self, id: StreamId) -> bool {
        (self.usage.unacked as u64) < self.window
            || self.by_id.get(&id).is_some_and(|stream| stream.send.has_lost_data())
    }
}
