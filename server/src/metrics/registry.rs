//! Defines every metric, and the means to update them. No label holds a file name or an address, so
//! the number of time series is bounded.

use std::sync::Arc;
use std::time::Duration;

use mendlink_net::tunnel::Relay;
use mendlink_transport::one_way::OneWayCounts;
use mendlink_transport::{Counts, Discard};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

use super::tunnels::TunnelCollector;

/// A family of metrics of type `M`, told apart by `N` labels.
type Labelled<M, const N: usize = 1> = Family<[(&'static str, String); N], M>;

/// The name and help text of each counter that is kept for every [`Flow`]. [`Meter::update`] lists
/// its totals in the same order.
const FLOW_COUNTERS: [(&str, &str); 8] = [
    ("goodput_bytes", "Bytes transferred, not counting packet headers, parity and repeats"),
    ("packets", "Packets that were sent to the receiving end"),
    ("packets_lost", "Packets that never arrived"),
    ("packets_corrected", "Packets in which flipped bits were corrected"),
    ("bits_corrected", "Flipped bits that were corrected"),
    ("crc_failures", "Packets that were too damaged to correct"),
    ("packets_rebuilt", "Lost data packets that were rebuilt from parity packets"),
    ("retransmit_requests", "Requests from the receiving end for more packets"),
];

/// The bounds of the buckets of `call_seconds` run from 0.1 ms to 26 s.
const FIRST_BUCKET_SECONDS: f64 = 1e-4;
const BUCKET_GROWTH: f64 = 4.0;
const BUCKET_COUNT: u16 = 10;

/// The `flow` label, which says what traffic a packet counter describes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Flow {
    /// Packets sent to this server over a link.
    In,
    /// Packets sent by this server over a link.
    Out,
    /// Packets that a caller passed to the `Deliver` call.
    Deliver,
}

/// The `outcome` label of a file that was sent one way.
#[derive(Clone, Copy, Debug)]
pub(crate) enum OneWayOutcome {
    Stored,
    /// A sending ended, and the file lacks packets.
    Incomplete,
    /// Not even the file's name arrived.
    Missed,
    Failed,
}

#[derive(Debug)]
pub(crate) struct Metrics {
    pub(super) registry: Registry,
    /// Indexed by [`Flow`], and then in the order of [`FLOW_COUNTERS`].
    flows: [[Counter; FLOW_COUNTERS.len()]; 3],
    drops: [(Discard, Counter); Discard::ALL.len()],
    /// One-way packets that were dropped because too many were waiting to be stored.
    pub(crate) overflow_drops: Counter,
    /// One-way packets that were dropped for their length.
    pub(crate) oversized_drops: Counter,
    /// Indexed by [`OneWayOutcome`].
    one_way_files: [Counter; 4],
    calls: Labelled<Counter, 2>,
    call_seconds: Labelled<Histogram>,
    transfers_ended: Labelled<Counter>,
    pub(crate) open_clients: Gauge,
    pub(crate) open_connections: Gauge,
    pub(crate) open_calls: Gauge,
    pub(crate) open_transfers: Gauge,
}

impl Metrics {
    pub(crate) fn new(tunnels: Arc<Relay>) -> Self {
        fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::with_prefix("mendlink");
        registry.register_collector(Box::new(TunnelCollector(tunnels)));
        let counter = |family: &Labelled<Counter>, label, value: &str| {
            family.get_or_create_owned(&[(label, value.into())])
        };
        let flows =
            FLOW_COUNTERS.map(|(name, help)| add(&mut registry, name, help, Labelled::default()));
        let drops = add(
            &mut registry,
            "packets_dropped",
            "Packets that arrived and were discarded",
            Labelled::default(),
        );
        let one_way_files = add(
            &mut registry,
            "one_way_files",
            "Files that were sent one way, by what became of them",
            Labelled::default(),
        );
        let buckets: fn() -> _ = || {
            Histogram::new(exponential_buckets(FIRST_BUCKET_SECONDS, BUCKET_GROWTH, BUCKET_COUNT))
        };
        Self {
            flows: ["in", "out", "deliver"]
                .map(|flow| flows.each_ref().map(|family| counter(family, "flow", flow))),
            drops: Discard::ALL.map(|(cause, name)| (cause, counter(&drops, "cause", name))),
            overflow_drops: counter(&drops, "cause", "overflow"),
            oversized_drops: counter(&drops, "cause", "oversized"),
            one_way_files: ["stored", "incomplete", "missed", "failed"]
                .map(|outcome| counter(&one_way_files, "outcome", outcome)),
            calls: add(&mut registry, "calls", "gRPC calls that ended", Labelled::default()),
            call_seconds: add(
                &mut registry,
                "call_seconds",
                "Duration of gRPC calls, in seconds",
                Family::new_with_constructor(buckets),
            ),
            transfers_ended: add(
                &mut registry,
                "transfers",
                "Transfers with peers that ended",
                Labelled::default(),
            ),
            open_clients: add(
                &mut registry,
                "open_clients",
                "Connected mendlink clients",
                Gauge::default(),
            ),
            open_connections: add(
                &mut registry,
                "open_connections",
                "gRPC connections that are open",
                Gauge::default(),
            ),
            open_calls: add(
                &mut registry,
                "open_calls",
                "gRPC calls that are running",
                Gauge::default(),
            ),
            open_transfers: add(
                &mut registry,
                "open_transfers",
                "Transfers with peers that are queued or running",
                Gauge::default(),
            ),
            registry,
        }
    }

    pub(crate) fn meter(&self, flow: Flow) -> Meter {
        Meter(self.flows[flow as usize].clone().map(|counter| (counter, 0)))
    }

    pub(crate) fn count_drop(&self, discard: Discard) {
        for (_, counter) in self.drops.iter().filter(|(cause, _)| *cause == discard) {
            counter.inc();
        }
    }

    pub(crate) fn count_one_way_files(&self, outcome: OneWayOutcome, files: u64) {
        self.one_way_files[outcome as usize].inc_by(files);
    }

    /// Counts a file that arrived one way and was stored, with its bytes and its rebuilt packets.
    pub(crate) fn count_one_way_stored(&self, bytes: u64, packets_rebuilt: u64) {
        self.count_one_way_files(OneWayOutcome::Stored, 1);
        let mut counts = Counts::default();
        counts.packets_rebuilt = packets_rebuilt;
        self.meter(Flow::In).update(bytes, &counts);
    }

    pub(crate) fn count_call(&self, method: &str, code: tonic::Code, time: Duration) {
        let method = ("method", method.to_owned());
        self.calls.get_or_create(&[method.clone(), ("code", format!("{code:?}"))]).inc();
        self.call_seconds.get_or_create(&[method]).observe(time.as_secs_f64());
    }

    pub(crate) fn count_transfer(&self, outcome: &str) {
        self.transfers_ended.get_or_create(&[("outcome", outcome.into())]).inc();
    }
}

/// Adds the running totals of one connection or call to the server's counters for one [`Flow`].
/// Each counter is paired with how much this meter has added to it so far.
#[derive(Debug)]
pub(crate) struct Meter([(Counter, u64); FLOW_COUNTERS.len()]);

impl Meter {
    /// Adds whatever the totals have grown by since the last update. `bytes` is the total goodput.
    pub(crate) fn update(&mut self, bytes: u64, counts: &Counts) {
        let totals = [
            bytes,
            counts.packets_sent,
            counts.packets_lost(),
            counts.packets_corrected,
            counts.bits_corrected,
            counts.crc_failures,
            counts.packets_rebuilt,
            counts.retransmit_requests,
        ];
        self.advance(totals);
    }

    /// Like [`Self::update`], for the packets of a one-way link. Its goodput and its rebuilt packets
    /// are counted for each file, and it has no requests.
    pub(crate) fn update_one_way(&mut self, counts: OneWayCounts) {
        let OneWayCounts { arrived, lost, corrected, bits_corrected, damaged } = counts;
        // A damaged packet leaves a gap in the numbers too, although it did arrive.
        let never_arrived = lost.saturating_sub(damaged);
        self.advance([0, arrived + lost, never_arrived, corrected, bits_corrected, damaged, 0, 0]);
    }

    fn advance(&mut self, totals: [u64; FLOW_COUNTERS.len()]) {
        for ((counter, counted), total) in self.0.iter_mut().zip(totals) {
            // The total of lost packets falls when one arrives late, but a counter must never
            // decrease.
            counter.inc_by(total.saturating_sub(*counted));
            *counted = total.max(*counted);
        }
    }
}

/// Increments a gauge when it is created, and decrements the gauge when it is dropped.
#[derive(Debug)]
pub(crate) struct GaugeGuard(Gauge);

impl GaugeGuard {
    pub(crate) fn new(gauge: &Gauge) -> Self {
        gauge.inc();
        Self(gauge.clone())
    }
}

impl Drop for GaugeGuard {
    fn drop(&mut self) {
        self.0.dec();
    }
}
