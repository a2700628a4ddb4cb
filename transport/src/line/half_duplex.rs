//! Decides which end may transmit on a half-duplex line.
//!
//! An end finishes its turn by sending two *handover signals*. The server transmits only when it
//! has been handed the line. If the line is not handed back, the client waits until no turn of the
//! server's could still be running, and then takes the line.

use std::time::{Duration, Instant};

use super::framing::FRAME_OVERHEAD;
use super::options::{LineOptions, TURN_LIMIT};
use crate::wire::packet::Side;

/// The longest round trip at which the ends never collide, including the time that radios take to
/// switch between receiving and transmitting.
const MAX_RTT: Duration = Duration::from_secs(2);
/// A turn lasts at least this long, so that an answer to what has just arrived can be sent in it.
const MIN_TURN: Duration = Duration::from_millis(50);
/// A turn ends once the line has been left idle for this long.
const IDLE_TIMEOUT: Duration = Duration::from_millis(10);
/// A line frame with fewer bytes of content than this is a handover signal. Only its length has
/// meaning, because the length is protected by the header's code.
pub(super) const MIN_PACKET_LEN: usize = 7;

/// The lengths of the first and the second handover signal of `side`. Each side has its own, since
/// some lines echo. They are two apart, so that a lost or inserted byte cannot turn one into
/// another.
fn signals(side: Side) -> [usize; 2] {
    match side {
        Side::Client => [2, 0],
        Side::Server => [6, 4],
    }
}

#[derive(Debug)]
pub(super) struct HalfDuplex {
    side: Side,
    /// The time after which the client takes back a line that it has handed over.
    reclaim_timeout: Duration,
    /// The time after the first signal by which the second must have ended.
    handover_delay: Duration,
    state: State,
}

#[derive(Clone, Copy, Debug)]
enum State {
    /// A client that has just started listens until this time, in case the line is in use.
    Starting {
        until: Instant,
    },
    Transmitting {
        since: Instant,
    },
    /// The turn is over, and the handover signals are being written.
    HandingOver,
    /// The other end has the line. This end takes it at `until`, even without a further signal.
    Listening {
        until: Option<Instant>,
    },
}

impl HalfDuplex {
    pub(super) fn new(now: Instant, side: Side, line: &LineOptions) -> Self {
        let state = match side {
            // The server may be about to answer a client that has just left.
            Side::Client => State::Starting { until: now + MAX_RTT },
            Side::Server => State::Listening { until: None },
        };
        let handover_delay = line.time_for(2 * FRAME_OVERHEAD) + MIN_TURN;
        Self {
            side,
            reclaim_timeout: line.max_turn() + handover_delay + MAX_RTT,
            handover_delay,
            state,
        }
    }

    /// Whether this end may begin to send a packet.
    pub(super) fn may_transmit(&self, now: Instant) -> bool {
        matches!(self.state, State::Transmitting { since } if now < since + TURN_LIMIT)
    }

    pub(super) fn on_bytes(&mut self, now: Instant) {
        if let State::Starting { .. } = self.state {
            self.state = State::Listening { until: Some(now + self.reclaim_timeout) };
        }
    }

    /// Handles a handover signal, which is given by its length.
    pub(super) fn on_signal(&mut self, now: Instant, signal: usize) {
        let remote = if self.side == Side::Client { Side::Server } else { Side::Client };
        let [first, second] = signals(remote);
        let State::Listening { until } = &mut self.state else { return };
        if signal == first {
            *until = Some(now + self.handover_delay);
        } else if signal == second {
            self.state = State::Transmitting { since: now };
        }
    }

    /// Advances the state when there is nothing left to write. `idle_at` is when the written bytes
    /// will have left. Returns the lengths of the signals to send, if it is time to hand the line
    /// over.
    pub(super) fn poll(&mut self, now: Instant, idle_at: Instant) -> Option<[usize; 2]> {
        let is_due = self.poll_timeout(idle_at).is_some_and(|due| due <= now);
        self.state = match self.state {
            State::HandingOver => State::Listening {
                until: (self.side == Side::Client).then(|| idle_at + self.reclaim_timeout),
            },
            State::Transmitting { .. } if is_due => State::HandingOver,
            _ if is_due => State::Transmitting { since: now },
            state => state,
        };
        matches!(self.state, State::HandingOver).then(|| signals(self.side))
    }

    pub(super) fn poll_timeout(&self, idle_at: Instant) -> Option<Instant> {
        match self.state {
            State::Starting { until } => Some(until),
            State::Transmitting { since } => {
                Some((idle_at + IDLE_TIMEOUT).clamp(since + MIN_TURN, since + TURN_LIMIT))
            }
            State::HandingOver => None,
            State::Listening { until } => until,
        }
    }
}
