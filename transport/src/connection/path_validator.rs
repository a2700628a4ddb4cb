//! Path validation: lets a server follow a client to a new address.
//!
//! A source address can be forged, so data goes only to an address that has echoed a challenge
//! which was sent there.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use crate::wire::frame::ChallengeToken;

/// The least time between two challenges. A client that has moved sends a whole window of packets
/// before it can answer, and they need not each draw one.
const CHALLENGE_INTERVAL: Duration = Duration::from_millis(10);

pub(crate) struct PathValidator {
    validated: SocketAddr,
    /// The key of the hash that derives a challenge from an address, so that none need be stored.
    secret: [u8; 32],
    challenged_at: Option<Instant>,
}

impl PathValidator {
    pub(crate) fn new(validated: SocketAddr, secret: [u8; 32]) -> Self {
        Self { validated, secret, challenged_at: None }
    }

    pub(super) fn validated(&self) -> SocketAddr {
        self.validated
    }

    /// Handles the packet with the highest number so far. `response` is the token of its response
    /// frame, if it has one. Returns the challenge to send to `from`, if one is due.
    pub(super) fn on_packet(
        &mut self,
        now: Instant,
        from: SocketAddr,
        response: Option<ChallengeToken>,
    ) -> Option<ChallengeToken> {
        if from == self.validated {
            return None;
        }
        let hash = blake3::keyed_hash(&self.secret, from.to_string().as_bytes());
        let challenge = std::array::from_fn(|at| hash.as_bytes()[at]);
        if response == Some(challenge) {
            self.validated = from;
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
        f.debug_struct("PathValidator").field("validated", &self.validated).finish_non_exhaustive()
    }
}
