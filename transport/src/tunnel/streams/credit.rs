//! Gives back the credit of idle streams when another stream runs out.
//!
//! A receiver has to keep memory free for all the credit that it has given, and cannot take any back.
//! Streams that once moved data and are now idle, as a pool of HTTP connections is, would thus leave
//! nothing of its budget for a new one.

use std::time::{Duration, Instant};

use super::Streams;

/// A stream is idle once it has sent only heartbeats for this many round trips, so that one which just
/// waits for the answer to its last request is not.
const IDLE_ROUND_TRIPS: u32 = 2;
/// On a shorter link, the pauses of the programs decide. This also bounds how often all streams are
/// searched.
const MIN_ROUND_TRIP: Duration = Duration::from_millis(20);
/// Idle streams keep their credit while it is less than one part in this many of the budget, which
/// costs the others little. A stream that has returned its credit needs round trips to regain it.
const KEPT_BUDGET_DIVISOR: u64 = 8;

impl Streams {
    pub(super) fn return_idle_credit(&mut self, now: Instant) {
        let rtt = self.rtt.max(MIN_ROUND_TRIP);
        if self.credit_searched_at.is_some_and(|at| now < at + rtt / 2) {
            return;
        }
        self.credit_searched_at = Some(now);
        let idle: Vec<_> = (self.by_id.iter_mut())
            .filter(|(_, it)| it.check().is_ok())
            .filter(|(_, it)| {
                it.send.spare_credit() > 0 && it.busy_at + IDLE_ROUND_TRIPS * rtt <= now
            })
            .collect();
        let spare = idle.iter().map(|(_, it)| it.send.spare_credit()).fold(0, u64::saturating_add);
        if spare >= self.window / KEPT_BUDGET_DIVISOR {
            for (&id, stream) in idle {
                stream.send.return_spare_credit();
                self.returns_due.insert(id);
            }
        }
    }
}
