//! Flow control at the receiver: decides how much credit a stream's sender gets.
//!
//! A stream's *window* is how far its credit may run ahead of what the application has read. It
//! follows the rate at which the application reads, so a stream that has stalled or is slow takes
//! little of the budget that all streams share. One that goes idle keeps its window, until its sender
//! returns the credit.

use std::time::{Duration, Instant};

use super::limits::INITIAL_CREDIT;
use crate::stream::Violation;

/// The window in round trips of data. On a lossy link, some byte of every window takes several to
/// arrive, and the reader can do nothing until then.
const WINDOW_ROUND_TRIPS: f64 = 12.0;
/// On a shorter link, the pauses of the two ends decide what window is needed.
const MIN_ROUND_TRIP: Duration = Duration::from_millis(2);
/// More credit is given each time that one part in this many of the window has been read.
const UPDATES_PER_WINDOW: u64 = 4;
/// The window of a new stream while the budget is hardly used, so that a reply of this size costs no
/// extra round trip.
const EAGER_WINDOW: u64 = 256 << 10;
/// New streams get that window until one part in this many of the budget is in use.
const EAGER_BUDGET_DIVISOR: u64 = 4;

/// The memory from which windows grow beyond [`INITIAL_CREDIT`].
#[derive(Clone, Copy, Debug)]
pub(super) struct Budget {
    pub(super) total: u64,
    pub(super) used: u64,
}

#[derive(Debug)]
pub(super) struct ReceiveWindow {
    window: u64,
    /// What had been read when credit was last given, and the time of that.
    consumed: u64,
    updated_at: Instant,
    /// All the credit that the other end has given back.
    returned: u64,
}

impl ReceiveWindow {
    pub(super) fn new(now: Instant, budget: Budget) -> Self {
        let is_eager = budget.used + EAGER_WINDOW <= budget.total / EAGER_BUDGET_DIVISOR;
        let window = if is_eager { EAGER_WINDOW } else { INITIAL_CREDIT };
        Self { window, consumed: 0, updated_at: now, returned: 0 }
    }

    /// The offset up to which the other end may send. It falls only if that end returns credit.
    pub(super) fn credit(&self) -> u64 {
        self.consumed + self.window
    }

    /// The limit for a credit chunk. It includes what has been returned, so it never falls, and
    /// credit and returns may cross each other on the link.
    pub(super) fn limit(&self) -> u64 {
        self.credit() + self.returned
    }

    /// Notes that the other end has given back `total` bytes of credit in all. Its bytes have reached
    /// the offset `arrived`, and `consumed` of them have been read. Returns whether there is new
    /// credit to announce.
    pub(super) fn on_return(
        &mut self,
        now: Instant,
        total: u64,
        (consumed, arrived): (u64, u64),
    ) -> Result<bool, Violation> {
        if total <= self.returned {
            return Ok(false);
        }
        let credit =
            self.limit().checked_sub(total).filter(|&it| it >= arrived).ok_or(Violation)?;
        let window = (credit - consumed).max(INITIAL_CREDIT);
        *self = Self { window, consumed, updated_at: now, returned: total };
        Ok(self.credit() > credit)
    }

    pub(super) fn window(&self) -> u64 {
        self.window
    }

    /// What this window takes from the budget.
    pub(super) fn borrowed(&self) -> u64 {
        self.window - INITIAL_CREDIT
    }

    /// Notes that `consumed` bytes have been read in total, and returns whether there is new credit
    /// to announce.
    pub(super) fn on_read(
        &mut self,
        now: Instant,
        consumed: u64,
        rtt: Duration,
        budget: Budget,
    ) -> bool {
        let read = consumed - self.consumed;
        if read < self.window / UPDATES_PER_WINDOW {
            return false;
        }
        let elapsed = now.saturating_duration_since(self.updated_at);
        let round_trips = elapsed.div_duration_f64(rtt.max(MIN_ROUND_TRIP));
        let wanted = (WINDOW_ROUND_TRIPS * read as f64 / round_trips) as u64;
        // The share of the free budget that a stream may take falls with that budget, so it takes
        // very many stalled streams to leave nothing.
        let free = (budget.total + self.borrowed()).saturating_sub(budget.used);
        let allowed = INITIAL_CREDIT + free * free / (2 * budget.total);
        // Shrinking by half of what was read still leaves new credit.
        let least = (self.window - read / 2).max(INITIAL_CREDIT);
        self.window = wanted.min(2 * self.window).min(allowed).max(least);
        (self.consumed, self.updated_at) = (consumed, now);
        true
    }
}
