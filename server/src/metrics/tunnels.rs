//! The metrics of tunnels. Their label is a name from the server's own configuration, so the number of
//! time series is bounded.

use std::fmt;
use std::sync::Arc;

use mendlink_net::tunnel::{Relay, Totals};
use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeMetric};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::counter::ConstCounter;
use prometheus_client::metrics::gauge::ConstGauge;

/// The name, help text, type and value of a metric.
type Definition = (&'static str, &'static str, MetricType, fn(&Totals) -> u64);

const METRICS: [Definition; 5] = [
    ("tunnel_streams", "Streams and UDP flows that were opened", MetricType::Counter, |it| {
        it.streams
    }),
    (
        "tunnel_failed_streams",
        "Streams that were refused, or whose target was out of reach",
        MetricType::Counter,
        |it| it.failed_streams,
    ),
    ("tunnel_open_streams", "Streams and UDP flows that are open", MetricType::Gauge, |it| {
        it.open_streams
    }),
    ("tunnel_sent_bytes", "Bytes that went into a tunnel here", MetricType::Counter, |it| {
        it.bytes_sent
    }),
    ("tunnel_received_bytes", "Bytes that came out of a tunnel here", MetricType::Counter, |it| {
        it.bytes_received
    }),
];

/// Reads the relay's totals each time that the metrics are asked for.
#[derive(Debug)]
pub(super) struct TunnelCollector(pub(super) Arc<Relay>);

impl Collector for TunnelCollector {
    fn encode(&self, mut encoder: DescriptorEncoder<'_>) -> fmt::Result {
        let totals = self.0.totals();
        if totals.is_empty() {
            return Ok(());
        }
        for (metric, help, kind, value_of) in METRICS {
            let mut family = encoder.encode_descriptor(metric, help, None, kind)?;
            for (name, totals) in &totals {
                let labels = [("name", name.as_str())];
                let series = family.encode_family(&labels)?;
                match kind {
                    MetricType::Gauge => ConstGauge::new(value_of(totals)).encode(series)?,
                    _ => ConstCounter::new(value_of(totals)).encode(series)?,
                }
            }
        }
        Ok(())
    }
}
