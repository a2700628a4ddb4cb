//! Schedules the close frames that tell the other end that a connection is over.

use std::time::{Duration, Instant};

use super::error::ConnectionError;

/// The copies of a close frame that are sent back to back, in case some are lost.
const COPIES_PER_BURST: u8 = 3;
/// A cancelled connection sends this many bursts, unless it is answered sooner.
const CANCEL_BURSTS: u32 = 12;
/// On a dead link, a user who cancels waits for this long, plus a round trip of at most
/// [`MAX_CANCEL_RTT`].
const CANCEL_TIME: Duration = Duration::from_secs(1);
const MAX_CANCEL_RTT: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(super) struct Closing {
    pub(super) reason: ConnectionError,
    copies_left: u8,
    retries: Option<Retries>,
}

/// The schedule of further bursts.
#[derive(Clone, Copy, Debug)]
struct Retries {
    next_at: Instant,
    interval: Duration,
    deadline: Instant,
}

impl Closing {
    /// Sends one burst, and does not wait for an answer.
    pub(super) fn once(reason: ConnectionError) -> Self {
        Self { reason, copies_left: COPIES_PER_BURST, retries: None }
    }

    /// Sends bursts until one is answered, or for about [`CANCEL_TIME`].
    pub(super) fn until_answered(now: Instant, rtt: Duration) -> Self {
        let duration = CANCEL_TIME + rtt.min(MAX_CANCEL_RTT);
        let interval = duration / CANCEL_BURSTS;
        let retries = Retries { next_at: now + interval, interval, deadline: now + duration };
        Self { retries: Some(retries), ..Self::once(ConnectionError::Closed) }
    }

    /// Sends a single close frame, in answer to one from the other end.
    pub(super) fn in_answer(reason: ConnectionError) -> Self {
        Self { reason, copies_left: 1, retries: None }
    }

    pub(super) fn on_answered(&mut self) {
        self.retries = None;
    }

    /// Whether to send a close frame now. If so, the frame counts as sent.
    pub(super) fn poll_transmit(&mut self, now: Instant) -> bool {
        if let Some(retries) = self.retries.take_if(|retries| retries.next_at <= now)
            && now < retries.deadline
        {
            self.copies_left = COPIES_PER_BURST;
            self.retries = Some(Retries { next_at: now + retries.interval, ..retries });
        }
        let is_due = self.copies_left > 0;
        self.copies_left = self.copies_left.saturating_sub(1);
        is_due
    }

    pub(super) fn poll_timeout(&self) -> Option<Instant> {
        self.retries.map(|retries| retries.next_at)
    }
}
