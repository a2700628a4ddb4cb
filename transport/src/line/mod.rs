//! One end of a serial line, as a state machine without I/O: packets in, and bytes out at the
//! line's own pace.

mod escape;
pub mod framing;
mod options;
mod sync;
mod turns;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use self::escape::Unescaper;
use self::framing::Deframer;
pub use self::options::LineOptions;
use self::turns::{SIGNS, Turns};
use crate::wire::packet::Side;

/// Bytes are written this far ahead of the line: enough that it never idles, and little enough
/// for a modem's buffer.
const LEAD: Duration = Duration::from_millis(30);
/// Answers to hellos do not wait to be asked for. Past this many, they are lost.
const MAX_WAITING: usize = 16;

/// One end of a serial line.
#[derive(Debug)]
pub struct Line {
    options: LineOptions,
    waiting: VecDeque<Vec<u8>>,
    /// What is left of the frame that is going out.
    unwritten: VecDeque<u8>,
    /// When all that has been written will have left.
    idle_at: Instant,
    turns: Option<Turns>,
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
            turns: options.is_half_duplex.then(|| Turns::new(now, side, &options)),
            unescaper: options.is_escaped.then(Unescaper::default),
            deframer: Deframer::default(),
        }
    }

    /// Whether a packet would go at once. Feedback that is made any sooner grows stale.
    pub fn is_ready(&self, now: Instant) -> bool {
        self.waiting.is_empty() && self.unwritten.is_empty() && self.may_talk(now)
    }

    /// Queues a packet, or drops it if the queue is full or no frame can hold it.
    pub fn send(&mut self, packet: &[u8]) {
        if self.waiting.len() < MAX_WAITING && packet.len() <= framing::MAX_PACKET_LEN {
            self.waiting.push_back(packet.into());
        }
    }

    /// Gives up the packets that have not gone, even one that is half written.
    pub fn abandon(&mut self, now: Instant) {
        self.waiting.clear();
        if self.may_talk(now) {
            self.unwritten.clear();
        }
    }

    /// Takes bytes that were read from the line, and passes on each packet that they complete.
    pub fn handle_bytes(&mut self, now: Instant, bytes: &[u8], mut on_packet: impl FnMut(&[u8])) {
        let Self { turns, unescaper, deframer, .. } = self;
        if let Some(turns) = turns {
            turns.on_bytes(now);
        }
        let unescaped: Option<Vec<_>> = unescaper
            .as_mut()
            .map(|unescaper| bytes.iter().filter_map(|&byte| unescaper.push(byte)).collect());
        deframer.feed(unescaped.as_deref().unwrap_or(bytes), |packet| {
            if packet.len() >= SIGNS {
                on_packet(packet);
            } else if let Some(turns) = turns {
                turns.on_sign(now, packet.len());
            }
        });
    }

    /// The bytes that are due. Say how many were taken with [`Self::on_written`].
    pub fn poll_write(&mut self, now: Instant) -> &[u8] {
        if self.unwritten.is_empty() {
            self.begin_frame(now);
        }
        if now < self.write_due() {
            return &[];
        }
        let room = (now + LEAD).saturating_duration_since(self.idle_at.max(now));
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

    /// When to poll again, once a poll has had nothing.
    pub fn poll_timeout(&self) -> Option<Instant> {
        if self.unwritten.is_empty() {
            self.turns.as_ref()?.poll_timeout(self.idle_at)
        } else {
            Some(self.write_due())
        }
    }

    fn write_due(&self) -> Instant {
        self.idle_at.checked_sub(LEAD * 2 / 3).unwrap_or(self.idle_at)
    }

    fn may_talk(&self, now: Instant) -> bool {
        self.turns.as_ref().is_none_or(|turns| turns.may_talk(now))
    }

    fn begin_frame(&mut self, now: Instant) {
        let may_talk = self.may_talk(now);
        let mut frame = Vec::new();
        if let Some(packet) = self.waiting.pop_front_if(|_| may_talk) {
            framing::frame(&packet, &mut frame);
        } else if let Some(turns) = &mut self.turns {
            for sign in turns.poll(now, self.idle_at).into_iter().flatten() {
                framing::frame(&[0; SIGNS][..sign], &mut frame);
            }
            // The turn may have just begun.
            if turns.may_talk(now) && !self.waiting.is_empty() {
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
