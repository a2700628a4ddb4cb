//! Who may talk on a half-duplex line.
//!
//! An end hands the line over with an empty frame. The server talks only when it has been handed
//! it. If the line does not come back, the client waits until no turn of the server's could still
//! be running, and takes it.

use std::time::{Duration, Instant};

use super::options::{LineOptions, TURN};
use crate::wire::packet::Side;

/// The longest round trip, the radios' turning round included, at which the ends never collide.
const LATENCY: Duration = Duration::from_secs(2);
/// A client that starts listens this long, in case another's conversation is still going on.
const FIRST_SILENCE: Duration = Duration::from_millis(300);
/// A turn lasts at least this long, so that an answer to what was just heard can be made in it.
const SHORTEST_TURN: Duration = Duration::from_millis(50);
/// It ends once the line has been left idle for this long.
const PAUSE: Duration = Duration::from_millis(10);

#[derive(Debug)]
pub(super) struct Turns {
    side: Side,
    /// From handing the line over until the client takes it back.
    patience: Duration,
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
    /// The empty frame is yet to be written.
    Yielding,
    Listening {
        until: Option<Instant>,
    },
}

impl Turns {
    pub(super) fn new(now: Instant, side: Side, line: &LineOptions) -> Self {
        let state = match side {
            Side::Client => State::Starting { until: now + FIRST_SILENCE },
            Side::Server => State::Listening { until: None },
        };
        Self { side, patience: line.longest_turn() + LATENCY, state }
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

    pub(super) fn on_handed_over(&mut self, now: Instant) {
        if let State::Listening { .. } = self.state {
            self.state = State::Talking { since: now };
        }
    }

    /// Call when all is written, and the line is busy with it until `idle_at`. Says whether to hand
    /// the line over now.
    pub(super) fn poll(&mut self, now: Instant, idle_at: Instant) -> bool {
        let is_due = self.poll_timeout(idle_at).is_some_and(|due| due <= now);
        self.state = match self.state {
            State::Yielding => State::Listening {
                until: (self.side == Side::Client).then(|| idle_at + self.patience),
            },
            State::Talking { .. } if is_due => State::Yielding,
            _ if is_due => State::Talking { since: now },
            state => state,
        };
        matches!(self.state, State::Yielding)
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
