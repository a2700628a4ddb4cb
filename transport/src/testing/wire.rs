//! A client and a server, joined by a serial line that carries one byte at a time.

use std::collections::VecDeque;
use std::time::Duration;

use bytes::Bytes;
use mendlink_codec::channel::{Channel, Conditions};

use super::pair::{MS, Pair};
use crate::line::Line;
use crate::wire::packet::Side;
use crate::{ConnectionError, LineOptions, TransportConfig};

const XON: u8 = 0x11;
const XOFF: u8 = 0x13;

/// What the line is really like, whatever its ends are told.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cable {
    pub(super) baud: u32,
    pub(super) delay: Duration,
    pub(super) ber: f64,
    /// The shares of bytes that are dropped, and that come twice.
    pub(super) dropped: f64,
    pub(super) doubled: f64,
    /// An end hears nothing while it talks.
    pub(super) is_half_duplex: bool,
    /// It swallows XON and XOFF, and adds its own.
    pub(super) has_software_flow_control: bool,
}

/// One end, and the way from it to the other.
struct Lane {
    line: Line,
    noise: Channel,
    arriving: VecDeque<(Duration, u8)>,
    busy_until: Duration,
}

pub(super) struct Wire {
    pub(super) pair: Pair,
    pub(super) cable: Cable,
    /// The client's, then the server's.
    lanes: [Lane; 2],
    /// Bytes that reached an end while it talked.
    pub(super) collisions: u64,
    /// The most bytes that have waited in a modem.
    pub(super) longest_backlog: f64,
}

impl Wire {
    pub(super) fn new(
        config: &TransportConfig,
        options: LineOptions,
        cable: Cable,
        seed: u64,
    ) -> Self {
        let pair = Pair::new(config, &Conditions::default(), seed).on_line(options);
        let mut noise = Conditions::default();
        (noise.ber, noise.loss, noise.duplicate) = (cable.ber, cable.dropped, cable.doubled);
        let lanes = [Side::Client, Side::Server].map(|side| Lane {
            line: Line::new(pair.now(), options, side),
            noise: Channel::new(&noise, 2 * seed + side as u64).unwrap(),
            arriving: VecDeque::new(),
            busy_until: Duration::ZERO,
        });
        Self { pair, cable, lanes, collisions: 0, longest_backlog: 0.0 }
    }

    /// Sends these bytes each way at once, checks them, and returns their share of the line's capacity.
    pub(super) fn carry(&mut self, up: &[u8], down: &[u8]) -> Result<f64, ConnectionError> {
        let began = self.pair.elapsed;
        self.pair.client.to_send = Bytes::copy_from_slice(up);
        self.pair.server.to_send = Bytes::copy_from_slice(down);
        while self.pair.server.received.len() < up.len()
            || self.pair.client.received.len() < down.len()
        {
            self.tick()?;
        }
        assert!(std::mem::take(&mut self.pair.server.received) == up, "wrong bytes arrived");
        assert!(std::mem::take(&mut self.pair.client.received) == down, "wrong bytes arrived");
        let Cable { baud, ber, .. } = self.cable;
        let entropy: f64 = [ber, 1.0 - ber].iter().map(|p| -p * p.max(1e-99).log2()).sum();
        let capacity = f64::from(baud) / 10.0 * (1.0 - entropy);
        Ok((up.len() + down.len()) as f64
            / self.pair.elapsed.saturating_sub(began).as_secs_f64()
            / capacity)
    }

    pub(super) fn run_for(&mut self, time: Duration) -> Result<(), ConnectionError> {
        (0..time.as_millis()).try_for_each(|_| self.tick())
    }

    fn tick(&mut self) -> Result<(), ConnectionError> {
        self.pair.elapsed += MS;
        let (now, elapsed) = (self.pair.now(), self.pair.elapsed);
        assert!(elapsed < Duration::from_hours(2), "no end");
        self.hear(0).iter().for_each(|packet| self.pair.deliver_to_client(packet));
        self.hear(1).iter().for_each(|packet| self.pair.deliver_to_server(packet));
        self.pair.client.may_send = self.lanes[0].line.is_ready(now);
        self.pair.server.may_send = self.lanes[1].line.is_ready(now);
        let stepped = self.pair.step();
        for (lane, end) in self.lanes.iter_mut().zip([&mut self.pair.client, &mut self.pair.server])
        {
            while let Some((packet, _)) = end.channel.receive(elapsed) {
                lane.line.send(&packet);
            }
            while let bytes @ [_, ..] = &lane.line.poll_write(now).to_vec()[..] {
                lane.line.on_written(now, bytes.len());
                lane.talk(elapsed, bytes, self.cable);
            }
            let backlog = lane.busy_until.saturating_sub(elapsed).as_secs_f64();
            self.longest_backlog =
                self.longest_backlog.max(backlog * f64::from(self.cable.baud) / 10.0);
        }
        stepped
    }

    /// The packets that this end finds in what has reached it.
    fn hear(&mut self, end: usize) -> Vec<Vec<u8>> {
        let (mut bytes, mut packets, elapsed) = (Vec::new(), Vec::new(), self.pair.elapsed);
        let busy_until = self.lanes[end].busy_until;
        while let Some((at, byte)) = self.lanes[1 - end].arriving.pop_front_if(|b| b.0 <= elapsed) {
            if self.cable.is_half_duplex && at < busy_until {
                self.collisions += 1;
            } else {
                bytes.push(byte);
            }
        }
        if !bytes.is_empty() {
            let line = &mut self.lanes[end].line;
            line.handle_bytes(self.pair.now(), &bytes, |packet| packets.push(packet.into()));
        }
        packets
    }
}

impl Lane {
    fn talk(&mut self, now: Duration, bytes: &[u8], cable: Cable) {
        for &byte in bytes {
            self.busy_until = self.busy_until.max(now) + Duration::from_secs(10) / cable.baud;
            self.noise.send(now, vec![byte], ());
            while let Some((byte, ())) = self.noise.receive(now) {
                let arrived = match byte[..] {
                    [XON | XOFF] if cable.has_software_flow_control => &[][..],
                    [0] if cable.has_software_flow_control => &[XOFF, 0, XON],
                    _ => &byte,
                };
                let at = self.busy_until + cable.delay;
                self.arriving.extend(arrived.iter().map(|&byte| (at, byte)));
            }
        }
    }
}
