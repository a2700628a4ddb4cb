//! One end of a serial line, as a state machine without I/O. It wraps packets in line frames,
//! releases their bytes at the line's own rate, and finds the packets in the bytes that arrive.

mod escape;
pub mod framing;
mod half_duplex;
mod options;
mod sync;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use self::escape::Unescaper;
use self::framing::Deframer;
use self::half_duplex::{HalfDuplex, MIN_PACKET_LEN};
pub use self::options::LineOptions;
use crate::wire::packet::Side;

/// Bytes are written this far ahead of the line: enough that it never idles, and little enough
/// for a modem's buffer.
const WRITE_AHEAD: Duration = Duration::from_millis(30);
/// The most packets that may wait to be framed. Answers to hellos are queued without waiting for
/// [`Line::is_ready`], and those beyond this limit are dropped.
const MAX_QUEUED_PACKETS: usize = 16;

/// One end of a serial line.
#[derive(Debug)]
pub struct Line {
    options: LineOptions,
    waiting: VecDeque<Vec<u8>>,
    /// The rest of the line frame that is being written.
    unwritten: VecDeque<u8>,
    /// When all the bytes that have been written will have left the line.
    idle_at: Instant,
    half_duplex: Option<HalfDuplex>,
    unescaper: Option<Unescaper>,
    deframer: Deframer,
}

impl Line {
    /// A line on which nothing has been sent yet.
    pub fn new(now: Instant, options: LineOptions, side: Side) -> Self {
        Self {
            options,
            waiting: VecDeque::new(),
            unwritten: VecDeque::new(),
            idle_at: now,
            half_duplex: options.is_half_duplex.then(|| HalfDuplex::new(now, side, &options)),
            unescaper: options.is_escaped.then(Unescaper::default),
            deframer: Deframer::default(),
        }
    }

    /// Whether a packet would be sent at once. Build packets only then, because feedback goes stale
    /// while it waits.
    pub fn is_ready(&self, now: Instant) -> bool {
        self.waiting.is_empty() && self.unwritten.is_empty() && self.may_transmit(now)
    }

    /// Queues a packet, or drops it if the queue is full or no frame can hold it.
    pub fn send(&mut self, packet: &[u8]) {
        if self.waiting.len() < MAX_QUEUED_PACKETS && packet.len() <= framing::MAX_PACKET_LEN {
            self.waiting.push_back(packet.into());
        }
    }

    /// Drops the packets that have not been sent, including one that is partly written.
    pub fn discard_unsent(&mut self, now: Instant) {
        self.waiting.clear();
        if self.may_transmit(now) {
            self.unwritten.clear();
        }
    }

    /// Takes bytes that were read from the line, and passes on each packet that they complete.
    pub fn handle_bytes(&mut self, now: Instant, bytes: &[u8], mut on_packet: impl FnMut(&[u8])) {
        let Self { half_duplex, unescaper, deframer, .. } = self;
        if let Some(half_duplex) = half_duplex {
            half_duplex.on_bytes(now);
        }
        let unescaped: Option<Vec<_>> = unescaper
            .as_mut()
            .map(|unescaper| bytes.iter().filter_map(|&byte| unescaper.push(byte)).collect());
        deframer.feed(unescaped.as_deref().unwrap_or(bytes), |packet| {
            if packet.len() >= MIN_PACKET_LEN {
                on_packet(packet);
            } else if let Some(half_duplex) = half_duplex {
                half_duplex.on_signal(now, packet.len());
            }
        });
    }

    /// The bytes to write now. Report how many the device took with [`Self::on_written`].
    pub fn poll_write(&mut self, now: Instant) -> &[u8] {
        if self.unwritten.is_empty() {
            self.begin_frame(now);
        }
        if now < self.write_due() {
            return &[];
        }
        let room = (now + WRITE_AHEAD).saturating_duration_since(self.idle_at.max(now));
        let len = (room.as_secs_f64() * self.options.byte_rate()).ceil() as usize;
        let bytes = self.unwritten.make_contiguous();
        &bytes[..len.min(bytes.len())]
    }

    /// Notes that the device has taken `len` bytes.
    pub fn on_written(&mut self, now: Instant, len: usize) {
        self.unwritten.drain(..len.min(self.unwritten.len()));
        let time = Duration::from_secs_f64(len as f64 / self.options.byte_rate());
        self.idle_at = self.idle_at.max(now) + time;
    }

    /// When to poll again, after [`Self::poll_write`] has returned no bytes.
    pub fn poll_timeout(&self) -> Option<Instant> {
        if self.unwritten.is_empty() {
            self.half_duplex.as_ref()?.poll_timeout(self.idle_at)
        } else {
            Some(self.write_due())
        }
    }

    /// Writing resumes once a third of [`WRITE_AHEAD`] has left, so that bytes are written in
    /// batches.
    fn write_due(&self) -> Instant {
        self.idle_at.checked_sub(WRITE_AHEAD * 2 / 3).unwrap_or(self.idle_at)
    }

    fn may_transmit(&self, now: Instant) -> bool {
        self.half_duplex.as_ref().is_none_or(|half_duplex| half_duplex.may_transmit(now))
    }

    fn begin_frame(&mut self, now: Instant) {
        let may_transmit = self.may_transmit(now);
        let mut frame = Vec::new();
        if let Some(packet) = self.waiting.pop_front_if(|_| may_transmit) {
            framing::frame(&packet, &mut frame);
        } else if let Some(half_duplex) = &mut self.half_duplex {
            for signal in half_duplex.poll(now, self.idle_at).into_iter().flatten() {
                framing::frame(&[0; MIN_PACKET_LEN][..signal], &mut frame);
            }
            // The turn may have just begun.
            if half_duplex.may_transmit(now) && !self.waiting.is_empty() {
                return self.begin_frame(now);
            }
        }
        if self.options.is_escaped {
            escape::escape(&frame, &mut self.unwritten);
        } else {
            self.unwritten.extend(frame);
        }
    }
}
