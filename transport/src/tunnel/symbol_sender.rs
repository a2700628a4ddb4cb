//! Makes the source and repair symbols of a connection, and acts on their acknowledgements.

use std::time::{Duration, Instant};

use mendlink_codec::sliding::{self, MAX_WINDOW, REPAIR_OVERHEAD};

use super::datagram_queue;
use super::loss_estimator::LossEstimator;
use super::repair::{MAX_BLOCK, RepairPolicy, RepairSchedule, delay_budget};
use super::sent_symbols::{LaneReport, SentSymbols};
use super::streams::Streams;
use crate::stream::{Reordering, Violation};
use crate::wire::feedback::Feedback;
use crate::wire::symbol::{Ack, Lane, Symbol};

/// A repair symbol that is due waits for at most this many coded source symbols. That leaves repair
/// symbols a quarter of a link that coded data fills, which is enough for about 10% loss.
const MAX_SOURCES_PER_REPAIR: u32 = 3;

/// What suits the path at present.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SymbolPlan {
    /// The longest frame for a new source symbol.
    pub(crate) frame_len: usize,
    /// The longest frame that is still worth sending, for a repair symbol of older source symbols.
    pub(crate) max_frame_len: usize,
    pub(crate) rtt: Duration,
    /// The repair symbols for each source symbol of the coded lane, if the user chose that.
    pub(crate) redundancy: Option<f64>,
}

/// The symbol that is to be sent next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pending {
    Source(Lane),
    Repair,
}

#[derive(Debug)]
pub(crate) struct SymbolSender {
    /// Indexed by [`Lane`].
    lanes: [SentSymbols; 2],
    repairs: RepairSchedule,
    /// How many coded source symbols have gone ahead of the repair symbol that is due.
    overtakes: u32,
    next_key: u8,
    loss: LossEstimator,
    reordering: Reordering,
}

impl SymbolSender {
    pub(crate) fn new(now: Instant) -> Self {
        Self {
            lanes: Default::default(),
            repairs: RepairSchedule::new(now),
            overtakes: 0,
            next_key: 0,
            loss: LossEstimator::default(),
            reordering: Reordering::default(),
        }
    }

    /// Whether any source symbol is neither acknowledged nor known to be lost.
    pub(crate) fn has_symbols_in_flight(&self) -> bool {
        self.lanes.iter().any(|lane| !lane.is_empty())
    }

    /// By how long symbols have lately been overtaken, or `None` if they arrive in order.
    pub(crate) fn reordering_window(&self) -> Option<Duration> {
        self.reordering.window()
    }

    /// When a repair symbol is due, if one is.
    pub(crate) fn repair_due(&self) -> Option<Instant> {
        self.repairs.due()
    }

    /// Finds the symbol to send now. Repair symbols go ahead of bulk data, and share the link with
    /// coded data.
    pub(crate) fn prepare(&mut self, now: Instant, streams: &mut Streams) -> Option<Pending> {
        match streams.next_lane(now) {
            Some(Lane::Coded) if self.overtakes < MAX_SOURCES_PER_REPAIR => {
                Some(Pending::Source(Lane::Coded))
            }
            _ if self.is_repair_due(now) => Some(Pending::Repair),
            lane => lane.map(Pending::Source),
        }
    }

    /// Appends the frame of a source symbol in the [prepared](Self::prepare) `lane`, to go in packet
    /// `packet_number`.
    pub(crate) fn emit_source(
        &mut self,
        now: Instant,
        plan: &SymbolPlan,
        (lane, packet_number): (Lane, u64),
        streams: &mut Streams,
        out: &mut Vec<u8>,
    ) {
        let sent = &mut self.lanes[lane as usize];
        let number = sent.next_number();
        let overhead = match lane {
            Lane::Coded => repair_overhead(number),
            Lane::Plain => Symbol::source_header_len(number),
        };
        let chunks = streams.take_chunks(now, lane, plan.frame_len.saturating_sub(overhead));
        Symbol::Source { lane, number, chunks: &chunks }.emit(out);
        sent.push(now, packet_number, chunks);
        if lane == Lane::Coded {
            self.overtakes = if self.is_repair_due(now) { self.overtakes + 1 } else { 0 };
            self.schedule_repairs(now, plan);
        }
    }

    /// Appends the frame of a repair symbol, and returns whether there was anything to cover.
    pub(crate) fn emit_repair(
        &mut self,
        now: Instant,
        plan: &SymbolPlan,
        out: &mut Vec<u8>,
    ) -> bool {
        self.overtakes = 0;
        let sent = &self.lanes[Lane::Coded as usize];
        let end = sent.next_number();
        // A symbol that is older than this is sent again anyway if it was lost. It must also not
        // be rebuilt when a datagram in it has become stale.
        let max_age = (plan.rtt + delay_budget(plan.rtt)).min(datagram_queue::LIFETIME);
        let max_len = plan.max_frame_len.saturating_sub(repair_overhead(end.saturating_sub(1)));
        let newest_first = sent.symbols().iter().rev().take(MAX_WINDOW);
        let count = newest_first
            .take_while(|symbol| now <= symbol.sent_at + max_age && symbol.chunks.len() <= max_len)
            .count();
        let window = sent.symbols().range(sent.symbols().len() - count..);
        let sources = window.map(|symbol| &symbol.chunks[..]);
        let mut repair = Vec::new();
        let Ok(id) =
            sliding::append_repair(end - count as u64, sources, self.next_key, &mut repair)
        else {
            self.repairs.clear();
            return false;
        };
        Symbol::Repair(id, &repair).emit(out);
        self.next_key = (self.next_key + 1) % MAX_WINDOW as u8;
        self.repairs.on_repair(now);
        true
    }

    /// Settles the symbols that `feedback` and its `acks` show to have arrived or to be lost. Returns
    /// whether any had arrived.
    pub(crate) fn handle_feedback(
        &mut self,
        now: Instant,
        rtt: Duration,
        (feedback, acks): (&Feedback, &[Ack; 2]),
        streams: &mut Streams,
    ) -> Result<bool, Violation> {
        self.loss.handle_feedback(feedback);
        let reported_at = feedback.arrived_at + feedback.held_for;
        self.reordering.on_report(reported_at);
        let mut has_progressed = false;
        for ((lane, sent), ack) in Lane::ALL.into_iter().zip(&mut self.lanes).zip(acks) {
            if ack.end > sent.next_number() {
                return Err(Violation);
            }
            // Most losses are rebuilt early in the delay budget. The rest should not wait for its end.
            let has_repairs = lane == Lane::Coded && self.repairs.is_active();
            let report = LaneReport {
                ack,
                packets_sent: feedback.counts.packets_sent,
                reported_at,
                repair_time: has_repairs.then(|| rtt + delay_budget(rtt).min(rtt) / 2),
            };
            has_progressed |= sent.handle_report(now, report, &mut self.reordering, streams);
        }
        Ok(has_progressed)
    }

    fn is_repair_due(&self, now: Instant) -> bool {
        self.repairs.due().is_some_and(|due| due <= now)
    }

    fn schedule_repairs(&mut self, now: Instant, plan: &SymbolPlan) {
        let budget = delay_budget(plan.rtt);
        let newest_first = self.lanes[Lane::Coded as usize].symbols().iter().rev().take(MAX_BLOCK);
        let ages = newest_first.map(|symbol| now.saturating_duration_since(symbol.sent_at));
        let recent = ages.take_while(|&age| age < budget);
        let (block, oldest) = recent.fold((0, Duration::ZERO), |(count, _), age| (count + 1, age));
        let policy = RepairPolicy {
            redundancy: plan.redundancy,
            loss: self.loss.loss(),
            burstiness: self.loss.burstiness(),
        };
        self.repairs.on_source(now, block, if block < MAX_BLOCK { budget } else { oldest }, policy);
    }
}

/// The most bytes by which a repair symbol's frame exceeds the chunks of the source symbol `number`.
fn repair_overhead(number: u64) -> usize {
    Symbol::repair_header_len(number) + REPAIR_OVERHEAD
}
