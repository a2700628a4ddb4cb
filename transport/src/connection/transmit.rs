//! Decides what a connection sends next, and when.
//!
//! Close frames, responses, window frames and feedback go first, without waiting for the pacer. The symbols
//! of tunnels, and then shards, wait for the pacer and the congestion window. A ping is sent when feedback is overdue or the connection
//! is idle.

use std::time::Instant;

use super::state::{BlockedOn, Connection, Tunnel};
use super::window_growth::WindowGrowth;
use crate::path::FrameKind;
use crate::tunnel::Pending;
use crate::wire::envelope::Envelope;
use crate::wire::frame::{ChallengeToken, Frame};
use crate::wire::symbol::{Ack, Lane};

/// MTU probes are sent only once this many bytes have been written. A shorter transfer is over
/// before larger packets could make up for the probes.
const MIN_BYTES_FOR_MTU_PROBES: u64 = 128 << 10;
/// The length of a report whose numbers all take one byte, and about that of one without bitmaps
/// late in a connection.
const MIN_REPORT_LEN: usize = 23;
const TYPICAL_REPORT_LEN: usize = 64;
/// The bytes that the bitmaps of a report may take even under the strongest control code.
const MIN_BITMAP_ROOM: usize = 16;

impl Connection {
    /// Appends the next packet to `out`, and returns whether there was one.
    pub fn poll_transmit(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        if let Err(error) = self.liveness.check(now) {
            self.close(error);
        }
        if let Some(closing) = &mut self.closing {
            if !closing.poll_transmit(now) {
                return false;
            }
            let close = Frame::Close((&closing.reason).into());
            self.send_control(now, &close, None, out);
            return true;
        }
        if let Some(token) = self.challenge.take() {
            self.send_control(now, &Frame::Response(token), None, out);
            return true;
        }
        if let Some(frame) = self.window_growth.as_mut().and_then(WindowGrowth::poll_frame) {
            self.send_control(now, &frame, None, out);
            return true;
        }
        if self.reporter.feedback_due().is_some_and(|due| due <= now) {
            self.send_feedback(now, out);
            return true;
        }
        self.blocked_on = BlockedOn::Pacer;
        if now < self.path.next_send() {
            return false;
        }
        // Shards that are too large or too weakly coded draw no feedback, but a ping does.
        let must_ping = self.liveness.is_feedback_overdue(now, self.path.feedback_timeout())
            || self.path.has_new_report_gap();
        if !must_ping {
            self.blocked_on = match self.path.window_opens(now) {
                Some(opens) if opens > now => BlockedOn::Window(opens),
                Some(_) => {
                    if self.send_symbol(now, out) || self.send_shard_or_mtu_probe(now, out) {
                        return true;
                    }
                    let repair_due = self.tunnel.as_ref().and_then(|it| it.sender.repair_due());
                    repair_due.map_or(BlockedOn::DataOrFeedback, BlockedOn::RepairTimer)
                }
                None => BlockedOn::DataOrFeedback,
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
        Some(self.reporter.feedback_due().map_or(next, |due| due.min(next)))
    }

    /// When the next shard or ping is due.
    fn next_send(&self) -> Instant {
        match self.blocked_on {
            BlockedOn::Pacer => self.path.next_send(),
            // A shard that is due soon asks for feedback just as a ping would.
            BlockedOn::Window(opens) if opens < self.ping_due() + self.path.feedback_timeout() => {
                opens
            }
            BlockedOn::Window(_) | BlockedOn::DataOrFeedback => self.ping_due(),
            BlockedOn::RepairTimer(due) => due.min(self.ping_due()),
        }
    }

    fn ping_due(&self) -> Instant {
        let awaits_feedback = self.outgoing.awaits_feedback()
            || self.has_data_in_flight()
            || self.path.has_packets_in_flight();
        self.liveness.ping_due(self.path.ping_timing(), awaits_feedback)
    }

    /// A packet with a challenge. It goes to an address that is not validated and so must stay
    /// short, which is why its inner code does not grow with the bit error rate.
    pub(super) fn challenge_packet(&mut self, now: Instant, token: ChallengeToken) -> Vec<u8> {
        let envelope = Envelope::for_control(self.seal.overhead() + Frame::CHALLENGE_LEN, 0.0);
        let mut packet = Vec::new();
        self.send_control(now, &Frame::Challenge(token), Some(envelope), &mut packet);
        packet
    }

    /// Returns false if there is no shard to send.
    fn send_shard_or_mtu_probe(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        let plan = self.path.block_plan();
        if !self.outgoing.prepare(&plan) {
            self.path.on_app_limited();
            return false;
        }
        if self.outgoing.written() >= MIN_BYTES_FOR_MTU_PROBES && self.send_mtu_probe(now, out) {
            return true;
        }
        self.seal.begin(&mut self.body);
        self.outgoing.emit_shard(&plan, self.seal.next_number(), &mut self.body);
        self.send_data(now, out);
        true
    }

    /// Returns false if no probe is due.
    fn send_mtu_probe(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        let Some(packet_len) = self.path.poll_mtu_probe(now) else { return false };
        let envelope = self.control_envelope(packet_len).or_weaker_to_fill(packet_len);
        let unpadded_len = self.seal.overhead() + Frame::PING_LEN;
        let probe = self.path.ping(envelope.capacity(packet_len).saturating_sub(unpadded_len));
        self.send_control(now, &probe, Some(envelope), out);
        true
    }

    /// Returns false if the tunnels have no symbol to send.
    fn send_symbol(&mut self, now: Instant, out: &mut Vec<u8>) -> bool {
        let tunnel = self.tunnel.as_deref_mut();
        let Some(pending) = tunnel.and_then(|it| it.sender.prepare(now, &mut it.streams)) else {
            return false;
        };
        // Only bulk data gains from larger packets.
        if pending == Pending::Source(Lane::Plain) && self.send_mtu_probe(now, out) {
            return true;
        }
        let Some(Tunnel { streams, sender, .. }) = self.tunnel.as_deref_mut() else { return false };
        let plan = self.path.symbol_plan();
        self.seal.begin(&mut self.body);
        let frame_start = self.body.len();
        if let Pending::Source(lane) = pending {
            sender.emit_source(
                now,
                &plan,
                (lane, self.seal.next_number()),
                streams,
                &mut self.body,
            );
        } else if !sender.emit_repair(now, &plan, &mut self.body) {
            return self.send_symbol(now, out);
        }
        let room = plan.frame_len.saturating_sub(self.body.len() - frame_start);
        if let Some(report) = self.take_early_report(now, room) {
            self.body.splice(frame_start..frame_start, report);
        }
        self.send_data(now, out);
        true
    }

    /// Seals and sends the shard or the symbol in `self.body`.
    fn send_data(&mut self, now: Instant, out: &mut Vec<u8>) {
        let number = self.seal.next_number();
        self.seal.finish(&mut self.body);
        let envelope = self.path.shard_envelope(self.body.len());
        let start = out.len();
        envelope.wrap(&mut self.body, out);
        self.codes_sent.add(envelope.selector(), out.len() - start);
        self.path.on_sent(now, number, out.len() - start, FrameKind::Shard);
        self.liveness.on_shard_sent(now);
    }

    /// The bytes of a report to put before a symbol, if feedback is pending and fits in `room`. That
    /// saves the feedback a packet of its own.
    fn take_early_report(&mut self, now: Instant, room: usize) -> Option<Vec<u8>> {
        let receiver = &mut self.tunnel.as_mut()?.receiver;
        if room < MIN_REPORT_LEN
            || !self.reporter.may_report_early(now, self.path.rtt.feedback_interval())
        {
            return None;
        }
        let feedback = self.reporter.feedback(now, self.incoming.block_report());
        let mut report = Vec::new();
        Frame::Report(feedback, receiver.acks(Ack::MAX_BITMAP_LEN), None).emit(&mut report);
        (report.len() <= room).then(|| {
            self.reporter.take_feedback(now, self.incoming.block_report(), room);
            receiver.on_acks_sent();
            report
        })
    }

    fn send_feedback(&mut self, now: Instant, out: &mut Vec<u8>) {
        // An end that sends no data would never learn that its feedback is too large for the path.
        let packet_len = self.path.safe_packet_len();
        // The code depends on the body's length, and that on the code, so start from an estimate.
        let estimated_body_len = packet_len * 3 / 4;
        let body_len = self.control_envelope(estimated_body_len).capacity(packet_len);
        let room = body_len.saturating_sub(self.seal.overhead());
        let acks = self.tunnel.as_mut().map(|tunnel| {
            let acks =
                tunnel.receiver.acks(room.saturating_sub(TYPICAL_REPORT_LEN).max(MIN_BITMAP_ROOM));
            tunnel.receiver.on_acks_sent();
            acks
        });
        let acks = acks.filter(|acks| *acks != <[Ack; 2]>::default());
        let header_len = acks.as_ref().map_or(Frame::KIND_LEN, |[coded, plain]| {
            Frame::REPORT_HEADER_LEN + coded.len() + plain.len()
        });
        let blocks = self.incoming.block_report();
        let feedback = self.reporter.take_feedback(now, blocks, room.saturating_sub(header_len));
        let frame = match acks {
            Some(acks) => Frame::Report(feedback, acks, None),
            None => Frame::Feedback(feedback),
        };
        self.send_control(now, &frame, None, out);
    }

    /// Sends any frame but a shard, in `envelope` if one is given and otherwise in the control
    /// code.
    fn send_control(
        &mut self,
        now: Instant,
        frame: &Frame<'_>,
        envelope: Option<&Envelope>,
        out: &mut Vec<u8>,
    ) {
        let number = self.seal.next_number();
        self.seal.begin(&mut self.body);
        frame.emit(&mut self.body);
        self.seal.finish(&mut self.body);
        let body_len = self.body.len();
        let envelope = envelope.unwrap_or_else(|| {
            self.control_envelope(body_len).or_weaker_to_fit(body_len, self.path.safe_packet_len())
        });
        let start = out.len();
        envelope.wrap(&mut self.body, out);
        let kind =
            if matches!(frame, Frame::Ping { .. }) { FrameKind::Ping } else { FrameKind::Other };
        self.path.on_sent(now, number, out.len() - start, kind);
    }

    /// The control code for a body of this length. An end that sends no data learns nothing about
    /// its own direction, so the code suits the worse of the two directions.
    fn control_envelope(&self, body_len: usize) -> &'static Envelope {
        let bit_error_rate = self.path.bit_error_rate().max(self.reporter.counts.bit_error_rate());
        Envelope::for_control(body_len, bit_error_rate)
    }
}
