//! Accepts HTTP/2 connections, and closes those that are idle or over the limit.
//!
//! This takes the place of tonic's own server, which has no limit on connections and would keep an
//! idle one open for ever.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use hyper::body::Incoming;
use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use mendlink_net::{Scheme, TcpListener, grpc};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep, sleep_until, timeout};
use tonic::service::Routes;

use super::activity::{Activity, WatchdogExecutor};
use super::backlog::Backlog;
use super::call::Caller;
use super::keepalive::{Keepalive, PING_INTERVAL};
use super::lingering::LingeringStream;
use super::middleware::Middleware;
use super::monitored::MonitoredStream;
use crate::context::Context;
use crate::metrics::GaugeGuard;

/// How many connections beyond the limit each listener keeps open briefly, so that their callers can
/// be told why they are refused. Any further ones are dropped at once.
const MAX_OVER_LIMIT: usize = 256;
/// How long a connection beyond the limit is served before it is asked to close.
const OVER_LIMIT_TIME: Duration = Duration::from_secs(2);
/// How long a TLS handshake may take, unless the idle time is shorter.
const TLS_HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// The least time that a closing connection stays open after a large write, for the client to read it.
const MIN_LINGER_TIME: Duration = Duration::from_secs(10);
/// How long a client with no open call has to close its connection after the server's GOAWAY.
const GOAWAY_GRACE_TIME: Duration = Duration::from_secs(1);
/// In effect, turns off hyper's own timeout for the answer to a ping. That timeout makes no allowance
/// for data that is queued ahead of the ping, so [`Keepalive`] takes its place.
const NO_PING_TIMEOUT: Duration = Duration::from_hours(365 * 24);

/// Serves the gRPC API. All listeners share one, and with it the limits on connections and calls.
#[derive(Debug)]
pub(crate) struct GrpcServer {
    context: Arc<Context>,
    middleware: Middleware,
    connection_permits: Arc<Semaphore>,
}

impl GrpcServer {
    pub(crate) fn new(context: Arc<Context>, routes: Routes) -> Arc<Self> {
        Arc::new(Self {
            middleware: Middleware::new(context.clone(), routes),
            connection_permits: Arc::new(Semaphore::new(context.config.limits.connections)),
            context,
        })
    }

    /// Accepts connections until the server begins to stop.
    pub(crate) async fn serve(self: Arc<Self>, listener: TcpListener, scheme: Scheme) {
        let over_limit_permits = Arc::new(Semaphore::new(MAX_OVER_LIMIT));
        while let Some((stream, address)) =
            self.context.draining.run_until_cancelled(listener.accept()).await
        {
            let permit = self.connection_permits.clone().try_acquire_owned();
            let caller = Caller {
                address,
                is_over_limit: permit.is_err(),
                calls: Activity::default(),
                waiting_for_server: Activity::default(),
            };
            let Ok(permit) = permit.or_else(|_| over_limit_permits.clone().try_acquire_owned())
            else {
                continue;
            };
            let server = self.clone();
            let open_connection = GaugeGuard::new(&self.context.metrics.open_connections);
            self.context.spawn(async move {
                if let Err(error) = server.serve_connection(stream, scheme, caller).await {
                    tracing::debug!(client = %address, %error, "a connection failed");
                }
                drop((permit, open_connection));
            });
        }
    }

    /// Makes the TLS handshake if the scheme has one, and then serves calls until the connection
    /// ends or the client is taken for dead.
    async fn serve_connection(
        self: Arc<Self>,
        stream: TcpStream,
        scheme: Scheme,
        caller: Caller,
    ) -> std::io::Result<()> {
        let keepalive = Keepalive::new();
        let serving = async {
            match self.context.config.tls.clone().filter(|_| scheme == Scheme::Grpcs) {
                None => self.serve_calls(stream, caller, keepalive.clone()).await,
                Some(identity) => {
                    let time_limit =
                        TLS_HANDSHAKE_TIMEOUT.min(self.context.config.limits.idle_time);
                    let stream = timeout(time_limit, identity.0.accept(stream)).await??;
                    self.serve_calls(stream, caller, keepalive.clone()).await
                }
            }
            .map_err(|error| grpc::root_cause(&error))
        };
        tokio::select! {
            biased;
            outcome = serving => outcome,
            () = keepalive.expired() => Err(std::io::Error::other("the client answered no ping")),
        }
    }

    /// Serves calls until the client closes the connection. If the connection is idle or over the
    /// limit, or the server begins to stop, the client is sent a GOAWAY and given time to finish.
    async fn serve_calls(
        self: Arc<Self>,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        caller: Caller,
        keepalive: Keepalive,
    ) -> hyper::Result<()> {
        let context = self.context.clone();
        let caller = Arc::new(caller);
        let limits = &context.config.limits;
        let backlog = Backlog::default();
        let service = service_fn(|request: http::Request<Incoming>| {
            let request = request.map(|body| backlog.track(body));
            let server = self.clone();
            let caller = caller.clone();
            async move { Ok::<_, Infallible>(server.middleware.handle(request, &caller).await) }
        });
        let (stream, bulk_written_at) = LingeringStream::new(stream);
        let stream = MonitoredStream::new(stream, backlog.clone(), keepalive);
        let mut connection = pin!(
            http2::Builder::new(WatchdogExecutor(limits.idle_time + GOAWAY_GRACE_TIME))
                .timer(TokioTimer::new())
                .initial_stream_window_size(grpc::STREAM_WINDOW)
                .initial_connection_window_size(grpc::CONNECTION_WINDOW)
                // A client silently queues any calls beyond this HTTP/2 limit. It is set above the
                // limit on calls, so that the middleware refuses them first, with a reason.
                .max_concurrent_streams(2 * limits.calls as u32 + 1)
                .max_pending_accept_reset_streams(limits.calls)
                .keep_alive_interval(PING_INTERVAL)
                .keep_alive_timeout(NO_PING_TIMEOUT)
                .serve_connection(TokioIo::new(stream), service)
        );
        tokio::select! {
            outcome = &mut connection => return outcome,
            () = caller.waiting_for_server.idle_for(limits.idle_time) => {}
            () = sleep(OVER_LIMIT_TIME), if caller.is_over_limit => {}
            () = context.draining.cancelled() => {}
        }
        connection.as_mut().graceful_shutdown();
        // A client may ignore the GOAWAY. Its connection is dropped once its calls have ended or
        // stalled, and it has had time to read the last large response.
        let grace_expired = async {
            loop {
                tokio::select! {
                    () = caller.calls.idle_for(GOAWAY_GRACE_TIME) => {}
                    () = caller.waiting_for_server.idle_for(limits.idle_time) => {}
                }
                let linger_until =
                    bulk_written_at.borrow().map(|at| at + limits.idle_time.max(MIN_LINGER_TIME));
                match linger_until.filter(|&at| at > Instant::now()) {
                    Some(at) => sleep_until(at).await,
                    None => return Ok(()),
                }
            }
        };
        tokio::select! {
            outcome = connection => outcome,
            outcome = grace_expired => outcome,
        }
    }
}
