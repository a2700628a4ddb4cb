//! Puts a stream's datagrams together from their fragments, and delivers each at most once, as soon
//! as it is whole.

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use super::limits::DATAGRAM_OVERHEAD;
use super::range_set::RangeSet;
use crate::wire::chunk::Fragment;

/// The most runs of numbers by which duplicates are recognised. Each datagram that never arrives
/// ends a run. Once there are more, the oldest gap is closed, and its datagrams are ignored.
const MAX_FINISHED_RUNS: usize = 256;
/// A datagram that has gained no fragment for this long is taken to have been dropped by its sender.
pub(super) const STALE_TIME: Duration = Duration::from_secs(2);

#[derive(Debug, Default)]
pub(super) struct DatagramAssembly {
    partial: BTreeMap<u64, Partial>,
    whole: VecDeque<Vec<u8>>,
    /// The numbers of the datagrams that have been completed or given up.
    finished: RangeSet,
    usage: usize,
}

#[derive(Debug)]
struct Partial {
    bytes: Vec<u8>,
    arrived: RangeSet,
    updated_at: Instant,
}

impl Partial {
    fn usage(&self) -> usize {
        self.bytes.len() + DATAGRAM_OVERHEAD * (1 + self.arrived.runs().len())
    }
}

impl DatagramAssembly {
    /// The memory that the datagrams take.
    pub(super) fn usage(&self) -> usize {
        self.usage
    }

    /// Adds a fragment, and takes at most `room` more bytes for it. To stay within that, older
    /// datagrams that are not whole are given up, and failing that the fragment's own.
    pub(super) fn insert(&mut self, now: Instant, fragment: Fragment<'_>, room: usize) {
        let Fragment { number, datagram_len, offset, bytes } = fragment;
        if self.finished.contains(number) {
            return;
        }
        let limit = self.usage + room;
        let mut partial = self.take_partial(number).unwrap_or_else(|| Partial {
            bytes: vec![0; datagram_len],
            arrived: RangeSet::default(),
            updated_at: now,
        });
        if partial.bytes.len() != datagram_len {
            return self.finish(number);
        }
        partial.updated_at = now;
        partial.bytes[offset..][..bytes.len()].copy_from_slice(bytes);
        partial.arrived.insert(offset as u64..(offset + bytes.len()) as u64);
        while self.usage + partial.usage() > limit {
            let Some((&older, _)) = self.partial.range(..number).next() else {
                return self.finish(number);
            };
            self.take_partial(older);
            self.finish(older);
        }
        if partial.arrived.first_missing() == datagram_len as u64 {
            self.usage += datagram_len + DATAGRAM_OVERHEAD;
            self.whole.push_back(partial.bytes);
            self.finish(number);
        } else {
            self.usage += partial.usage();
            self.partial.insert(number, partial);
        }
    }

    /// Gives up the datagrams that are stale.
    pub(super) fn expire(&mut self, now: Instant) {
        let stale = self.partial.extract_if(.., |_, it| it.updated_at + STALE_TIME <= now);
        for (number, partial) in stale.collect::<Vec<_>>() {
            self.usage -= partial.usage();
            self.finish(number);
        }
    }

    /// The next datagram that is whole.
    pub(super) fn pop(&mut self) -> Option<Vec<u8>> {
        self.whole.pop_front().inspect(|datagram| self.usage -= datagram.len() + DATAGRAM_OVERHEAD)
    }

    fn take_partial(&mut self, number: u64) -> Option<Partial> {
        self.partial.remove(&number).inspect(|partial| self.usage -= partial.usage())
    }

    fn finish(&mut self, number: u64) {
        self.finished.insert(number..number + 1);
        if self.finished.runs().len() > MAX_FINISHED_RUNS {
            let second_run = self.finished.runs().nth(1).map_or(0, |run| run.start);
            self.finished.insert(0..second_run);
        }
    }
}
