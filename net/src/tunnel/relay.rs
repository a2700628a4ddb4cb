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
use super::source_ports::SourcePorts;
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
    /// For the incoming streams that carry nothing: checks, offers, and those whose request has not
    /// been read. They have a limit of their own, so that neither kind can shut out the other. It is
    /// higher by what one connection may open at once, since every stream begins as one of these.
    request_permits: Arc<Semaphore>,
    services: Mutex<BTreeMap<ServiceName, Service>>,
    /// Each TCP connection that is being carried holds a clone.
    tcp_connections: Arc<()>,
    source_ports: SourcePorts,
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
        let semaphore =
            |permits: usize| Arc::new(Semaphore::new(permits.min(Semaphore::MAX_PERMITS)));
        Arc::new(Self {
            permits: semaphore(max_streams),
            request_permits: semaphore(max_streams.saturating_add(MAX_STREAMS)),
            services: Mutex::new(services.collect()),
            tcp_connections: Arc::new(()),
            source_ports: SourcePorts::default(),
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

    /// Reads the request of a stream. Without one that this version knows, or past the limit, the
    /// stream is refused.
    pub async fn request(&self, mut incoming: Incoming) -> Option<(Request, Incoming)> {
        incoming.permit = self.request_permits.clone().try_acquire_owned().ok();
        let request = match incoming.permit {
            Some(_) => Request::read(&mut incoming.stream).await,
            None => Err(ResetReason::Busy),
        };
        match request {
            Ok(request) => return Some((request, incoming)),
            Err(reason) => incoming.stream.reset(reason),
        }
        None
    }

    /// Answers a request, and carries the stream until it ends. `grant` is the endpoint that the request
    /// may use, or the reason to refuse it.
    pub async fn serve(
        &self,
        incoming: Incoming,
        request: &Request,
        grant: Result<&Endpoint, ResetReason>,
    ) {
        let Request { purpose, protocol, name } = request;
        let target = match grant {
            Ok(target) if *purpose == Purpose::Connect => target,
            Ok(_) => return incoming.confirm().await,
            Err(reason) => {
                // A name from the wire must not add to the totals, which would then grow without bound.
                if let Some(service) =
                    self.services().get(name).filter(|_| *purpose == Purpose::Connect)
                {
                    service.counters.count_failure();
                }
                return incoming.stream.reset(reason);
            }
        };
        drop(incoming.permit);
        let stream = match self.admit(name) {
            Ok(ticket) => incoming.stream.counted(ticket),
            Err(error) => {
                self.fail(name, error);
                return incoming.stream.reset(ResetReason::Busy);
            }
        };
        let outcome = match protocol {
            Protocol::Udp => udp::carry_to_target(&stream, target, &self.source_ports).await,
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

    /// Whether one more stream would pass the limit.
    pub(super) fn is_full(&self) -> bool {
        self.permits.available_permits() == 0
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
