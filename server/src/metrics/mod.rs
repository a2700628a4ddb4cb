//! What a server counts. No label holds a name or an address, so their number is bounded.

mod endpoint;

use std::time::Duration;

pub(crate) use endpoint::serve;
use mendlink_transport::{Counts, Discard};
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::{Metric, Registry};

type Labelled<M, const N: usize = 1> = Family<[(&'static str, String); N], M>;

/// In the order of [`Meter::update`].
const FLOW_COUNTERS: [(&str, &str); 8] = [
    ("goodput_bytes", "Bytes that crossed, without packet headers, parity and repeats"),
    ("packets", "Packets that were sent to the receiving end"),
    ("packets_lost", "Packets that never arrived"),
    ("packets_corrected", "Packets that the inner code mended"),
    ("bits_corrected", "Bits that the inner code flipped back"),
    ("crc_failures", "Packets that were damaged past correction"),
    ("packets_rebuilt", "Data packets that were rebuilt from parity"),
    ("retransmit_requests", "Requests for more packets"),
];

/// Which packets a count is of.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Flow {
    /// Over a link, to this server.
    In,
    /// Over a link, from this server.
    Out,
    /// Handed to `Deliver`.
    Deliver,
}

#[derive(Debug)]
pub(crate) struct Metrics {
    registry: Registry,
    flows: [[Counter; FLOW_COUNTERS.len()]; 3],
    drops: [(Discard, Counter); Discard::ALL.len()],
    calls: Labelled<Counter, 2>,
    call_seconds: Labelled<Histogram>,
    transfers_ended: Labelled<Counter>,
    pub(crate) open_clients: Gauge,
    pub(crate) open_connections: Gauge,
    pub(crate) open_calls: Gauge,
    pub(crate) open_transfers: Gauge,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        fn add<M: Metric + Clone>(registry: &mut Registry, name: &str, help: &str, metric: M) -> M {
            registry.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::with_prefix("mendlink");
        let to = &mut registry;
        let counter = |family: &Labelled<Counter>, label, value: &str| {
            family.get_or_create_owned(&[(label, value.into())])
        };
        let flows = FLOW_COUNTERS.map(|(name, help)| add(to, name, help, Labelled::default()));
        let drops = add(to, "packets_dropped", "Packets that had no effect", Labelled::default());
        let buckets: fn() -> _ = || Histogram::new(exponential_buckets(1e-4, 4.0, 10));
        Self {
            flows: ["in", "out", "deliver"]
                .map(|flow| flows.each_ref().map(|family| counter(family, "flow", flow))),
            drops: Discard::ALL.map(|(cause, name)| (cause, counter(&drops, "cause", name))),
            calls: add(to, "calls", "gRPC calls that ended", Labelled::default()),
            call_seconds: add(
                to,
                "call_seconds",
                "How long they took",
                Family::new_with_constructor(buckets),
            ),
            transfers_ended: add(to, "transfers", "Transfers that ended", Labelled::default()),
            open_clients: add(to, "open_clients", "Connected mendlink clients", Gauge::default()),
            open_connections: add(to, "open_connections", "gRPC connections", Gauge::default()),
            open_calls: add(to, "open_calls", "gRPC calls that are running", Gauge::default()),
            open_transfers: add(to, "open_transfers", "Transfers yet to end", Gauge::default()),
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

    pub(crate) fn count_call(&self, method: &str, code: tonic::Code, time: Duration) {
        let method = ("method", method.to_owned());
        self.calls.get_or_create(&[method.clone(), ("code", format!("{code:?}"))]).inc();
        self.call_seconds.get_or_create(&[method]).observe(time.as_secs_f64());
    }

    pub(crate) fn count_transfer(&self, outcome: &str) {
        self.transfers_ended.get_or_create(&[("outcome", outcome.into())]).inc();
    }
}

/// Turns the running totals of one flow into steps of the server's counters.
#[derive(Debug)]
pub(crate) struct Meter([(Counter, u64); FLOW_COUNTERS.len()]);

impl Meter {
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
        for ((counter, counted), total) in self.0.iter_mut().zip(totals) {
            // A late packet lowers the loss, but a counter cannot go back.
            counter.inc_by(total.saturating_sub(*counted));
            *counted = total.max(*counted);
        }
    }
}

/// Counts as one in a gauge for as long as it lives.
#[derive(Debug)]
pub(crate) struct Presence(Gauge);

impl Presence {
    pub(crate) fn new(gauge: &Gauge) -> Self {
        gauge.inc();
        Self(gauge.clone())
    }
}

impl Drop for Presence {
    fn drop(&mut self) {
        self.0.dec();
    }
}
