//! What all the tunnels of one program share: the limit on their streams, their totals, and where
//! their failures are reported. It also joins an incoming stream to its target.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io};

use mendlink_transport::{MAX_STREAMS, ResetReason};
use tokio::net::TcpStream;
use tokio::sync::Semaphore;

use super::endpoint::{Endpoint, Protocol};
use super::error::TunnelError;
use super::multiplexer::Multiplexer;
use super::name::ServiceName;
use super::request::{Incoming, Purpose, Request};
use super::stream::Stream;
use super::totals::{Counters, Ticket, Totals};
use super::{tcp, udp};

/// The most streams that a program has open at once, unless its user chooses otherwise.
pub const DEFAULT_MAX_STREAMS: usize = MAX_STREAMS;
/// A failure that repeats the last one of its name is reported only after this long, since every
/// datagram of a flood may cause it.
const REPEAT_INTERVAL: Duration = Duration::from_secs(1);

type OnFailure = dyn Fn(&ServiceName, TunnelError) + Send + Sync;

/// Carries the streams of any number of sessions.
pub struct Relay {
    permits: Arc<Semaphore>,
    services: Mutex<BTreeMap<ServiceName, Service>>,
    /// Each TCP connection that is being carried holds a clone.
    tcp_connections: Arc<()>,
    on_failure: Box<OnFailure>,
}

#[derive(Default)]
struct Service {
    counters: Arc<Counters>,
    last_report: Option<(Instant, TunnelError)>,
}

impl Relay {
    /// A relay whose totals begin with `names`, at zero. `on_failure` is told why a stream could not
    /// be carried.
    pub fn new<'a>(
        names: impl IntoIterator<Item = &'a ServiceName>,
        max_streams: usize,
        on_failure: impl Fn(&ServiceName, TunnelError) + Send + Sync + 'static,
    ) -> Arc<Self> {
        let services = names.into_iter().map(|name| (name.clone(), Service::default()));
        Arc::new(Self {
            permits: Arc::new(Semaphore::new(max_streams.min(Semaphore::MAX_PERMITS))),
            services: Mutex::new(services.collect()),
            tcp_connections: Arc::new(()),
            on_failure: Box::new(on_failure),
        })
    }

    /// The totals so far, by name.
    pub fn totals(&self) -> BTreeMap<ServiceName, Totals> {
        self.services().iter().map(|(name, it)| (name.clone(), it.counters.totals())).collect()
    }

    /// Whether any TCP connection is being carried.
    pub fn has_tcp_connections(&self) -> bool {
        Arc::strong_count(&self.tcp_connections) > 1
    }

    /// Opens a stream to the service that the other end exposes as `name`. `multiplexer` waits for
    /// the session to use, and the stream counts towards the limit meanwhile.
    pub async fn open(
        &self,
        name: &ServiceName,
        protocol: Protocol,
        multiplexer: impl Future<Output = Result<Multiplexer, TunnelError>>,
    ) -> Result<Stream, TunnelError> {
        let ticket = self.admit(name)?;
        let request = Request { purpose: Purpose::Connect, protocol, name: name.clone() };
        Ok(multiplexer.await?.open(&request).await?.counted(ticket))
    }

    /// Answers a request to connect or to check, and carries the stream until it ends. `target` is
    /// what this end exposes to the other under the request's name, if anything.
    pub async fn serve(&self, incoming: Incoming, request: &Request, target: Option<&Endpoint>) {
        let Request { purpose, protocol, name } = request;
        let target = match target {
            Some(target) if target.protocol() == *protocol => target,
            Some(_) => return incoming.refuse(ResetReason::WrongProtocol),
            None => return incoming.refuse(ResetReason::UnknownName),
        };
        if *purpose != Purpose::Connect {
            return incoming.confirm().await;
        }
        let stream = match self.admit(name) {
            Ok(ticket) => incoming.0.counted(ticket),
            Err(error) => {
                self.fail(name, error);
                return incoming.refuse(ResetReason::Busy);
            }
        };
        let outcome = match protocol {
            Protocol::Udp => udp::carry_to_target(&stream, target).await,
            Protocol::Tcp => match tcp::connect(target).await {
                Ok(socket) => return self.carry_tcp(name, socket, stream).await,
                Err(cause) => Err(cause),
            },
        };
        if let Err(cause) = outcome {
            self.fail(
                name,
                TunnelError::Target { target: target.clone(), cause: cause.to_string() },
            );
            let is_refused = cause.kind() == io::ErrorKind::ConnectionRefused;
            stream.reset(if is_refused { ResetReason::Refused } else { ResetReason::Unreachable });
        }
    }

    /// Reports a problem with `name`, unless the same has just been reported.
    pub fn report(&self, name: &ServiceName, error: TunnelError) {
        let now = Instant::now();
        let mut services = self.services();
        let last_report = &mut services.entry(name.clone()).or_default().last_report;
        if last_report
            .as_ref()
            .is_some_and(|(at, last)| *last == error && now < *at + REPEAT_INTERVAL)
        {
            return;
        }
        *last_report = Some((now, error.clone()));
        drop(services);
        (self.on_failure)(name, error);
    }

    pub(super) async fn carry_tcp(&self, name: &ServiceName, socket: TcpStream, stream: Stream) {
        let _counted = self.tcp_connections.clone();
        if let Err(error) = tcp::carry(socket, &stream).await {
            self.fail(name, error);
        }
    }

    /// Counts and reports a stream that failed. A reset is how programs often end a connection, and
    /// the loss of the whole session is reported elsewhere, so neither counts.
    pub(super) fn fail(&self, name: &ServiceName, error: TunnelError) {
        if matches!(error, TunnelError::Reset | TunnelError::Connection(_)) {
            return tracing::debug!(%name, %error, "a stream ended early");
        }
        self.counters(name).count_failure();
        self.report(name, error);
    }

    fn admit(&self, name: &ServiceName) -> Result<Ticket, TunnelError> {
        let permit = self.permits.clone().try_acquire_owned();
        Ok(Ticket::new(self.counters(name), permit.map_err(|_| TunnelError::TooManyStreams)?))
    }

    fn counters(&self, name: &ServiceName) -> Arc<Counters> {
        self.services().entry(name.clone()).or_default().counters.clone()
    }

    fn services(&self) -> MutexGuard<'_, BTreeMap<ServiceName, Service>> {
        self.services.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl fmt::Debug for Relay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Relay").field("totals", &self.totals()).finish_non_exhaustive()
    }
}
