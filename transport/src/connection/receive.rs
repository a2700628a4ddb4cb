//! How a connection handles the packets that arrive: it opens each one and acts on its frame.

use std::net::SocketAddr;
use std::time::Instant;

use super::closing::Closing;
use super::error::ConnectionError;
use super::opened_packet::OpenedPacket;
use super::state::{Connection, LastFeedback, Tunnel};
use crate::discard::Discard;
use crate::path::Observations;
use crate::stream::Violation;
use crate::wire::envelope::DecodedPacket;
use crate::wire::feedback::Feedback;
use crate::wire::frame::Frame;
use crate::wire::packet::Packet;
use crate::wire::symbol::{Ack, Symbol};

impl Connection {
    /// Handles a packet that has passed its CRC. It is discarded unless it belongs to this
    /// connection, is authentic and is not a duplicate.
    ///
    /// The result may hold a packet to send back to `from`, which is less than three times as long.
    pub fn handle_packet(
        &mut self,
        now: Instant,
        from: SocketAddr,
        packet: &mut DecodedPacket,
    ) -> Result<Option<Vec<u8>>, Discard> {
        let is_client = self.path_validator.is_none();
        if is_client && Packet::parse(&packet.body) == Some(Packet::Reset(self.id())) {
            self.handle_reset(now);
            return Ok(None);
        }
        let packet = OpenedPacket::open(&mut self.seal, packet)?;
        let is_newest = packet.number >= self.reporter.counts.packets_sent;
        self.handle_opened(now, &packet);
        let response = match packet.frame {
            Some(Frame::Response(token)) => Some(token),
            _ => None,
        };
        let challenge = match &mut self.path_validator {
            Some(validator) if is_newest => validator.on_packet(now, from, response),
            _ => None,
        };
        Ok(challenge.map(|token| self.challenge_packet(now, token)))
    }

    /// Notes that a packet from the other end's address failed its CRC.
    pub fn handle_crc_failure(&mut self) {
        self.reporter.on_crc_failure();
    }

    fn handle_reset(&mut self, now: Instant) {
        if let Some(closing) = &mut self.closing {
            closing.on_answered();
        } else if self.liveness.on_reset(now, self.path.feedback_timeout()) {
            self.close(ConnectionError::Forgotten);
        }
    }

    pub(crate) fn handle_opened(&mut self, now: Instant, packet: &OpenedPacket<'_>) {
        if let Some(closing) = &mut self.closing {
            if matches!(packet.frame, Some(Frame::Close(_))) {
                closing.on_answered();
            }
            return;
        }
        self.liveness.on_packet_received(now);
        self.reporter.on_packet(now, packet, self.path.rtt.feedback_interval());
        match &packet.frame {
            Some(Frame::Shard(header, shard)) => {
                self.liveness.on_shard_received(now);
                let counts = &mut self.reporter.counts;
                if self.incoming.handle_shard(*header, shard, counts) == Err(Violation) {
                    self.close(ConnectionError::Violation);
                }
            }
            Some(Frame::Feedback(feedback)) => {
                self.handle_feedback(now, packet.number, feedback, &Default::default());
            }
            Some(Frame::Report(feedback, acks, _)) => {
                self.handle_feedback(now, packet.number, feedback, acks);
            }
            Some(Frame::Close(reason)) => self.closing = Some(Closing::in_answer((*reason).into())),
            Some(Frame::Challenge(token)) => self.challenge = Some(*token),
            Some(Frame::WindowRequest(window)) => {
                if let Some(growth) = &mut self.window_growth {
                    growth.on_request(*window);
                    self.incoming.set_window(growth.receive_window());
                }
            }
            Some(Frame::WindowGrant(window)) => {
                if let Some(growth) = &mut self.window_growth {
                    growth.on_grant(*window);
                    self.path.set_agreed_window(growth.send_window());
                }
            }
            _ => {}
        }
        if let Some(symbol) = packet.frame.as_ref().and_then(Frame::symbol) {
            self.handle_symbol(now, symbol);
        }
        if self.tunnel.as_ref().is_some_and(|tunnel| tunnel.streams.is_used()) {
            self.liveness.outlast_outages(self.path.feedback_timeout());
        }
    }

    fn handle_symbol(&mut self, now: Instant, symbol: Symbol<'_>) {
        let Some(tunnel) = &mut self.tunnel else { return };
        self.liveness.on_shard_received(now);
        match tunnel.receiver.handle_symbol(now, symbol, &mut tunnel.streams) {
            Ok(rebuilt) => self.reporter.counts.packets_rebuilt += rebuilt,
            Err(Violation) => self.close(ConnectionError::Violation),
        }
    }

    fn handle_feedback(
        &mut self,
        now: Instant,
        packet_number: u64,
        feedback: &Feedback,
        acks: &[Ack; 2],
    ) {
        // Each feedback frame holds the whole state, so one that was overtaken adds nothing.
        if packet_number < self.last_feedback.packet_number {
            return;
        }
        self.last_feedback = LastFeedback { packet_number, counts: feedback.counts };
        let packets_sent = feedback.counts.packets_sent;
        if packets_sent > self.seal.next_number() {
            return self.close(ConnectionError::Violation);
        }
        self.liveness.on_feedback();
        let of_symbols = self.tunnel.as_ref().and_then(|tunnel| tunnel.sender.reordering_window());
        self.path.observe(&Observations {
            reordering_window: self.outgoing.reordering_window().max(of_symbols),
            received: self.reporter.counts,
            is_interactive: self.tunnel.as_ref().is_some_and(|it| it.streams.is_interactive(now)),
        });
        self.path.handle_feedback(now, feedback, self.seal.next_number());
        if let Some(growth) = &mut self.window_growth {
            growth.on_wanted(now, self.path.wanted_window(), self.path.rtt.smoothed());
        }
        match self.settle_data(now, feedback, acks) {
            Ok(true) => self.liveness.on_progress(now, self.has_data_in_flight()),
            // Nothing is stalled once all that was lost has been given up, as stale datagrams are.
            Ok(false) if !self.has_data_in_flight() => {
                if self.streams().is_some_and(|streams| streams.next_lane(now).is_none()) {
                    self.liveness.on_progress(now, false);
                }
            }
            Ok(false) => {}
            Err(Violation) => self.close(ConnectionError::Violation),
        }
    }

    /// Frees the blocks and the symbols that have arrived, and schedules the repair of those that
    /// have not. Returns whether the other end has got any more of them.
    fn settle_data(
        &mut self,
        now: Instant,
        feedback: &Feedback,
        acks: &[Ack; 2],
    ) -> Result<bool, Violation> {
        let parity = self.path.parity_policy();
        let reported_at = feedback.arrived_at + feedback.held_for;
        let packets_sent = feedback.counts.packets_sent;
        let mut has_progressed = self.outgoing.handle_block_report(
            &feedback.blocks,
            packets_sent,
            reported_at,
            parity,
        )?;
        if let Some(Tunnel { streams, sender, .. }) = self.tunnel.as_deref_mut() {
            let rtt = self.path.rtt.smoothed();
            streams.set_path(rtt, self.path.rate());
            has_progressed |= sender.handle_feedback(now, rtt, (feedback, acks), streams)?;
        }
        Ok(has_progressed)
    }
}
