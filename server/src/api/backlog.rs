//! Slows down a client that sends tiny messages faster than its calls take them.
//!
//! HTTP/2 flow control counts bytes, but each DATA frame that waits for its call also costs
//! bookkeeping. The `h2` crate has a budget for that cost, and closes a connection that exceeds it,
//! although a stock client that sends one small message in each frame has broken no rule. So this
//! module keeps the same account, and stops reading from the socket before the budget is spent. TCP
//! then holds the client back until the calls have caught up.

use std::collections::HashMap;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use bytes::Bytes;
use hyper::body::{Body, Frame, Incoming};
use mendlink_net::grpc::CONNECTION_WINDOW;

/// `h2` charges a DATA frame for each byte by which its payload is shorter than this.
const SMALL_FRAME_LEN: usize = 256;
/// The budget of `h2`, which is half of the connection's window.
const BUDGET: usize = CONNECTION_WINDOW as usize / 2;
/// The cost at which reading pauses. The rest of the budget is for the frames of the last read.
const PAUSE_THRESHOLD: usize = BUDGET / 4 * 3;
/// The length of the fixed text with which a client opens a connection (RFC 9113, section 3.4).
const PREFACE_LEN: usize = 24;
/// The type of a DATA frame (RFC 9113, section 6.1).
const DATA_FRAME: u8 = 0;

/// The account of one connection's small frames that have been read from the socket, but not yet
/// taken by their calls. Clones share the account.
#[derive(Clone, Debug, Default)]
pub(super) struct Backlog(Arc<Mutex<State>>);

#[derive(Debug, Default)]
struct State {
    /// An upper bound on what `h2` has charged. It includes frames that `h2` has discarded because
    /// their call had ended, so it returns to zero only at the end of a pause.
    cost: usize,
    /// The task that reads the socket, while reading is paused.
    paused_reader: Option<Waker>,
    /// How many pauses have begun.
    pauses: u64,
    bodies: HashMap<u64, BodyState>,
    next_body_id: u64,
}

#[derive(Debug, Default)]
struct BodyState {
    /// The task that waits for the body's next frame.
    waker: Option<Waker>,
    /// The value of [`State::pauses`] when the body was last found to have no frame waiting.
    empty_in_pause: u64,
}

impl Backlog {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds the cost of frames that have just been read, as [`FrameParser::cost_of`] gives it.
    pub(super) fn charge(&self, cost: usize) {
        self.state().cost += cost;
    }

    /// Whether the socket may be read. Once the cost reaches the threshold, this is pending until the
    /// calls have taken half of it, or every request body has been found empty.
    pub(super) fn poll_may_read(&self, cx: &Context<'_>) -> Poll<()> {
        let mut state = self.state();
        if state.paused_reader.is_none() {
            if state.cost < PAUSE_THRESHOLD {
                return Poll::Ready(());
            }
            state.pauses += 1;
            for waker in state.bodies.values_mut().filter_map(|body| body.waker.take()) {
                waker.wake();
            }
            // The reader yields once, so that calls whose headers it has just read are registered.
            cx.waker().wake_by_ref();
        } else {
            if state.bodies.values().all(|body| body.empty_in_pause == state.pauses) {
                state.cost = 0;
            }
            if state.is_low() {
                state.paused_reader = None;
                return Poll::Ready(());
            }
        }
        state.paused_reader = Some(cx.waker().clone());
        Poll::Pending
    }

    /// Wraps the body of a new request. This must be called on the task that reads the socket.
    pub(super) fn track(&self, inner: Incoming) -> TrackedBody {
        let mut state = self.state();
        let id = state.next_body_id;
        state.next_body_id += 1;
        state.bodies.insert(id, BodyState::default());
        TrackedBody { inner, backlog: self.clone(), id }
    }
}

impl State {
    fn is_low(&self) -> bool {
        self.cost < PAUSE_THRESHOLD / 2
    }

    fn wake_reader(&self) {
        if let Some(reader) = &self.paused_reader {
            reader.wake_by_ref();
        }
    }
}

/// A request body that takes its frames off the connection's [`Backlog`] as they are read.
#[derive(Debug)]
pub(super) struct TrackedBody {
    inner: Incoming,
    backlog: Backlog,
    id: u64,
}

impl Body for TrackedBody {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        // The count is read first, as being empty before a pause began says nothing about the pause.
        let pauses = self.backlog.state().pauses;
        let polled = Pin::new(&mut self.inner).poll_frame(cx);
        let mut state = self.backlog.state();
        if let Poll::Ready(Some(Ok(frame))) = &polled {
            let cost = frame.data_ref().map_or(0, |data| frame_cost(data.len()));
            state.cost = state.cost.saturating_sub(cost);
            if state.is_low() {
                state.wake_reader();
            }
        } else {
            let body = BodyState { waker: Some(cx.waker().clone()), empty_in_pause: pauses };
            state.bodies.insert(self.id, body);
            state.wake_reader();
            if pauses != state.pauses {
                cx.waker().wake_by_ref();
            }
        }
        polled
    }
}

impl Drop for TrackedBody {
    fn drop(&mut self) {
        let mut state = self.backlog.state();
        state.bodies.remove(&self.id);
        state.wake_reader();
    }
}

fn frame_cost(payload_len: usize) -> usize {
    if payload_len == 0 { 0 } else { SMALL_FRAME_LEN.saturating_sub(payload_len) }
}

/// Finds the frames in what a client sends, which arrives in arbitrary pieces. Each frame has a
/// header of nine bytes, which starts with a three-byte length, big-endian, and the frame's type.
#[derive(Debug)]
pub(super) struct FrameParser {
    /// The bytes seen so far of an incomplete header.
    header: Vec<u8>,
    /// How many bytes are to come before the next header.
    unread: usize,
}

impl FrameParser {
    pub(super) fn new() -> Self {
        Self { header: Vec::new(), unread: PREFACE_LEN }
    }

    /// Consumes the next piece, and returns the cost of the DATA frames whose headers end in it.
    pub(super) fn cost_of(&mut self, mut bytes: &[u8]) -> usize {
        let mut cost = 0;
        loop {
            let skipped = self.unread.min(bytes.len());
            self.unread -= skipped;
            let Some((&byte, rest)) = bytes[skipped..].split_first() else { return cost };
            bytes = rest;
            self.header.push(byte);
            if let [a, b, c, kind, _flags, _, _, _, _] = self.header[..] {
                self.unread = u32::from_be_bytes([0, a, b, c]) as usize;
                self.header.clear();
                if kind == DATA_FRAME {
                    cost += frame_cost(self.unread);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_small_data_frames_cost_however_the_bytes_are_cut() {
        let frame = |kind: u8, len: u16| {
            let [high, low] = len.to_be_bytes();
            [&[0, high, low, kind, 0, 0, 0, 0, 1], &vec![0; len.into()][..]].concat()
        };
        let frames = [frame(4, 6), frame(0, 6), frame(0, 0), frame(0, 300), frame(0, 255)];
        let bytes = [vec![0; PREFACE_LEN], frames.concat()].concat();
        for piece_len in 1..=bytes.len() {
            let mut parser = FrameParser::new();
            assert_eq!(bytes.chunks(piece_len).map(|p| parser.cost_of(p)).sum::<usize>(), 251);
        }
    }
}
