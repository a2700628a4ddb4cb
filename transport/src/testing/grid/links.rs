//! The simulated links of `grid.txt`, and the goodput that the sender must reach on each.

use std::fmt::Write;
use std::ops::RangeInclusive;
use std::time::Duration;

use mendlink_codec::channel::{Conditions, Trace};

use crate::TransportConfig;
use crate::testing::pair::{MS, link};

const SECOND: Duration = Duration::from_secs(1);

/// The other flow on the link, if any.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum CrossTraffic {
    None,
    /// A Cubic flow that starts before the measured one.
    Cubic,
    /// A Cubic flow that starts after the measured one.
    LateCubic,
    /// A mendlink flow that starts before the measured one.
    Mendlink,
}

/// One link of the grid, with the bounds on its results.
pub(super) struct Row {
    pub(super) name: String,
    pub(super) up: Conditions,
    pub(super) down: Conditions,
    pub(super) changes: Vec<(Duration, Conditions)>,
    pub(super) cross_traffic: CrossTraffic,
    pub(super) window: u64,
    pub(super) is_background: bool,
    /// How long the upload would take at the link's capacity, or at half of it beside another flow.
    pub(super) time: Duration,
    pub(super) goodput: RangeInclusive<f64>,
    /// The greatest share of the bytes sent that may overflow the bottleneck's buffer.
    pub(super) overflow: f64,
    /// The longest that packets may wait in that buffer on average.
    pub(super) queue_delay: Duration,
}

/// A link of `mbit` megabits per second with the given round trip, on which the goodput must reach
/// `percent` of the capacity.
fn row(percent: u8, mbit: f64, round_trip_ms: u32) -> Row {
    let up = link(mbit, round_trip_ms, |l| l.queue = l.queue.max(MS * round_trip_ms / 2));
    Row {
        name: format!("{mbit} Mbit/s, {round_trip_ms} ms"),
        down: up.clone(),
        up,
        changes: Vec::new(),
        cross_traffic: CrossTraffic::None,
        window: TransportConfig::default().window,
        is_background: false,
        time: (15 * SECOND).max(40 * round_trip_ms * MS),
        goodput: f64::from(percent) / 100.0..=1.0,
        overflow: 0.1,
        // On a slower link, one packet takes longer than that.
        queue_delay: if mbit >= 1.0 { 30 * MS } else { Duration::MAX },
    }
}

impl Row {
    /// Applies `change` to both directions, and appends `words` to the row's name.
    fn with(mut self, words: &str, change: impl Fn(&mut Conditions)) -> Self {
        write!(self.name, ", {words}").unwrap();
        change(&mut self.up);
        change(&mut self.down);
        self
    }

    fn lasting(self, seconds: u32) -> Self {
        Self { time: seconds * SECOND, ..self }
    }

    fn loss(self, percent: f64) -> Self {
        self.with(&format!("{percent}% loss"), |l| l.loss = percent / 100.0)
    }

    fn runs(self, packets: f64) -> Self {
        self.with(&format!("runs of {packets}"), |l| l.burst = packets)
    }

    fn ber(self, ber: f64) -> Self {
        self.with(&format!("bit errors {ber:e}"), |l| l.ber = ber)
    }

    fn bursts(self, bits: f64) -> Self {
        self.with(&format!("bursts of {bits}"), |l| l.ber_burst = bits)
    }

    fn queue(self, ms: u32) -> Self {
        self.with(&format!("queue {ms} ms"), |l| l.queue = ms * MS)
    }

    fn jitter(self, ms: u32) -> Self {
        self.queueing(30 + ms).with(&format!("jitter {ms} ms"), |l| l.jitter = ms * MS)
    }

    fn scatter(self, ms: u32) -> Self {
        self.queueing(30 + ms).with(&format!("scatter {ms} ms"), |l| l.scatter = ms * MS)
    }

    fn checked(self, ber: f64) -> Self {
        self.with(&format!("drops at {ber:e}"), |l| (l.ber, l.drops_damaged) = (ber, true))
    }

    fn bucket(self, kilobytes: u64) -> Self {
        self.with(&format!("bucket {kilobytes} kB"), |l| l.bucket = Some(kilobytes * 1000))
    }

    /// Lets the forward rate vary by `percent`, behind a buffer as deep as a mobile network's.
    fn varying(mut self, percent: u8) -> Self {
        let variation = f64::from(percent) / 100.0;
        self.up.trace = Some(Trace::random(self.up.rate.unwrap(), variation, percent.into()));
        self.up.queue = 400 * MS;
        self.queueing(110).with(&format!("varies {percent}%"), |_| {})
    }

    /// Stops the forward direction for `ms` after every two seconds.
    fn stalling(mut self, ms: u32) -> Self {
        let packets_per_ms = self.up.rate.unwrap() / 12e6;
        let times = (1..=(2000.0 * packets_per_ms) as u32).map(|n| f64::from(n) / packets_per_ms);
        let lines: Vec<_> =
            times.map(|at| at as u32).chain([2000 + ms]).map(|at| at.to_string()).collect();
        self.up.trace = Some(lines.join("\n").parse().unwrap());
        self.queueing(110).with(&format!("stalls of {ms} ms"), |_| {})
    }

    fn queueing(self, ms: u32) -> Self {
        Self { queue_delay: ms * MS, ..self }
    }

    fn overflowing(self, percent: f64) -> Self {
        Self { overflow: percent / 100.0, ..self }
    }

    fn return_rate(mut self, kbit: f64) -> Self {
        self.down.rate = Some(kbit * 1e3);
        self.with(&format!("{kbit} kbit/s back"), |_| {})
    }

    fn window(self, mebibytes: u64) -> Self {
        Self { window: mebibytes << 20, ..self }.with(&format!("window {mebibytes} MiB"), |_| {})
    }

    /// Applies `change` from the 5th second to the 12th.
    fn temporarily(mut self, words: &str, change: impl Fn(&mut Conditions)) -> Self {
        let mut changed = self.up.clone();
        change(&mut changed);
        self.changes = vec![(5 * SECOND, changed), (12 * SECOND, self.up.clone())];
        self.lasting(20).with(&format!("a spell of {words}"), |_| {})
    }

    /// Makes the measured flow yield. Call this last.
    fn background(self) -> Self {
        let goodput =
            if self.cross_traffic == CrossTraffic::None { self.goodput.clone() } else { 0.0..=0.1 };
        Self { is_background: true, goodput, ..self }.with("yields", |_| {})
    }

    fn beside(self, cross_traffic: CrossTraffic) -> Self {
        let (words, goodput) = match cross_traffic {
            CrossTraffic::Mendlink => ("after mendlink", 0.35..=0.6),
            CrossTraffic::LateCubic => ("before Cubic", 0.3..=0.65),
            _ => ("after Cubic", 0.3..=0.65),
        };
        // Without any jitter, TCP's packets would always reach a full queue just as it has room.
        Self {
            cross_traffic,
            goodput,
            queue_delay: Duration::MAX,
            ..self.lasting(25).with(words, |l| l.jitter = 2 * MS)
        }
    }
}

pub(super) fn rows() -> Vec<Row> {
    [
        rates(),
        losses(),
        bit_errors(),
        unusual_links(),
        temporary_changes(),
        cross_traffic(),
        uneven_links(),
        background(),
    ]
    .into_iter()
    .flatten()
    .collect()
}

/// The uploads on the fastest links last only 12 to 100 round trips, to keep the test short.
fn rates() -> Vec<Row> {
    vec![
        row(85, 1000.0, 20).lasting(2),
        row(68, 1000.0, 200).loss(1.0).lasting(4),
        row(68, 400.0, 1000).loss(1.0).window(128).lasting(12).queueing(40),
        row(91, 100.0, 1).lasting(4),
        row(91, 50.0, 20).queue(40).lasting(8),
        row(85, 10.0, 2000),
        row(90, 1.0, 40),
        row(88, 0.256, 10).lasting(30),
        row(85, 0.064, 40).lasting(30),
        row(85, 0.064, 40).queue(2000).lasting(30),
        row(80, 0.064, 2000).loss(5.0),
    ]
}

fn losses() -> Vec<Row> {
    vec![
        row(88, 50.0, 100).loss(2.0),
        row(88, 10.0, 10).loss(10.0),
        row(82, 20.0, 200).loss(30.0).queue(200),
        row(82, 10.0, 40).loss(50.0),
        row(75, 5.0, 2000).loss(50.0),
        row(80, 0.064, 200).loss(30.0).lasting(120),
        row(82, 20.0, 600).loss(5.0).runs(4.0),
        row(82, 10.0, 100).loss(20.0).runs(8.0),
        row(82, 10.0, 40).loss(10.0).runs(30.0),
        row(80, 10.0, 100).loss(10.0).runs(50.0),
        row(75, 2.0, 100).loss(40.0).runs(10.0).lasting(60),
    ]
}

fn bit_errors() -> Vec<Row> {
    vec![
        row(90, 10.0, 40).ber(1e-6),
        row(90, 10.0, 40).ber(1e-4),
        row(88, 10.0, 40).ber(1e-3).loss(2.0),
        row(80, 2.0, 40).ber(1e-2),
        row(68, 0.5, 40).ber(2e-2),
        row(68, 50.0, 40).ber(1e-2).lasting(3),
        row(80, 0.064, 200).ber(1e-3).lasting(60),
        row(88, 10.0, 40).ber(1e-4).bursts(100.0),
        row(85, 10.0, 40).ber(1e-3).bursts(8.0),
        row(78, 5.0, 40).ber(1e-2).bursts(32.0),
    ]
}

fn unusual_links() -> Vec<Row> {
    vec![
        row(88, 20.0, 60).queue(4),
        row(85, 10.0, 60).queue(4).loss(10.0),
        row(75, 10.0, 60).queue(2).loss(2.0),
        row(80, 1.0, 200).queue(5),
        row(90, 10.0, 40).queue(2000),
        row(88, 10.0, 40).jitter(30),
        row(82, 10.0, 100).jitter(100).loss(5.0),
        row(88, 10.0, 60).with("25% reordered", |l| l.reorder = 0.25),
        row(88, 10.0, 60).with("20% doubled", |l| l.duplicate = 0.2),
        row(88, 20.0, 20).return_rate(64.0),
        row(85, 20.0, 100).loss(5.0).return_rate(32.0),
        row(75, 2.0, 40).loss(5.0).return_rate(9.6),
    ]
}

fn temporary_changes() -> Vec<Row> {
    let quarter = |l: &mut Conditions| l.rate = l.rate.map(|rate| rate / 4.0);
    vec![
        row(88, 10.0, 40).temporarily("20% loss", |l| l.loss = 0.2),
        row(85, 10.0, 200).temporarily("20% loss", |l| l.loss = 0.2),
        row(88, 10.0, 40).temporarily("a quarter", quarter),
        row(80, 10.0, 200).temporarily("a quarter", quarter),
        row(82, 10.0, 60).loss(10.0).temporarily("a quarter", quarter),
        row(82, 10.0, 60).queue(4).temporarily("a quarter", quarter),
        row(85, 5.0, 60).temporarily("bit errors 3e-3", |l| l.ber = 3e-3),
        row(85, 10.0, 40).loss(10.0).temporarily("policing", |l| l.bucket = Some(10_000)),
        row(85, 10.0, 40).temporarily("300 ms", |l| l.delay = 150 * MS),
    ]
}

fn cross_traffic() -> Vec<Row> {
    vec![
        row(0, 20.0, 40).queue(60).beside(CrossTraffic::Cubic),
        // Cubic leaves such a short buffer empty each time that it backs off, and mendlink takes
        // that room.
        Row { goodput: 0.3..=0.72, ..row(0, 10.0, 40).queue(20).beside(CrossTraffic::Cubic) },
        row(0, 10.0, 20).queue(200).beside(CrossTraffic::Cubic),
        row(0, 10.0, 100).beside(CrossTraffic::Cubic),
        row(0, 10.0, 40).queue(60).beside(CrossTraffic::LateCubic),
        row(0, 10.0, 20).queue(200).beside(CrossTraffic::LateCubic),
        row(0, 10.0, 40).queue(60).beside(CrossTraffic::Mendlink),
        // With hardly any queue to go by, neither flow may take the overflow for background loss.
        Row {
            goodput: 0.4..=0.6,
            overflow: 0.05,
            ..row(0, 10.0, 60).queue(4).beside(CrossTraffic::Mendlink)
        },
        row(0, 10.0, 20).queue(500).beside(CrossTraffic::Mendlink),
        row(0, 10.0, 100).loss(10.0).beside(CrossTraffic::Mendlink),
    ]
}

fn uneven_links() -> Vec<Row> {
    vec![
        row(90, 10.0, 50).varying(25),
        row(90, 10.0, 50).varying(50),
        row(88, 10.0, 50).varying(50).loss(5.0),
        row(80, 10.0, 50).varying(90),
        row(84, 1.0, 100).varying(50).lasting(30).queueing(160),
        row(70, 10.0, 600).varying(30).queueing(200),
        row(70, 10.0, 50).varying(50).queue(20),
        row(90, 10.0, 50).scatter(10),
        row(85, 10.0, 50).scatter(50),
        row(85, 10.0, 50).scatter(50).loss(10.0),
        row(60, 20.0, 50).scatter(100).loss(10.0),
        row(92, 10.0, 60).bucket(30).overflowing(4.0),
        row(92, 10.0, 60).bucket(1000).lasting(20).overflowing(4.0),
        row(88, 10.0, 200).bucket(1000).lasting(20).overflowing(10.0),
        row(88, 10.0, 200).bucket(3000).lasting(20).overflowing(30.0),
        row(88, 12.0, 40).stalling(1000).overflowing(5.0),
        row(88, 2.0, 4).bucket(10).overflowing(20.0),
        row(80, 5.0, 40).checked(1e-5),
        row(55, 5.0, 40).checked(1e-4).lasting(8),
        row(50, 5.0, 40).checked(1e-4).loss(10.0).lasting(8),
        row(32, 2.0, 40).checked(3e-4),
        row(78, 5.0, 40).temporarily("drops at 1e-4", |l| (l.ber, l.drops_damaged) = (1e-4, true)),
    ]
}

fn background() -> Vec<Row> {
    vec![
        row(90, 20.0, 40).background(),
        row(88, 1.0, 40).background(),
        row(85, 10.0, 100).loss(5.0).background(),
        row(85, 10.0, 600).background(),
        row(85, 10.0, 40).jitter(10).background(),
        row(0, 20.0, 40).queue(60).beside(CrossTraffic::Cubic).background(),
        row(0, 10.0, 20).queue(200).beside(CrossTraffic::Cubic).background(),
        row(0, 10.0, 100).beside(CrossTraffic::Cubic).background(),
        row(0, 10.0, 40).queue(60).beside(CrossTraffic::LateCubic).background(),
        row(0, 10.0, 20).queue(200).beside(CrossTraffic::LateCubic).background(),
        row(0, 10.0, 40).queue(60).beside(CrossTraffic::Mendlink).background(),
    ]
}
