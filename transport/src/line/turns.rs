//! Who may talk on a half-duplex line.
//!
//! An end hands the line over with a sign, which it sends twice. The server talks only when it has
//! been handed it. If the line does not come back, the client waits until no turn of the server's
//! could still be running, and takes it.

use std::time::{Duration, Instant};

use super::framing::FRAME_OVERHEAD;
use super::options::{LineOptions, TURN};
use crate::wire::packet::Side;

/// The longest round trip, the radios' turning round included, at which the ends never collide.
const LATENCY: Duration = Duration::from_secs(2);
/// A turn lasts at least this long, so that an answer to what was just heard can be made in it.
const SHORTEST_TURN: Duration = Duration::from_millis(50);
/// It ends once the line has been left idle for this long.
const PAUSE: Duration = Duration::from_millis(10);
/// A sign is a frame of fewer bytes than this. Its length says all, as that is well protected.
pub(super) const SIGNS: usize = 7;

/// They name their sender, since some lines echo. One byte more or less makes none of them another.
fn signs(side: Side) -> [usize; 2] {
    match side {
        Side::Client => [2, 0],
        Side::Server => [6, 4],
    }
}

#[derive(Debug)]
pub(super) struct Turns {
    side: Side,
    /// From handing the line over until the client takes it back.
    patience: Duration,
    /// From the first sign until the second must be over.
    second_sign: Duration,
    state: State,
}

#[derive(Clone, Copy, Debug)]
enum State {
    Starting {
        until: Instant,
    },
    Talking {
        since: Instant,
    },
    /// The signs are yet to be written.
    Yielding,
    Listening {
        until: Option<Instant>,
    },
}

impl Turns {
    pub(super) fn new(now: Instant, side: Side, line: &LineOptions) -> Self {
        let state = match side {
            // The server may be about to answer a client that has just left.
            Side::Client => State::Starting { until: now + LATENCY },
            Side::Server => State::Listening { until: None },
        };
        let second_sign = line.time_for(2 * FRAME_OVERHEAD) + SHORTEST_TURN;
        Self { side, patience: line.longest_turn() + second_sign + LATENCY, second_sign, state }
    }

    /// Whether a frame may begin.
    pub(super) fn may_talk(&self, now: Instant) -> bool {
        matches!(self.state, State::Talking { since } if now < since + TURN)
    }

    pub(super) fn on_bytes(&mut self, now: Instant) {
        if let State::Starting { .. } = self.state {
            self.state = State::Listening { until: Some(now + self.patience) };
        }
    }

    pub(super) fn on_sign(&mut self, now: Instant, sign: usize) {
        let peer = if self.side == Side::Client { Side::Server } else { Side::Client };
        let ([first, second], State::Listening { until }) = (signs(peer), &mut self.state) else {
            return;
        };
        if sign == first {
            *until = Some(now + self.second_sign);
        } else if sign == second {
            self.state = State::Talking { since: now };
        }
    }

    /// Call when all is written, and the line is busy with it until `idle_at`. Returns the signs to
    /// send, if it is time to hand the line over.
    pub(super) fn poll(&mut self, now: Instant, idle_at: Instant) -> Option<[usize; 2]> {
        let is_due = self.poll_timeout(idle_at).is_some_and(|due| due <= now);
        self.state = match self.state {
            State::Yielding => State::Listening {
                until: (self.side == Side::Client).then(|| idle_at + self.patience),
            },
            State::Talking { .. } if is_due => State::Yielding,
            _ if is_due => State::Talking { since: now },
            state => state,
        };
        matches!(self.state, State::Yielding).then(|| signs(self.side))
    }

    pub(super) fn poll_timeout(&self, idle_at: Instant) -> Option<Instant> {
        match self.state {
            State::Starting { until } => Some(until),
            State::Talking { since } => {
                Some((idle_at + PAUSE).clamp(since + SHORTEST_TURN, since + TURN))
            }
            State::Yielding => None,
            State::Listening { until } => until,
        }
    }
}
