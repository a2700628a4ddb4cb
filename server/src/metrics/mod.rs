//! The server's Prometheus metrics, and the HTTP endpoint that serves them.

mod endpoint;
mod registry;
mod tunnels;

pub(crate) use endpoint::serve;
pub(crate) use registry::{Flow, GaugeGuard, Meter, Metrics, OneWayOutcome};
