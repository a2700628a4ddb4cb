//! Lets the window grow beyond what the handshake agreed, when the link needs more.
//!
//! Both ends hold a window's worth of data, so each takes the memory from its own budget. The sender
//! does so first, and then requests that window until the receiver has granted it. A request and a
//! grant each name the whole window, so they may be lost, repeated or overtaken.

use std::time::{Duration, Instant};

use crate::limits::MAX_GROWN_WINDOW;
use crate::window_budget::{Lease, WindowBudget};
use crate::wire::frame::Frame;

/// A request that has not been granted is repeated this many times in a round trip, in case it was
/// lost.
const REQUESTS_PER_ROUND_TRIP: u32 = 4;

#[derive(Debug)]
pub(super) struct WindowGrowth {
    /// The window that the handshake agreed.
    initial: u64,
    /// The memory beyond that, which serves both directions.
    lease: Lease,
    /// The largest window that the other end has allowed.
    granted: u64,
    next_request_at: Instant,
    /// The window to request in the next packet.
    request_due: Option<u64>,
    /// The window to grant in the next packet, which the receiving stream already allows.
    grant_due: Option<u64>,
}

impl WindowGrowth {
    pub(super) fn new(now: Instant, initial: u64, budget: &WindowBudget) -> Self {
        Self {
            initial,
            lease: budget.lease(),
            granted: initial,
            next_request_at: now,
            request_due: None,
            grant_due: None,
        }
    }

    /// The window that this end has memory for.
    pub(super) fn receive_window(&self) -> u64 {
        self.initial + self.lease.bytes()
    }

    /// The window that both ends have memory for.
    pub(super) fn send_window(&self) -> u64 {
        self.granted
    }

    /// Notes that the link, with a round trip of `rtt`, calls for a window of `wanted` bytes.
    pub(super) fn on_wanted(&mut self, now: Instant, wanted: u64, rtt: Duration) {
        if wanted <= self.granted || now < self.next_request_at {
            return;
        }
        // Rounding up saves a request for each small rise in the rate.
        let wanted = wanted.min(MAX_GROWN_WINDOW).next_power_of_two();
        self.reserve(wanted);
        let window = wanted.min(self.receive_window());
        self.request_due = (window > self.granted).then_some(window);
        self.next_request_at = now + rtt / REQUESTS_PER_ROUND_TRIP;
    }

    pub(super) fn on_request(&mut self, window: u64) {
        self.reserve(window);
        self.grant_due = Some(self.receive_window());
    }

    pub(super) fn on_grant(&mut self, window: u64) {
        self.granted = window.clamp(self.granted, self.receive_window());
    }

    /// The request or the grant to send, if one is due.
    pub(super) fn poll_frame(&mut self) -> Option<Frame<'static>> {
        let grant = self.grant_due.take().map(Frame::WindowGrant);
        grant.or_else(|| self.request_due.take().map(Frame::WindowRequest))
    }

    fn reserve(&mut self, window: u64) {
        self.lease.grow_to(window.min(MAX_GROWN_WINDOW).saturating_sub(self.initial));
    }
}
