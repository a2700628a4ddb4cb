//! The feedback frame, in which a receiver reports what has arrived and how many shards each block
//! is still missing.

use std::time::Duration;

use super::counts::{BurstCounts, Counts, put_counts, read_counts};
use super::fields::{Reader, put_varint};

/// A block's number must be less than this far beyond that of the oldest incomplete block.
pub(crate) const MAX_OPEN_BLOCKS: usize = 16_384;
/// [`Feedback::largest_packet`] covers this many of the latest packet numbers.
pub(crate) const RECENT_PACKETS: u64 = 256;

/// The receiver's whole state, so that one feedback frame makes up for any number of lost ones.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Feedback {
    pub(crate) counts: Counts,
    pub(crate) burst_counts: BurstCounts,
    /// When the highest-numbered packet arrived, on the receiver's clock.
    pub(crate) arrived_at: Duration,
    /// The time from that arrival until this frame was sent.
    pub(crate) held_for: Duration,
    /// The length of the longest packet among the last [`RECENT_PACKETS`] packet numbers.
    pub(crate) largest_packet: u64,
    pub(crate) blocks: BlockReport,
}

/// How much of the stream a receiver has, and how many more shards it needs of each block.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct BlockReport {
    /// The bytes of the stream that the application has read.
    pub(crate) consumed: u64,
    /// The number of the oldest incomplete block.
    pub(crate) first_open: u64,
    /// The number of blocks from `first_open` through the newest one of which a shard has arrived.
    pub(crate) blocks_seen: u64,
    /// How many blocks after `first_open` the list `missing` starts.
    pub(crate) skipped: u64,
    /// The number of shards that each block is missing, for as many blocks as fit in the frame.
    pub(crate) missing: Vec<u8>,
}

impl BlockReport {
    /// The entry for a block of which nothing has arrived, so that not even its size is known.
    pub(crate) const ALL: u8 = 255;

    /// The number of shards that `block` is missing, unless the list leaves that block out.
    pub(crate) fn missing_of(&self, block: u64) -> Option<u8> {
        match block.checked_sub(self.first_open) {
            None => Some(0),
            Some(at) if at >= self.blocks_seen => Some(Self::ALL),
            Some(at) => {
                self.missing.get(usize::try_from(at.checked_sub(self.skipped)?).ok()?).copied()
            }
        }
    }
}

impl Feedback {
    /// If the fields take more than `limit` bytes, shortens the list to the blocks that fit,
    /// starting at `start_block` and keeping at least one. Returns the block at which the next
    /// feedback's list should start, so that successive frames cover every block.
    pub(crate) fn shorten_to(&mut self, limit: usize, start_block: u64) -> u64 {
        if self.blocks_within(limit) == self.blocks.missing.len() {
            return 0;
        }
        let BlockReport { first_open, blocks_seen, .. } = self.blocks;
        let skipped =
            start_block.checked_sub(first_open).filter(|&at| at < blocks_seen).unwrap_or(0);
        self.blocks.skipped = skipped;
        self.blocks.missing.drain(..skipped as usize);
        let listed = self.blocks_within(limit);
        self.blocks.missing.truncate(listed);
        let end = skipped + listed as u64;
        if end < blocks_seen { first_open + end } else { 0 }
    }

    /// How many blocks of the list fit in `limit` bytes together with the other fields.
    fn blocks_within(&self, limit: usize) -> usize {
        let mut fields = Vec::new();
        let mut blocks = 0;
        self.emit_fixed_fields(&mut fields);
        for run in runs(&self.blocks.missing) {
            emit_run(run, &mut fields);
            if fields.len() > limit && blocks > 0 {
                break;
            }
            blocks += run.len();
        }
        blocks
    }

    pub(super) fn parse(mut reader: Reader<'_>) -> Option<Self> {
        let counts = read_counts(&mut reader)?;
        let burst_counts = BurstCounts {
            gaps: reader.varint()?,
            damaged: reader.varint()?,
            bytes: reader.varint()?,
            bursts: reader.varint()?,
        };
        let arrived_at = Duration::from_micros(reader.varint()?);
        let held_for = Duration::from_micros(reader.varint()?);
        let largest_packet = reader.varint()?;
        let consumed = reader.varint()?;
        let first_open = reader.varint()?;
        let blocks_seen = reader.varint().filter(|&seen| seen <= MAX_OPEN_BLOCKS as u64)?;
        let skipped = reader.varint()?;
        let listed = blocks_seen.checked_sub(skipped)? as usize;
        let mut missing = Vec::new();
        while missing.len() < listed {
            match reader.byte() {
                None => break,
                Some(0) => missing.resize(missing.len() + usize::from(reader.byte()?), 0),
                Some(shards) => missing.push(shards),
            }
        }
        missing.truncate(listed);
        let blocks = BlockReport { consumed, first_open, blocks_seen, skipped, missing };
        Some(Self { counts, burst_counts, arrived_at, held_for, largest_packet, blocks })
    }

    pub(super) fn emit(&self, out: &mut Vec<u8>) {
        self.emit_fixed_fields(out);
        runs(&self.blocks.missing).for_each(|run| emit_run(run, out));
    }

    fn emit_fixed_fields(&self, out: &mut Vec<u8>) {
        let BlockReport { consumed, first_open, blocks_seen, skipped, .. } = self.blocks;
        let BurstCounts { gaps, damaged, bytes, bursts } = self.burst_counts;
        let [arrived_at, held_for] = [self.arrived_at, self.held_for].map(|t| t.as_micros() as u64);
        put_counts(out, self.counts);
        let arrivals = [gaps, damaged, bytes, bursts, arrived_at, held_for, self.largest_packet];
        for field in arrivals.into_iter().chain([consumed, first_open, blocks_seen, skipped]) {
            put_varint(out, field);
        }
    }
}

/// Splits the list into its encoded entries: one for each incomplete block, and one for each run of
/// up to 255 complete blocks.
fn runs(missing: &[u8]) -> impl Iterator<Item = &[u8]> {
    missing.chunk_by(|&a, &b| a == 0 && b == 0).flat_map(|run| run.chunks(u8::MAX.into()))
}

fn emit_run(run: &[u8], out: &mut Vec<u8>) {
    out.push(run[0]);
    if run[0] == 0 {
        out.push(run.len() as u8);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn feedback() -> Feedback {
        let missing = [vec![3], vec![0; 600], vec![BlockReport::ALL, 1, 0]].concat();
        Feedback {
            counts: Counts { packets_sent: 900, retransmit_requests: 4, ..Counts::default() },
            burst_counts: BurstCounts { gaps: 1, damaged: 4, bytes: 3, bursts: 2 },
            arrived_at: Duration::from_secs(9),
            held_for: Duration::from_micros(70),
            largest_packet: 1472,
            blocks: BlockReport {
                consumed: 1 << 40,
                first_open: 10,
                blocks_seen: 604,
                skipped: 0,
                missing,
            },
        }
    }

    fn emitted(feedback: &Feedback) -> Vec<u8> {
        let mut bytes = Vec::new();
        feedback.emit(&mut bytes);
        bytes
    }

    #[test]
    fn a_list_that_does_not_fit_goes_by_turns_and_says_nothing_of_the_rest() {
        let whole = emitted(&feedback());
        assert_eq!(Feedback::parse(Reader(&whole)), Some(feedback()));
        let page = |turn, limit| {
            let mut feedback = feedback();
            let next_turn = feedback.shorten_to(limit, turn);
            let bytes = emitted(&feedback);
            assert!(bytes.len() <= limit);
            let blocks = Feedback::parse(Reader(&bytes)).unwrap().blocks;
            ([9, 10, 11, 611, 612, 613, 614].map(|block| blocks.missing_of(block)), next_turn)
        };
        let (done, all) = (Some(0), Some(BlockReport::ALL));
        let short = whole.len() - 3;
        assert_eq!(page(0, short), ([done, Some(3), done, all, None, None, all], 612));
        assert_eq!(page(612, short), ([done, None, None, None, Some(1), done, all], 0));
        assert_eq!(page(612, whole.len()), ([done, Some(3), done, all, Some(1), done, all], 0));
    }
}
