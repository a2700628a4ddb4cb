//! The rate of the queue-delay controller, and the only function that changes it.

/// In bytes per second. The two absolute bounds keep every pacing delay finite, whatever the other
/// end reports. Both lie far outside the range of real links.
pub(super) const MIN_RATE: f64 = 20.0;
const MAX_RATE: f64 = 1e12;
/// Seconds added to a packet's round trip before it is taken as proof of a rate. A policer passes
/// one packet at any speed, so a very short round trip must prove only a modest rate. With this
/// margin, a packet of 1,500 bytes proves at most 240 kbit/s.
const PROOF_MARGIN: f64 = 0.05;
/// The share of the proven rate below which the rate never falls. Tuned: at 1, a link that holds
/// only one packet would leave the controller no room to slow down.
const MIN_SHARE_OF_PROVEN_RATE: f64 = 0.7;

/// The bytes per second at which to send when there is no queue.
#[derive(Debug)]
pub(super) struct Rate(f64);

impl Rate {
    /// A first guess, which holds until the first acknowledgement.
    pub(super) fn new(initial: f64) -> Self {
        Self(initial)
    }

    pub(super) fn get(&self) -> f64 {
        self.0
    }

    /// Bounds and stores the rate that was `decided` on the acknowledgement of a packet, which had
    /// `packet_size` bytes and a round trip of `rtt` seconds.
    pub(super) fn update(&mut self, decided: f64, packet_size: usize, rtt: f64) {
        // The link carried this packet within its round trip, which proves a least rate. Without
        // that floor, runs of losses could lower the rate until any measurement took hours.
        let proven = packet_size as f64 / (rtt + PROOF_MARGIN);
        self.0 = decided.max(MIN_SHARE_OF_PROVEN_RATE * proven).clamp(MIN_RATE, MAX_RATE);
    }
}
