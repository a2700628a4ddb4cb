//! The source symbols of one lane that are in flight, and the detection of their loss.
//!
//! A symbol is *overtaken* once feedback shows that a later packet has arrived and does not
//! acknowledge the symbol. It is lost if it stays so for longer than reordering or a repair symbol
//! can explain.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::streams::Streams;
use crate::stream::Reordering;
use crate::wire::symbol::Ack;

/// The most lost symbols that are remembered, in case they prove to have been only late.
const MAX_LOST: usize = 1024;

#[derive(Debug)]
pub(super) struct SentSymbol {
    pub(super) chunks: Vec<u8>,
    pub(super) sent_at: Instant,
    packet_number: u64,
    /// When it was first reported as overtaken, on the receiver's clock.
    overtaken_at: Option<Duration>,
    /// Whether it has been acknowledged or found to be lost.
    is_settled: bool,
}

/// What one feedback frame says about a lane.
#[derive(Clone, Copy, Debug)]
pub(super) struct LaneReport<'a> {
    pub(super) ack: &'a Ack,
    /// One more than the highest packet number that has arrived.
    pub(super) packets_sent: u64,
    /// On the receiver's clock.
    pub(super) reported_at: Duration,
    /// If the lane has repair symbols: how long after its sending a symbol may yet be reported as
    /// rebuilt.
    pub(super) repair_time: Option<Duration>,
}

#[derive(Debug, Default)]
pub(super) struct SentSymbols {
    /// The number of the first of `symbols`, which is never a settled one.
    first: u64,
    symbols: VecDeque<SentSymbol>,
    /// The numbers of lost symbols in ascending order, each with the time that it was overtaken.
    lost: VecDeque<(u64, Duration)>,
}

impl SentSymbols {
    pub(super) fn next_number(&self) -> u64 {
        self.first + self.symbols.len() as u64
    }

    pub(super) fn is_empty(&self) -> bool {
        self.symbols.is_empty()
    }

    /// The symbols from the oldest that is not settled on.
    pub(super) fn symbols(&self) -> &VecDeque<SentSymbol> {
        &self.symbols
    }

    pub(super) fn push(&mut self, now: Instant, packet_number: u64, chunks: Vec<u8>) {
        self.symbols.push_back(SentSymbol {
            chunks,
            sent_at: now,
            packet_number,
            overtaken_at: None,
            is_settled: false,
        });
    }

    /// Tells `streams` of each symbol that `report` settles, and returns whether any had arrived.
    pub(super) fn handle_report(
        &mut self,
        now: Instant,
        report: LaneReport<'_>,
        reordering: &mut Reordering,
        streams: &mut Streams,
    ) -> bool {
        let LaneReport { ack, packets_sent, reported_at, repair_time } = report;
        // A symbol that was rebuilt looks just like one that was late.
        let shows_reordering = repair_time.is_none();
        while self.lost.pop_front_if(|(number, _)| *number < ack.start()).is_some() {}
        self.lost.retain(|&(number, overtaken_at)| {
            let was_late = ack.contains(number);
            if was_late {
                reordering.on_late_shard(overtaken_at);
            }
            !was_late
        });

        let mut has_progressed = false;
        let symbols = (self.first..).zip(&mut self.symbols);
        let reported = symbols.take_while(|(_, symbol)| symbol.packet_number < packets_sent);
        for (number, symbol) in reported.filter(|(_, symbol)| !symbol.is_settled) {
            if ack.contains(number) {
                if let Some(overtaken_at) = symbol.overtaken_at.filter(|_| shows_reordering) {
                    reordering.on_late_shard(overtaken_at);
                }
                streams.on_acked(&symbol.chunks);
                symbol.is_settled = true;
                has_progressed = true;
                continue;
            }
            let overtaken_at = *symbol.overtaken_at.get_or_insert(reported_at);
            let may_be_rebuilt = repair_time.is_some_and(|time| now < symbol.sent_at + time);
            if !may_be_rebuilt && !reordering.may_arrive(overtaken_at) {
                streams.on_lost(&symbol.chunks);
                symbol.is_settled = true;
                if shows_reordering && self.lost.len() < MAX_LOST {
                    self.lost.push_back((number, overtaken_at));
                }
            }
        }
        while self.symbols.pop_front_if(|symbol| symbol.is_settled).is_some() {
            self.first += 1;
        }
        has_progressed
    }
}
