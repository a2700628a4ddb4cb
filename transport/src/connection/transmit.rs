//! Decides what a connection sends next, and when.

use std::time::Instant;

use super::Connection;
use crate::wire::envelope::Envelope;
use crate::wire::frame::Frame;

/// A transfer shorter than this is over before larger packets could repay the probes.
const WORTH_PROBING: u64 = 128 << 10;
/// Feedback stays within one word of a sturdy code, where the MTU allows that much.
const MAX_FEEDBACK_BODY: usize = 180;

impl Connection {
    /// Appends the next packet to `out`, and says whether there was one.
    pub fn poll_transmit(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        if let Err(error) = self.liveness.check(now) {
            self.close(error);
        }
        if let Some(reason) = &self.closed {
            let Some(left) = self.close_copies.checked_sub(1) else { return false };
            self.close_copies = left;
            self.send_control(now, &Frame::Close(reason.into()), None, out);
            return true;
        }
        if self.arrivals.report_due().is_some_and(|due| due <= now) {
            self.send_feedback(now, out);
            return true;
        }
        self.awaits_pace = true;
        if now < self.path.next_send() {
            return false;
        }
        if self.path.poll_window() && self.send_data(now, out) {
            return true;
        }
        self.awaits_pace = false;
        if now < self.ping_due() {
            return false;
        }
        self.liveness.on_ping_sent(now);
        self.send_control(now, &Frame::Ping { padding: 0 }, None, out);
        true
    }

    /// When to poll again if nothing else happens, or `None` once the connection is over.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let send = if self.awaits_pace { self.path.next_send() } else { self.ping_due() };
        let next = send.min(self.liveness.deadline());
        self.closed.is_none().then(|| self.arrivals.report_due().map_or(next, |due| due.min(next)))
    }

    /// When the connection times out, unless more is heard.
    pub fn deadline(&self) -> Instant {
        self.liveness.deadline()
    }

    fn ping_due(&self) -> Instant {
        let is_waiting = self.outgoing.is_waiting() || self.path.has_packets_in_flight();
        self.liveness.ping_due(is_waiting.then(|| self.path.round_trip.patience()))
    }

    fn send_data(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        let plan = self.path.plan();
        if !self.outgoing.prepare(&plan) {
            self.path.on_idle();
            return false;
        }
        if self.outgoing.written() >= WORTH_PROBING
            && let Some(packet_len) = self.path.poll_probe(now)
        {
            let envelope = self.sturdy(packet_len).or_weaker_to_fill(packet_len);
            let padding = envelope.capacity(packet_len).saturating_sub(self.seal.overhead() + 1);
            self.send_control(now, &Frame::Ping { padding }, Some(envelope), out);
            return true;
        }
        let (number, start) = (self.seal.next_number(), out.len());
        self.seal.begin(&mut self.body);
        self.outgoing.emit_shard(&plan, number, &mut self.body);
        self.seal.finish(&mut self.body);
        self.path.shard_envelope(self.body.len()).wrap(&mut self.body, out);
        self.path.on_sent(now, out.len() - start, Some(number));
        self.liveness.on_shard_sent(now);
        true
    }

    fn send_feedback(&mut self, now: Instant, out: &mut Vec<u8>) {
        let mut feedback = self.arrivals.report(now, self.incoming.needs());
        // No built-in code more than doubles a long packet.
        let body_len = (self.path.max_packet_len() / 2).min(MAX_FEEDBACK_BODY);
        feedback.shorten_to(body_len.saturating_sub(self.seal.overhead()));
        self.send_control(now, &Frame::Feedback(feedback), None, out);
    }

    fn send_control(
        &mut self,
        now: Instant,
        frame: &Frame<'_>,
        envelope: Option<&Envelope>,
        out: &mut Vec<u8>,
    ) {
        let (number, start) = (self.seal.next_number(), out.len());
        self.seal.begin(&mut self.body);
        frame.emit(&mut self.body);
        self.seal.finish(&mut self.body);
        envelope.unwrap_or_else(|| self.sturdy(self.body.len())).wrap(&mut self.body, out);
        let calls_for_feedback = matches!(frame, Frame::Ping { .. });
        self.path.on_sent(now, out.len() - start, calls_for_feedback.then_some(number));
    }

    /// An end that sends no data learns nothing of its own direction, so it goes by both.
    fn sturdy(&self, body_len: usize) -> &'static Envelope {
        let ber = self.path.bit_error_rate().max(self.arrivals.counts.bit_error_rate());
        Envelope::sturdy(body_len, ber)
    }
}
