//! A way across a network: its rate and its MTU are to be found, and others may use it too.

use std::time::{Duration, Instant};

use super::congestion::{Congestion, Timing};
use super::delay::{Delay, Trip};
use super::flight::{Flight, Sent};
use super::mtu::Mtu;
use super::reports::Reports;
use super::round_trip::RoundTrip;
use super::sample::Mark;
use super::{Terms, Way};
use crate::stream::Loss;
use crate::wire::feedback::Feedback;

/// Well past the size of a hello.
const LONG_PACKET: f64 = 400.0;

#[derive(Debug)]
pub(super) struct Network {
    congestion: Congestion,
    /// The zero of our clock, for delays.
    began: Instant,
    delay: Delay,
    reports: Reports,
    mtu: Mtu,
    terms: Terms,
}

impl Network {
    /// `hint` is the link's rate, if the handshake showed it.
    pub(super) fn new(now: Instant, round_trip: Duration, hint: Option<f64>, terms: Terms) -> Self {
        // Whoever sets a cap knows the link to take that much.
        let cap = Some(terms.rate_cap).filter(|cap| cap.is_finite());
        let hint = hint.or(cap).map(|hint| hint.min(terms.rate_cap));
        Self {
            congestion: Congestion::new(round_trip, hint),
            began: now,
            delay: Delay::default(),
            reports: Reports::new(now),
            mtu: Mtu::new(now, terms.least_size, terms.mtu),
            terms,
        }
    }

    /// `sent` is the latest packet that `feedback` tells of.
    fn handle_arrival(
        &mut self,
        now: Instant,
        sent: Sent,
        feedback: &Feedback,
        estimate: &mut RoundTrip,
        next_number: u64,
    ) {
        let round_trip = sent.round_trip(now, feedback);
        // The hint may have been of the way back. If so, a long packet takes little longer than a hello.
        let longer = round_trip.saturating_sub(estimate.min()).as_secs_f64();
        let hint = self.congestion.hint().filter(|&hint| hint < self.terms.rate_cap);
        if hint.is_some_and(|hint| 4.0 * hint * longer < sent.size as f64 - LONG_PACKET) {
            self.congestion.start_over(estimate.min(), next_number);
        }
        estimate.record(now, round_trip);

        let [left, heard] = [sent.at, now].map(|at| (at - self.began).as_secs_f64());
        let answered = (feedback.arrived_at + feedback.held_for).as_secs_f64();
        let back = Trip { left: answered, arrived: heard, size: 0.0, through: 0.0 };
        self.reports.on_report(now, back, round_trip, estimate);
        // Packets that were too large say nothing of the rate. If they were not, a later mark counts them.
        if self.mtu.is_in_doubt() {
            return;
        }
        let (size, through) = (sent.size as f64, sent.totals.bytes as f64);
        let out = Trip { left, arrived: feedback.arrived_at.as_secs_f64(), size, through };
        let queue = self.delay.queue(out, self.congestion.rate(), round_trip.as_secs_f64());
        let (jitter, interval) = (self.delay.jitter(), estimate.feedback_interval());
        let timing = Timing {
            report_interval: interval.max(self.reports.gap()).as_secs_f64(),
            // Our own queue does not disturb the way back, which so shows more of any jitter.
            jitter: (self.reports.jitter() / 2.0).clamp(jitter, 8.0 * jitter),
        };
        let mark = Mark::new(sent, queue, feedback);
        if let Some(detour) = self.congestion.handle_mark(now, &mark, next_number, timing) {
            self.delay.lengthen(detour);
            self.reports.on_detour();
        }
    }
}

impl Way for Network {
    fn rate(&self) -> f64 {
        self.congestion.rate()
    }

    fn is_queue_short(&self) -> bool {
        self.congestion.is_queue_short()
    }

    fn pace(&self) -> f64 {
        self.congestion.pace()
    }

    fn loop_time(&self) -> f64 {
        self.congestion.round_trip()
    }

    fn loss(&self) -> Loss {
        self.congestion.loss()
    }

    fn sizes(&self) -> (usize, usize) {
        (self.mtu.size(), self.mtu.size())
    }

    fn report_delay(&self) -> Duration {
        self.reports.gap()
    }

    fn window_opens(&self, now: Instant, in_flight: u64) -> Option<Instant> {
        self.congestion.window_opens(now, in_flight)
    }

    fn handle_feedback(
        &mut self,
        now: Instant,
        feedback: &Feedback,
        flight: &mut Flight,
        round_trip: &mut RoundTrip,
        next_number: u64,
    ) {
        let accounted = flight.accounted_by(feedback, self.mtu.floor());
        let (overhead, loss) = (self.terms.carrier_overhead, self.congestion.loss().feared);
        let is_too_large = self.mtu.update(feedback, overhead, accounted, loss);
        if let Some(sent) = flight.handle_feedback(feedback) {
            self.handle_arrival(now, sent, feedback, round_trip, next_number);
        }
        if is_too_large {
            self.mtu.fall(now, next_number);
            self.delay = Delay::default();
            self.congestion.start_over(round_trip.min(), next_number);
        }
    }

    fn on_sent(&mut self, sent: Sent) {
        self.congestion.on_sent(sent);
    }

    fn poll_probe(&mut self, now: Instant, round_trip: Duration) -> Option<usize> {
        self.mtu.poll_probe(now, round_trip)
    }

    fn has_news(&self) -> bool {
        self.reports.has_news()
    }

    fn announce_report_gap(&mut self) -> u16 {
        self.reports.announce()
    }
}
