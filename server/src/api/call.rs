//! What the server tracks about each gRPC call, and about the client that makes it.

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Instant;

use tokio::sync::OwnedSemaphorePermit;
use tonic::Code;

use super::activity::{Activity, ActivityGuard};
use crate::metrics::{GaugeGuard, Metrics};

/// The client at the other end of one HTTP/2 connection.
#[derive(Debug)]
pub(super) struct Caller {
    pub(super) address: SocketAddr,
    /// Whether the limit on connections had been reached when this one was accepted. If so, only
    /// health checks are served on it.
    pub(super) is_over_limit: bool,
    /// Counts the connection's open calls.
    pub(super) calls: Activity,
    /// Counts the open calls that wait for the server to produce a response, as opposed to waiting
    /// for the client to read one.
    pub(super) waiting_for_server: Activity,
}

/// One call, from its request headers to its final status. Dropping it releases the call's permit,
/// and records the call in the metrics and the log.
#[derive(Debug)]
pub(super) struct Call {
    metrics: Arc<Metrics>,
    method: Arc<str>,
    began: Instant,
    /// The status to record. It stays `Cancelled` if the call is dropped before it has a status.
    pub(super) code: Code,
    /// The call's share of the limit on calls, or `None` if the call was refused.
    pub(super) permit: Option<OwnedSemaphorePermit>,
    _open_in_metrics: GaugeGuard,
    _open_on_connection: ActivityGuard,
}

impl Call {
    pub(super) fn begin(metrics: Arc<Metrics>, method: Arc<str>, caller: &Caller) -> Self {
        Self {
            method,
            began: Instant::now(),
            code: Code::Cancelled,
            permit: None,
            _open_in_metrics: GaugeGuard::new(&metrics.open_calls),
            _open_on_connection: caller.calls.begin(),
            metrics,
        }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        let time = self.began.elapsed();
        self.metrics.count_call(&self.method, self.code, time);
        tracing::debug!(method = &*self.method, code = ?self.code, ?time, "call");
    }
}
