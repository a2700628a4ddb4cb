//! A TCP Cubic flow (RFC 9438) that never runs out of data, to compete with.

use std::collections::VecDeque;
use std::time::Duration;

const BACKOFF: f64 = 0.7;
const SCALE: f64 = 0.4;
const RETRANSMISSION_TIMEOUT: Duration = Duration::from_secs(1);

/// Windows count packets. Each packet is its number, padded; its acknowledgement is the number alone.
pub(super) struct Cubic {
    window: f64,
    /// When it last backed off, and from what window.
    epoch: Option<(Duration, f64)>,
    /// What Reno would have.
    friendly_window: f64,
    unacknowledged: VecDeque<u64>,
    next: u64,
    /// Losses before this packet belong to the last backing off.
    recovered_at: u64,
    heard_at: Duration,
    pub(super) delivered: u64,
}

impl Cubic {
    pub(super) const PACKET_LEN: usize = 1472;
    pub(super) const ACKNOWLEDGEMENT_LEN: usize = 8;

    pub(super) fn new() -> Self {
        Self {
            window: 10.0,
            epoch: None,
            friendly_window: 0.0,
            unacknowledged: VecDeque::new(),
            next: 0,
            recovered_at: 0,
            heard_at: Duration::ZERO,
            delivered: 0,
        }
    }

    pub(super) fn poll_transmit(&mut self, now: Duration) -> Option<Vec<u8>> {
        if now > self.heard_at + RETRANSMISSION_TIMEOUT {
            self.unacknowledged.clear();
            (self.window, self.heard_at) = (2.0, now);
        }
        ((self.unacknowledged.len() as f64) < self.window).then(|| {
            let mut packet = self.next.to_be_bytes().to_vec();
            packet.resize(Self::PACKET_LEN, 0);
            self.unacknowledged.push_back(self.next);
            self.next += 1;
            packet
        })
    }

    pub(super) fn handle_acknowledgement(&mut self, now: Duration, packet: &[u8]) {
        let number = u64::from_be_bytes(packet.try_into().unwrap());
        (self.heard_at, self.delivered) = (now, self.delivered + Self::PACKET_LEN as u64);
        while let Some(sent) = self.unacknowledged.pop_front_if(|sent| *sent <= number) {
            if (self.recovered_at..number).contains(&sent) {
                (self.epoch, self.recovered_at) = (Some((now, self.window)), self.next);
                self.window = (self.window * BACKOFF).max(2.0);
                self.friendly_window = self.window;
            }
        }
        let Some((began, peak)) = self.epoch else { return self.window += 1.0 };
        let to_peak = libm::cbrt(peak * (1.0 - BACKOFF) / SCALE);
        let past_peak = now.saturating_sub(began).as_secs_f64() - to_peak;
        self.friendly_window += 3.0 * (1.0 - BACKOFF) / (1.0 + BACKOFF) / self.window;
        let target = (peak + SCALE * past_peak * past_peak * past_peak).max(self.friendly_window);
        self.window += ((target - self.window) / self.window).clamp(0.0, 0.5);
    }
}
