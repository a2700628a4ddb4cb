//! What the server tracks about each gRPC call, and about the client that makes it.

use std::net::SocketAddr;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use tokio::sync::OwnedSemaphorePermit;
use tonic::{Code, Status};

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

/// One call, from its request headers to its final status. Dropping it releases the call's permit.
#[derive(Debug)]
pub(super) struct Call {
    pub(super) record: Arc<CallRecord>,
    /// The call's share of the limit on calls, or `None` if the call was refused.
    pub(super) permit: Option<OwnedSemaphorePermit>,
    _open_in_metrics: GaugeGuard,
    _open_on_connection: ActivityGuard,
}

impl Call {
    pub(super) fn begin(metrics: Arc<Metrics>, method: Arc<str>, caller: &Caller) -> Self {
        Self {
            permit: None,
            _open_in_metrics: GaugeGuard::new(&metrics.open_calls),
            _open_on_connection: caller.calls.begin(),
            record: Arc::new(CallRecord {
                metrics,
                method,
                began: Instant::now(),
                status: OnceLock::new(),
                refusal: OnceLock::new(),
                is_served: AtomicBool::new(false),
            }),
        }
    }
}

/// The outcome of a call. Dropping it records the call in the metrics and the log.
#[derive(Debug)]
pub(super) struct CallRecord {
    metrics: Arc<Metrics>,
    method: Arc<str>,
    began: Instant,
    status: OnceLock<Code>,
    refusal: OnceLock<Status>,
    is_served: AtomicBool,
}

impl CallRecord {
    /// Notes the final status that the caller is sent.
    pub(super) fn set_status(&self, code: Code) {
        self.status.get_or_init(|| code);
    }

    /// Keeps the error with which reading the request failed, if a limit was the cause.
    pub(super) fn note_request_error(&self, error: &Status) {
        if error.code() == Code::ResourceExhausted {
            self.refusal.get_or_init(|| error.clone());
        }
    }

    /// The error that [`Self::note_request_error`] has kept.
    pub(super) fn refusal(&self) -> Option<&Status> {
        self.refusal.get()
    }

    /// Makes the call count as `Ok`, and not as `Cancelled`, if its caller leaves without a status.
    pub(super) fn set_served(&self) {
        self.is_served.store(true, Ordering::Relaxed);
    }
}

impl Drop for CallRecord {
    fn drop(&mut self) {
        let without_status = if *self.is_served.get_mut() { Code::Ok } else { Code::Cancelled };
        let code =
            self.status.take().or(self.refusal().map(Status::code)).unwrap_or(without_status);
        let time = self.began.elapsed();
        self.metrics.count_call(&self.method, code, time);
        tracing::debug!(method = &*self.method, ?code, ?time, "call");
    }
}
