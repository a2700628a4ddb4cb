//! All the streams of a connection.
//!
//! This file has their state and what the application does with them. [`receive`] handles the chunks
//! that arrive, and [`transmit`] decides which are sent next. [`credit`] gives back the credit of idle
//! streams, and [`long_datagrams`] sends long datagrams one after another.

mod credit;
mod long_datagrams;
mod receive;
mod transmit;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::time::{Duration, Instant};

use super::limits::{
    DATAGRAM_OVERHEAD, INITIAL_CREDIT, MAX_STREAMS, UNSENT_ALLOWANCE, UNSENT_BUDGET, Usage,
    datagram_room,
};
use super::range_set::RangeSet;
use super::receive_window::{Budget, ReceiveWindow};
use super::stream::{MAX_CODED_BACKLOG, Stream};
use crate::wire::chunk::{MAX_DATAGRAM_LEN, ResetReason, StreamId};
use crate::wire::packet::Side;
use crate::wire::symbol::Lane;

/// The seconds of data that a stream may have waiting, which keeps the link busy until the
/// application writes again.
const WRITE_AHEAD_SECONDS: f64 = 0.01;
/// The bounds on that in bytes. The lower lets a stream show that it is sending in bulk.
const MIN_WRITE_AHEAD: usize = 2 * MAX_CODED_BACKLOG;
const MAX_WRITE_AHEAD: usize = 1 << 20;

/// The streams of one connection.
///
/// No method waits. One that finds nothing to read or no room to write says so, and is worth calling
/// again once [`Self::poll_changed`] has named the stream. Each stream that [`Self::open`] or
/// [`Self::accept`] returns must in the end be [released](Self::release), and from then on counts as
/// reset.
#[derive(Debug)]
pub struct Streams {
    side: Side,
    by_id: BTreeMap<StreamId, Stream>,
    /// How many streams this end has ever opened, and how many of those are in `by_id`.
    opened: u64,
    open_here: usize,
    /// Half of the id of each stream that the other end has ever opened. A chunk for one that is no
    /// longer in `by_id` is a late duplicate.
    seen: RangeSet,
    to_accept: VecDeque<StreamId>,
    changed: VecDeque<StreamId>,
    /// The streams that have just got something to send, and those that have already had a turn.
    fresh: VecDeque<StreamId>,
    backlogged: VecDeque<StreamId>,
    /// The streams that have a long datagram. Only the first may begin its own.
    long_datagrams: VecDeque<StreamId>,
    /// How many symbols have gone ahead of the backlogged streams since one of those had a turn.
    overtakes: u32,
    /// When a fresh stream last sent all that it had in one chunk.
    small_message_at: Option<Instant>,
    resets_due: VecDeque<(StreamId, ResetReason)>,
    credit_due: BTreeSet<StreamId>,
    returns_due: BTreeSet<StreamId>,
    /// When the streams were last searched for credit to return.
    credit_searched_at: Option<Instant>,
    /// When they were last searched for stale parts of datagrams.
    datagrams_searched_at: Option<Instant>,
    usage: Usage,
    /// The connection's window. It bounds the bytes that are unacknowledged, and is the budget for
    /// the streams' own windows.
    window: u64,
    rtt: Duration,
    /// The link's rate, in bytes per second.
    rate: f64,
}

impl Streams {
    pub(crate) fn new(side: Side, window: u64, rtt: Duration, rate: f64) -> Self {
        Self {
            side,
            by_id: BTreeMap::new(),
            opened: 0,
            open_here: 0,
            seen: RangeSet::default(),
            to_accept: VecDeque::new(),
            changed: VecDeque::new(),
            fresh: VecDeque::new(),
            backlogged: VecDeque::new(),
            long_datagrams: VecDeque::new(),
            overtakes: 0,
            small_message_at: None,
            resets_due: VecDeque::new(),
            credit_due: BTreeSet::new(),
            returns_due: BTreeSet::new(),
            credit_searched_at: None,
            datagrams_searched_at: None,
            usage: Usage::default(),
            window,
            rtt,
            rate,
        }
    }

    /// Opens a stream, unless this end has [`MAX_STREAMS`] open. It can be written to at once.
    pub fn open(&mut self, now: Instant) -> Option<StreamId> {
        if self.open_here + self.resets_due.len() >= MAX_STREAMS {
            return None;
        }
        let id = StreamId(2 * self.opened + u64::from(self.side == Side::Server));
        self.opened += 1;
        self.open_here += 1;
        self.insert(now, id);
        Some(id)
    }

    /// The next stream that the other end has opened.
    pub fn accept(&mut self) -> Option<StreamId> {
        self.to_accept.pop_front()
    }

    /// The next stream on which something has arrived, has been delivered, or has made room.
    pub fn poll_changed(&mut self) -> Option<StreamId> {
        let id = self.changed.pop_front()?;
        if let Some(stream) = self.by_id.get_mut(&id) {
            stream.is_changed = false;
        }
        Some(id)
    }

    /// Queues as many of `bytes` as there is room for, and returns how many that is.
    pub fn write(&mut self, id: StreamId, bytes: &[u8]) -> Result<usize, ResetReason> {
        let limit = self.unsent_limit(id);
        self.try_update(id, |stream| {
            stream.check()?;
            if stream.send.is_finished() {
                return Err(ResetReason::Aborted);
            }
            let len = stream.send.write(bytes, limit);
            stream.is_write_blocked = len < bytes.len();
            Ok(len)
        })
    }

    /// Whether the other end has every byte that has been written so far. A reset cannot lose those.
    pub fn is_flushed(&self, id: StreamId) -> Result<bool, ResetReason> {
        self.check(id).map(|()| self.by_id[&id].send.is_flushed())
    }

    /// Ends this end's direction of the stream. Returns whether the other end has all of it yet.
    pub fn finish(&mut self, id: StreamId) -> Result<bool, ResetReason> {
        self.try_update(id, |stream| {
            if !stream.send.is_delivered() {
                stream.check()?;
                stream.send.finish();
            }
            Ok(stream.send.is_delivered())
        })
    }

    /// Moves the stream's next bytes to `out`, and returns how many there were: 0 at the end of the
    /// stream, and `None` if more have yet to arrive. A reset is reported only after the bytes that
    /// came before it, and not at all if those are the whole stream.
    pub fn read(
        &mut self,
        now: Instant,
        id: StreamId,
        out: &mut [u8],
    ) -> Result<Option<usize>, ResetReason> {
        let (rtt, budget) = (self.rtt, self.budget());
        let mut has_new_credit = false;
        let outcome = self.try_update(id, |stream| {
            let len = stream.receive.read(out);
            if stream.receive.is_complete() {
                return Ok(Some(len));
            }
            has_new_credit = stream.window.on_read(now, stream.receive.consumed(), rtt, budget);
            if has_new_credit {
                stream.receive.shrink_to(stream.window.window() as usize);
            }
            if len > 0 || out.is_empty() { Ok(Some(len)) } else { stream.check().map(|()| None) }
        });
        if has_new_credit {
            self.credit_due.insert(id);
        }
        outcome
    }

    /// Queues a datagram, and returns whether there was room for it. One of more than
    /// [`MAX_DATAGRAM_LEN`] bytes never has room.
    pub fn send_datagram(
        &mut self,
        now: Instant,
        id: StreamId,
        datagram: &[u8],
    ) -> Result<bool, ResetReason> {
        self.update(id, |stream| stream.datagrams_out.expire(now));
        let total = self.usage.datagrams_out;
        self.try_update(id, |stream| {
            stream.check()?;
            let room = datagram_room(stream.datagrams_out.usage(), total);
            let fits =
                datagram.len() <= MAX_DATAGRAM_LEN && datagram.len() + DATAGRAM_OVERHEAD <= room;
            if fits {
                stream.datagrams_out.push(now, datagram);
            }
            Ok(fits)
        })
    }

    /// The next datagram that has arrived on the stream.
    pub fn receive_datagram(&mut self, id: StreamId) -> Result<Option<Vec<u8>>, ResetReason> {
        self.try_update(id, |stream| match stream.datagrams_in.pop() {
            None => stream.check().map(|()| None),
            datagram => Ok(datagram),
        })
    }

    /// Fails if either end has reset the stream.
    pub fn check(&self, id: StreamId) -> Result<(), ResetReason> {
        self.by_id.get(&id).map_or(Err(ResetReason::Aborted), Stream::check)
    }

    /// Whether every byte that the other end will send on the stream has arrived.
    pub fn is_received(&self, id: StreamId) -> bool {
        self.by_id.get(&id).is_some_and(|stream| stream.receive.is_complete())
    }

    /// Ends the stream in both directions, and tells the other end why.
    pub fn reset(&mut self, id: StreamId, reason: ResetReason) {
        if self.check(id).is_ok() {
            self.resets_due.push_back((id, reason));
            self.update(id, |stream| stream.reset(reason));
        }
    }

    /// Lets go of the stream. If it has been [finished](Self::finish), its bytes are still
    /// delivered. Otherwise it is reset, so that the other end cannot take a part for the whole.
    pub fn release(&mut self, id: StreamId) {
        if self.by_id.get(&id).is_some_and(|stream| !stream.send.is_finished()) {
            self.reset(id, ResetReason::Aborted);
        }
        self.update(id, |stream| stream.is_released = true);
    }

    /// Whether either end has ever opened a stream.
    pub(crate) fn is_used(&self) -> bool {
        self.opened > 0 || self.seen.end() > 0
    }

    /// Whether every stream has been forgotten, and has left nothing behind.
    #[cfg(test)]
    pub(crate) fn is_empty(&self) -> bool {
        assert!(!self.by_id.is_empty() || self.usage == Usage::default());
        self.by_id.is_empty() && self.resets_due.is_empty()
    }

    #[cfg(test)]
    pub(super) fn usage(&self) -> Usage {
        self.usage
    }

    /// Notes the path's latest round-trip time, and its rate in bytes per second.
    pub(crate) fn set_path(&mut self, rtt: Duration, rate: f64) {
        (self.rtt, self.rate) = (rtt, rate);
    }

    fn is_opened_here(&self, id: StreamId) -> bool {
        id.0.is_multiple_of(2) == (self.side == Side::Client)
    }

    fn budget(&self) -> Budget {
        Budget { total: self.window, used: self.usage.window as u64 }
    }

    /// The most bytes that the stream may have waiting at present.
    fn unsent_limit(&self, id: StreamId) -> usize {
        let write_ahead =
            ((WRITE_AHEAD_SECONDS * self.rate) as usize).clamp(MIN_WRITE_AHEAD, MAX_WRITE_AHEAD);
        let borrowed = self.by_id.get(&id).map_or(0, |stream| stream.send.borrowed());
        let free = UNSENT_BUDGET.saturating_sub(self.usage.unsent);
        write_ahead.min(UNSENT_ALLOWANCE + borrowed + free)
    }

    fn insert(&mut self, now: Instant, id: StreamId) {
        let stream = Stream::new(now, ReceiveWindow::new(now, self.budget()));
        if stream.window.credit() > INITIAL_CREDIT {
            self.credit_due.insert(id);
        }
        self.usage = self.usage + stream.usage();
        self.by_id.insert(id, stream);
    }

    fn try_update<T>(
        &mut self,
        id: StreamId,
        change: impl FnOnce(&mut Stream) -> Result<T, ResetReason>,
    ) -> Result<T, ResetReason> {
        self.update(id, change).unwrap_or(Err(ResetReason::Aborted))
    }

    /// Applies `change` to the stream, if it still exists. Every change goes through here, which
    /// keeps the totals and the scheduler's queues true, and forgets a stream that is over.
    fn update<T>(&mut self, id: StreamId, change: impl FnOnce(&mut Stream) -> T) -> Option<T> {
        let stream = self.by_id.get_mut(&id)?;
        self.usage = self.usage - stream.usage();
        let was_changed = stream.is_changed;
        let outcome = change(stream);
        if stream.is_over() {
            if stream.check().is_ok() && !stream.receive.is_complete() {
                // Nobody will read what the other end still sends.
                self.resets_due.push_back((id, ResetReason::Aborted));
            }
            self.by_id.remove(&id);
            self.credit_due.remove(&id);
            self.returns_due.remove(&id);
            self.open_here -= usize::from(self.is_opened_here(id));
            return Some(outcome);
        }
        self.usage = self.usage + stream.usage();
        if stream.is_changed && !was_changed {
            self.changed.push_back(id);
        }
        if let Some(lane) = stream.lane()
            && !std::mem::replace(&mut stream.is_scheduled, true)
        {
            let queue = if lane == Lane::Coded { &mut self.fresh } else { &mut self.backlogged };
            queue.push_back(id);
        }
        Some(outcome)
    }
}
