//! Decides what a connection sends next, and when.

use std::time::Instant;

use super::Connection;
use crate::path::FrameKind;
use crate::wire::envelope::Envelope;
use crate::wire::frame::Frame;

/// A transfer shorter than this is over before larger packets could repay the probes.
const WORTH_PROBING: u64 = 128 << 10;

/// What the last poll stopped for.
#[derive(Clone, Copy, Debug)]
pub(super) enum BlockedOn {
    Pacer,
    Window(Instant),
    /// Data to send, or feedback.
    DataOrFeedback,
}

impl Connection {
    /// Appends the next packet to `out`, and says whether there was one.
    pub fn poll_transmit(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        if let Err(error) = self.liveness.check(now) {
            self.close(error);
        }
        if let Some(closing) = &mut self.closing {
            let close = closing.poll_transmit(now).then(|| Frame::Close((&closing.reason).into()));
            return close.map(|frame| self.send_control(now, &frame, None, out)).is_some();
        }
        if let Some(token) = self.challenge.take() {
            self.send_control(now, &Frame::Response(token), None, out);
            return true;
        }
        if self.arrivals.report_due().is_some_and(|due| due <= now) {
            self.send_feedback(now, out);
            return true;
        }
        self.blocked_on = BlockedOn::Pacer;
        if now < self.path.next_send() {
            return false;
        }
        // Shards that are too large or too weakly coded earn no feedback, where a ping does.
        let must_ping = self.liveness.is_unanswered(now, self.path.feedback_timeout())
            || self.path.has_new_report_gap();
        if !must_ping {
            self.blocked_on = match self.path.window_opens(now) {
                Some(opens) if opens > now => BlockedOn::Window(opens),
                Some(_) if self.send_data(now, out) => return true,
                _ => BlockedOn::DataOrFeedback,
            };
            if now < self.next_send() {
                return false;
            }
        }
        self.liveness.on_ping_sent(now);
        let ping = self.path.ping(0);
        self.send_control(now, &ping, None, out);
        true
    }

    /// When to poll again if nothing else happens, or `None` once the connection is over.
    pub fn poll_timeout(&self) -> Option<Instant> {
        if let Some(closing) = &self.closing {
            return closing.poll_timeout();
        }
        let next = self.next_send().min(self.liveness.deadline());
        Some(self.arrivals.report_due().map_or(next, |due| due.min(next)))
    }

    /// When the connection times out, unless more is heard.
    pub fn deadline(&self) -> Instant {
        self.liveness.deadline()
    }

    fn next_send(&self) -> Instant {
        match self.blocked_on {
            BlockedOn::Pacer => self.path.next_send(),
            // A shard that is due soon asks for feedback as well as a ping does.
            BlockedOn::Window(opens) if opens < self.ping_due() + self.path.feedback_timeout() => {
                opens
            }
            BlockedOn::Window(_) | BlockedOn::DataOrFeedback => self.ping_due(),
        }
    }

    fn ping_due(&self) -> Instant {
        let is_waiting = self.outgoing.is_waiting() || self.path.has_packets_in_flight();
        self.liveness.ping_due(
            self.path.feedback_timeout(),
            self.path.min_ping_interval(),
            is_waiting,
        )
    }

    /// Its code does not grow with the noise, which keeps it short.
    pub(super) fn challenge_packet(&mut self, now: Instant, token: [u8; 8]) -> Vec<u8> {
        let (mut packet, envelope) =
            (Vec::new(), Envelope::for_control(self.seal.overhead() + 9, 0.0));
        self.send_control(now, &Frame::Challenge(token), Some(envelope), &mut packet);
        packet
    }

    fn send_data(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        let plan = self.path.block_plan();
        if !self.outgoing.prepare(&plan) {
            self.path.on_app_limited();
            return false;
        }
        if self.outgoing.written() >= WORTH_PROBING
            && let Some(packet_len) = self.path.poll_mtu_probe(now)
        {
            let envelope = self.control_envelope(packet_len).or_weaker_to_fill(packet_len);
            let unpadded = self.seal.overhead() + Frame::PING_LEN;
            let probe = self.path.ping(envelope.capacity(packet_len).saturating_sub(unpadded));
            self.send_control(now, &probe, Some(envelope), out);
            return true;
        }
        let (number, start) = (self.seal.next_number(), out.len());
        self.seal.begin(&mut self.body);
        self.outgoing.emit_shard(&plan, number, &mut self.body);
        self.seal.finish(&mut self.body);
        let envelope = self.path.shard_envelope(self.body.len());
        envelope.wrap(&mut self.body, out);
        self.codes_sent.add(envelope.selector(), out.len() - start);
        self.path.on_sent(now, number, out.len() - start, FrameKind::Shard);
        self.liveness.on_shard_sent(now);
        true
    }

    fn send_feedback(&mut self, now: Instant, out: &mut Vec<u8>) {
        // An end that sends no data would never learn that its feedback is too large to pass.
        let packet_len = self.path.safe_packet_len();
        let body_len = self.control_envelope(packet_len * 3 / 4).capacity(packet_len);
        let room = body_len.saturating_sub(self.seal.overhead() + 1);
        let feedback = self.arrivals.report(now, self.incoming.block_report(), room);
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
        let (len, room) = (self.body.len(), self.path.safe_packet_len());
        envelope
            .unwrap_or_else(|| self.control_envelope(len).or_weaker_to_fit(len, room))
            .wrap(&mut self.body, out);
        let kind =
            if matches!(frame, Frame::Ping { .. }) { FrameKind::Ping } else { FrameKind::Other };
        self.path.on_sent(now, number, out.len() - start, kind);
    }

    /// An end that sends no data learns nothing of its own direction, so it goes by both.
    fn control_envelope(&self, body_len: usize) -> &'static Envelope {
        let ber = self.path.bit_error_rate().max(self.arrivals.counts.bit_error_rate());
        Envelope::for_control(body_len, ber)
    }
}
