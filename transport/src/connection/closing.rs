//! Tells the other end that a connection is over.

use std::time::{Duration, Instant};

use super::ConnectionError;

const VOLLEY: u8 = 3;
const VOLLEYS_WHEN_INSISTING: u32 = 12;
/// Someone who cancels is kept waiting for a dead link no longer than this, and a round trip.
const INSISTING_TIME: Duration = Duration::from_secs(1);

#[derive(Debug)]
pub(super) struct Closing {
    pub(super) reason: ConnectionError,
    copies: u8,
    /// The next volley, the time between two, and when to stop.
    repeats: Option<(Instant, Duration, Instant)>,
}

impl Closing {
    /// Says so a few times, and does not wait to be heard.
    pub(super) fn announce(reason: ConnectionError) -> Self {
        Self { reason, copies: VOLLEY, repeats: None }
    }

    /// Says so until it is answered, for a while.
    pub(super) fn insist(now: Instant, round_trip: Duration) -> Self {
        let time = INSISTING_TIME + round_trip.min(2 * INSISTING_TIME);
        let interval = time / VOLLEYS_WHEN_INSISTING;
        Self {
            repeats: Some((now + interval, interval, now + time)),
            ..Self::announce(ConnectionError::Closed)
        }
    }

    /// The other end closed first.
    pub(super) fn answer(reason: ConnectionError) -> Self {
        Self { reason, copies: 1, repeats: None }
    }

    pub(super) fn on_answered(&mut self) {
        self.repeats = None;
    }

    /// Whether to send a close now.
    pub(super) fn poll_transmit(&mut self, now: Instant) -> bool {
        if let Some((_, interval, end)) = self.repeats.take_if(|(next, ..)| *next <= now)
            && now < end
        {
            (self.copies, self.repeats) = (VOLLEY, Some((now + interval, interval, end)));
        }
        let is_due = self.copies > 0;
        self.copies -= u8::from(is_due);
        is_due
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        self.repeats.map(|(next, ..)| next)
    }
}
