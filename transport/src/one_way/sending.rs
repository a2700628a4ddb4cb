//! Tells when a sender has finished with a file, and which of its files were never heard of.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::{Descriptor, Manifest};

/// The link is silent after so long, or so many times the mean time between its packets.
const SILENCE: (Duration, u32) = (Duration::from_secs(1), 25);
/// As if they had begun this much earlier, so that the slowest link has time for a second one.
const HEAD_START: Duration = Duration::from_millis(600);
/// Far more packets of other files than a sender puts between two of one.
const WIDEST_GAP: u64 = 8192;
/// Senders that are followed at once.
const MAX_SERIES: usize = 16;

/// A point in the stream of packets.
#[derive(Clone, Copy, Debug, Default)]
pub struct Moment(u64);

/// The packets that arrive, whatever they are of.
#[derive(Debug, Default)]
pub struct Traffic {
    packets: u64,
    /// `None` while the link is silent.
    spell: Option<Spell>,
}

#[derive(Clone, Copy, Debug)]
struct Spell {
    began: Instant,
    heard_at: Instant,
    packets: u32,
}

impl Traffic {
    pub fn on_packet(&mut self, now: Instant) {
        let spell = self.spell.get_or_insert(Spell { began: now, heard_at: now, packets: 0 });
        (spell.heard_at, spell.packets) = (now, spell.packets.saturating_add(1));
        self.packets += 1;
    }

    pub fn moment(&self) -> Moment {
        Moment(self.packets)
    }

    /// When the link will count as silent.
    pub fn poll_timeout(&self) -> Option<Instant> {
        let Spell { began, heard_at, packets } = self.spell?;
        Some(heard_at + SILENCE.0.max((heard_at - began + HEAD_START) / packets * SILENCE.1))
    }

    pub fn handle_timeout(&mut self, now: Instant) {
        if self.poll_timeout().is_some_and(|silent_at| silent_at <= now) {
            self.spell = None;
        }
    }

    /// Whether no more is to come of what was last heard at this moment.
    pub fn has_passed(&self, moment: Moment) -> bool {
        self.spell.is_none() || self.packets > moment.0 + WIDEST_GAP
    }
}

/// Finds the gaps in the numbers that senders give their files.
#[derive(Debug, Default)]
pub struct Roll(VecDeque<Series>);

#[derive(Debug, Default)]
struct Series {
    id: u32,
    /// One more than its highest number.
    len: u64,
    /// The files that have been heard of, or reported.
    known: u64,
    heard: Moment,
}

impl Roll {
    /// Takes the first manifest to arrive of each file.
    pub fn on_file(&mut self, moment: Moment, manifest: &Manifest<impl Descriptor>) {
        let at = self.0.iter().position(|series| series.id == manifest.series);
        let Series { len, known, .. } = at.and_then(|at| self.0.remove(at)).unwrap_or_default();
        let len = len.max(u64::from(manifest.number) + 1);
        self.0.push_front(Series { id: manifest.series, len, known: known + 1, heard: moment });
        self.0.truncate(MAX_SERIES);
    }

    /// How many more files have turned out to be lost with all of their manifests.
    pub fn poll_missed(&mut self, traffic: &Traffic) -> u64 {
        let missed = |series: &mut Series| {
            series.len.saturating_sub(std::mem::replace(&mut series.known, series.len))
        };
        self.0.iter_mut().filter(|series| traffic.has_passed(series.heard)).map(missed).sum()
    }
}
