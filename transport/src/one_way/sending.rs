//! Tells from silence that a sender has finished, and what of it was never heard.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::Manifest;

/// A sending is over after so long a silence, or so many times the mean time between its packets.
const SILENCE: (Duration, u32) = (Duration::from_secs(1), 25);
/// As if it had begun this much earlier, so that the slowest line has time for a second packet.
const HEAD_START: Duration = Duration::from_millis(400);
/// Senders that are followed at once.
const MAX_SERIES: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Sending {
    began: Instant,
    pub(crate) heard_at: Instant,
    packets: u32,
    is_over: bool,
}

impl Sending {
    pub(crate) fn new(now: Instant) -> Self {
        Self { began: now, heard_at: now, packets: 1, is_over: false }
    }

    pub(crate) fn on_packet(&mut self, now: Instant) {
        (self.heard_at, self.packets, self.is_over) = (now, self.packets.saturating_add(1), false);
    }

    /// `None` once [`Self::poll_end`] has told of it.
    pub(crate) fn ends(&self) -> Option<Instant> {
        let gap = (self.heard_at - self.began + HEAD_START) / self.packets;
        (!self.is_over).then(|| self.heard_at + SILENCE.0.max(gap * SILENCE.1))
    }

    /// Whether it has just ended.
    pub(crate) fn poll_end(&mut self, now: Instant) -> bool {
        let has_ended = self.ends().is_some_and(|end| end <= now);
        self.is_over |= has_ended;
        has_ended
    }
}

/// Finds the gaps in the numbers that senders give their files.
#[derive(Debug, Default)]
pub(crate) struct Roll(VecDeque<Series>);

#[derive(Debug)]
struct Series {
    id: u32,
    /// One more than its highest number.
    len: u64,
    /// The files that have been heard of, or reported.
    known: u64,
    sending: Sending,
}

impl Roll {
    /// Takes the first manifest to arrive of each file.
    pub(crate) fn on_file(&mut self, now: Instant, manifest: &Manifest) {
        let at = self.0.iter().position(|series| series.id == manifest.series);
        let new = Series { id: manifest.series, len: 0, known: 0, sending: Sending::new(now) };
        let mut series = at.and_then(|at| self.0.remove(at)).unwrap_or(new);
        series.len = series.len.max(u64::from(manifest.number) + 1);
        series.known += 1;
        series.sending.on_packet(now);
        self.0.push_front(series);
        self.0.truncate(MAX_SERIES);
    }

    /// How many more files have turned out to be lost with all of their manifests.
    pub(crate) fn poll_missed(&mut self, now: Instant) -> u64 {
        let missed = |series: &mut Series| {
            let known = if series.sending.poll_end(now) { series.len } else { 0 }.max(series.known);
            known - std::mem::replace(&mut series.known, known)
        };
        self.0.iter_mut().map(missed).sum()
    }

    pub(crate) fn poll_timeout(&self) -> Option<Instant> {
        self.0.iter().filter_map(|series| series.sending.ends()).min()
    }
}
