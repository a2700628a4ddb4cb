//! Finds how large a packet the path takes. Sizes here include the IP and UDP headers.

use std::ops::RangeInclusive;
use std::time::{Duration, Instant};

pub(crate) const MTU_RANGE: RangeInclusive<u16> = 256..=9000;

/// Passes nearly every path on the Internet.
const SAFE_SIZE: u16 = 1200;
/// Tried after the user's ceiling: Ethernet, common tunnels, and the minimum for IPv6.
const COMMON_SIZES: [usize; 3] = [1500, 1400, 1280];
const SLOWEST_PROBING: Duration = Duration::from_secs(30);

#[derive(Debug)]
pub(crate) struct Mtu {
    size: usize,
    ceiling: usize,
    probes: usize,
    next_probe: Instant,
}

impl Mtu {
    pub(crate) fn first_size(ceiling: u16) -> usize {
        ceiling.min(SAFE_SIZE).into()
    }

    pub(super) fn new(now: Instant, ceiling: u16) -> Self {
        Self {
            size: Self::first_size(ceiling),
            ceiling: ceiling.into(),
            probes: 0,
            next_probe: now,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn on_passed(&mut self, size: u64) {
        self.size = self.size.max(size.min(self.ceiling as u64) as usize);
    }

    /// A lost probe may be bad luck, so no size is ever given up on, only tried less often.
    pub(super) fn poll_probe(&mut self, now: Instant, round_trip: Duration) -> Option<usize> {
        if self.size == self.ceiling || now < self.next_probe {
            return None;
        }
        let lower =
            COMMON_SIZES.into_iter().filter(|size| (self.size + 1..self.ceiling).contains(size));
        let size = std::iter::once(self.ceiling).chain(lower).cycle().nth(self.probes / 2);
        let backoff = 1 << (self.probes / 4).min(20);
        self.next_probe = now + (round_trip / 2).saturating_mul(backoff).min(SLOWEST_PROBING);
        self.probes += 1;
        size
    }
}
