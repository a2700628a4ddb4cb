//! Follows a client to a new address.
//!
//! A source address can be forged, so data goes only to one that has echoed a challenge sent there.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

/// A client that has moved sends a window of packets before it can answer. A few challenges do.
const CHALLENGE_INTERVAL: Duration = Duration::from_millis(10);

pub(crate) struct PathValidator {
    confirmed: SocketAddr,
    secret: [u8; 32],
    challenged_at: Option<Instant>,
}

impl PathValidator {
    pub(crate) fn new(confirmed: SocketAddr, secret: [u8; 32]) -> Self {
        Self { confirmed, secret, challenged_at: None }
    }

    pub(super) fn confirmed(&self) -> SocketAddr {
        self.confirmed
    }

    /// For the newest packet so far, with its response if it is one. Returns a challenge to send back.
    pub(super) fn on_packet(
        &mut self,
        now: Instant,
        from: SocketAddr,
        response: Option<[u8; 8]>,
    ) -> Option<[u8; 8]> {
        if from == self.confirmed {
            return None;
        }
        let hash = blake3::keyed_hash(&self.secret, from.to_string().as_bytes());
        let challenge = std::array::from_fn(|at| hash.as_bytes()[at]);
        if response == Some(challenge) {
            self.confirmed = from;
            return None;
        }
        if self.challenged_at.is_some_and(|at| now < at + CHALLENGE_INTERVAL) {
            return None;
        }
        self.challenged_at = Some(now);
        Some(challenge)
    }
}

impl std::fmt::Debug for PathValidator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("PathValidator").field("confirmed", &self.confirmed).finish_non_exhaustive()
    }
}
