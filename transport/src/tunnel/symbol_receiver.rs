//! Takes the symbols that arrive, rebuilds lost ones, and keeps what is needed to acknowledge them.

use std::collections::VecDeque;
use std::time::Instant;

use mendlink_codec::sliding::Decoder;

use super::range_set::RangeSet;
use super::streams::Streams;
use crate::stream::Violation;
use crate::wire::symbol::{Ack, Lane, Symbol};

/// Each symbol is acknowledged this many times, so acknowledgements need none of their own. If all
/// are lost, the symbol's chunks are sent again needlessly.
const ACKS_PER_SYMBOL: usize = 16;
/// How many of a lane's newest numbers are remembered, which is twice what a bitmap can hold.
const MAX_REMEMBERED: u64 = 16 * Ack::MAX_BITMAP_LEN as u64;

#[derive(Debug, Default)]
pub(crate) struct SymbolReceiver {
    decoder: Decoder,
    /// Indexed by [`Lane`].
    arrivals: [Arrivals; 2],
}

/// The recent source symbols of one lane.
#[derive(Debug, Default)]
struct Arrivals {
    numbers: RangeSet,
    /// The lowest number that has arrived since the last acknowledgement.
    lowest: Option<u64>,
    /// The same for each of the latest acknowledgements.
    earlier_lowest: VecDeque<Option<u64>>,
}

impl SymbolReceiver {
    /// Passes the chunks that `symbol` holds or rebuilds to `streams`, and returns how many symbols
    /// it rebuilt.
    pub(crate) fn handle_symbol(
        &mut self,
        now: Instant,
        symbol: Symbol<'_>,
        streams: &mut Streams,
    ) -> Result<u64, Violation> {
        let rebuilt = match symbol {
            Symbol::Source { lane, number, chunks } => {
                self.arrivals[lane as usize].insert(number);
                streams.handle_chunks(now, chunks)?;
                if lane == Lane::Plain {
                    return Ok(0);
                }
                self.decoder.add_source(number, chunks)
            }
            Symbol::Repair(id, repair) => self.decoder.add_repair(id, repair),
        };
        for (number, chunks) in &rebuilt {
            self.arrivals[Lane::Coded as usize].insert(*number);
            streams.handle_chunks(now, chunks)?;
        }
        Ok(rebuilt.len() as u64)
    }

    /// The acknowledgements of both lanes, whose bitmaps together have at most `bitmap_room` bytes.
    pub(crate) fn acks(&self, bitmap_room: usize) -> [Ack; 2] {
        let [coded, plain] = &self.arrivals;
        let coded_room = if plain.numbers.runs().len() > 1 { bitmap_room / 2 } else { bitmap_room };
        let coded = coded.ack(coded_room);
        let plain = plain.ack(bitmap_room - coded.bitmap.len());
        [coded, plain]
    }

    /// Notes that the [acknowledgements](Self::acks) have been sent.
    pub(crate) fn on_acks_sent(&mut self) {
        self.arrivals.iter_mut().for_each(Arrivals::on_ack_sent);
    }
}

impl Arrivals {
    fn insert(&mut self, number: u64) {
        self.numbers.insert(number..number + 1);
        self.numbers.remove_below(self.numbers.end().saturating_sub(MAX_REMEMBERED));
        self.lowest = Some(self.lowest.map_or(number, |lowest| lowest.min(number)));
    }

    fn ack(&self, bitmap_room: usize) -> Ack {
        let mut runs = self.numbers.runs().rev();
        let Some(newest) = runs.next() else { return Ack::default() };
        let max_bits = 8 * bitmap_room.min(Ack::MAX_BITMAP_LEN) as u64;
        let bits = runs.flat_map(Iterator::rev).map(|number| newest.start - 1 - number);
        let mut bitmap = Vec::new();
        for bit in bits.take_while(|&bit| bit < max_bits) {
            let at = (bit / 8) as usize;
            bitmap.resize(at + 1, 0);
            bitmap[at] |= 1 << (bit % 8);
        }
        Ack { end: newest.end, run: newest.end - newest.start, bitmap }
    }

    fn on_ack_sent(&mut self) {
        if self.numbers.end() == 0 {
            return;
        }
        self.earlier_lowest.push_back(self.lowest.take());
        if self.earlier_lowest.len() >= ACKS_PER_SYMBOL {
            self.earlier_lowest.pop_front();
        }
        let lowest = self.earlier_lowest.iter().flatten().min();
        self.numbers.remove_below(lowest.copied().unwrap_or(u64::MAX));
    }
}
