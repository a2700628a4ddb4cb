//! A simulated client and server, joined by a simulated serial line that carries one byte at a
//! time. The virtual clock advances in steps of a millisecond.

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
/// Each byte takes a start bit, eight data bits and a stop bit.
const BITS_PER_BYTE: u8 = 10;
/// The indices of the two ends in [`SerialPair::ends`].
const CLIENT: usize = 0;
const SERVER: usize = 1;

/// How the simulated line really behaves, which may differ from the options that its ends are
/// given.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LineConditions {
    pub(super) baud: u32,
    pub(super) delay: Duration,
    pub(super) ber: f64,
    /// The share of bytes that are dropped.
    pub(super) dropped: f64,
    /// The share of bytes that arrive twice.
    pub(super) doubled: f64,
    /// Whether an end receives nothing while it transmits.
    pub(super) is_half_duplex: bool,
    /// Whether the line removes XON and XOFF from the data, and inserts its own.
    pub(super) has_software_flow_control: bool,
}

/// One end of the line, and the direction in which that end transmits.
struct LineEnd {
    line: Line,
    /// Damages, drops and duplicates bytes, each of which passes through it as a packet.
    noise: Channel,
    /// The bytes on their way to the other end, with their arrival times.
    arriving: VecDeque<(Duration, u8)>,
    /// When the last byte that was written will have been transmitted.
    busy_until: Duration,
}

pub(super) struct SerialPair {
    pub(super) pair: Pair,
    pub(super) cable: LineConditions,
    ends: [LineEnd; 2],
    /// The bytes that reached an end while it was transmitting.
    pub(super) collisions: u64,
    /// The most bytes that have waited in a modem's buffer at once.
    pub(super) longest_backlog: f64,
}

impl SerialPair {
    pub(super) fn new(
        config: &TransportConfig,
        options: LineOptions,
        cable: LineConditions,
        seed: u64,
    ) -> Self {
        let pair = Pair::new(config, &Conditions::default(), seed).on_line(options);
        let mut noise = Conditions::default();
        (noise.ber, noise.loss, noise.duplicate) = (cable.ber, cable.dropped, cable.doubled);
        let ends = [Side::Client, Side::Server].map(|side| LineEnd {
            line: Line::new(pair.now(), options, side),
            noise: Channel::new(&noise, 2 * seed + side as u64).unwrap(),
            arriving: VecDeque::new(),
            busy_until: Duration::ZERO,
        });
        Self { pair, cable, ends, collisions: 0, longest_backlog: 0.0 }
    }

    /// Sends `up` to the server and `down` to the client at the same time, and checks what arrives.
    /// Returns the goodput as a share of the line's Shannon capacity.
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
        let LineConditions { baud, ber, .. } = self.cable;
        let entropy: f64 = [ber, 1.0 - ber].iter().map(|p| -p * p.max(1e-99).log2()).sum();
        let capacity = f64::from(baud) / f64::from(BITS_PER_BYTE) * (1.0 - entropy);
        Ok((up.len() + down.len()) as f64
            / self.pair.elapsed.saturating_sub(began).as_secs_f64()
            / capacity)
    }

    pub(super) fn run_for(&mut self, time: Duration) -> Result<(), ConnectionError> {
        (0..time.as_millis()).try_for_each(|_| self.tick())
    }

    fn tick(&mut self) -> Result<(), ConnectionError> {
        self.pair.elapsed += MS;
        let now = self.pair.now();
        let elapsed = self.pair.elapsed;
        assert!(elapsed < Duration::from_hours(2), "no end");
        self.receive_packets(CLIENT).iter().for_each(|packet| self.pair.deliver_to_client(packet));
        self.receive_packets(SERVER).iter().for_each(|packet| self.pair.deliver_to_server(packet));
        self.pair.client.may_send = self.ends[CLIENT].line.is_ready(now);
        self.pair.server.may_send = self.ends[SERVER].line.is_ready(now);
        let stepped = self.pair.step();
        for (line_end, end) in
            self.ends.iter_mut().zip([&mut self.pair.client, &mut self.pair.server])
        {
            while let Some((packet, _)) = end.channel.receive(elapsed) {
                line_end.line.send(&packet);
            }
            while let bytes @ [_, ..] = &line_end.line.poll_write(now).to_vec()[..] {
                line_end.line.on_written(now, bytes.len());
                line_end.transmit(elapsed, bytes, self.cable);
            }
            let backlog = line_end.busy_until.saturating_sub(elapsed).as_secs_f64();
            self.longest_backlog = self
                .longest_backlog
                .max(backlog * f64::from(self.cable.baud) / f64::from(BITS_PER_BYTE));
        }
        stepped
    }

    /// The packets that `end` finds in the bytes that have reached it.
    fn receive_packets(&mut self, end: usize) -> Vec<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut packets = Vec::new();
        let elapsed = self.pair.elapsed;
        let busy_until = self.ends[end].busy_until;
        while let Some((at, byte)) = self.ends[1 - end].arriving.pop_front_if(|b| b.0 <= elapsed) {
            if self.cable.is_half_duplex && at < busy_until {
                self.collisions += 1;
            } else {
                bytes.push(byte);
            }
        }
        if !bytes.is_empty() {
            let line = &mut self.ends[end].line;
            line.handle_bytes(self.pair.now(), &bytes, |packet| packets.push(packet.into()));
        }
        packets
    }
}

impl LineEnd {
    fn transmit(&mut self, now: Duration, bytes: &[u8], cable: LineConditions) {
        for &byte in bytes {
            self.busy_until =
                self.busy_until.max(now) + Duration::from_secs(BITS_PER_BYTE.into()) / cable.baud;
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
