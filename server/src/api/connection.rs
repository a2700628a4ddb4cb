//! Accepts HTTP/2 connections, and ends those that are idle or too many.
//!
//! tonic's own server has no limit on connections, and would wait on an idle one for ever.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use hyper::server::conn::http2;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use mendlink_net::{TcpListener, grpc};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::sync::Semaphore;
use tokio::time::{Instant, sleep, sleep_until, timeout};

use super::Api;
use super::activity::{Activity, Watchdog};
use super::stream::Stream;
use crate::Scheme;
use crate::metrics::Presence;

/// Connections past the limit stay for a moment, to be told so. Any past these are dropped.
const MAX_SURPLUS: usize = 256;
const SURPLUS_TIME: Duration = Duration::from_secs(2);
/// For a TLS handshake, and for a client that was asked to leave to read on.
const COURTESY_TIME: Duration = Duration::from_secs(10);
/// For a client that was asked to leave, and has no call open, to do so.
const LEAVING_TIME: Duration = Duration::from_secs(1);
const KEEPALIVE: Duration = Duration::from_mins(1);

/// The client at the other end of one connection.
#[derive(Debug)]
pub(super) struct Caller {
    pub(super) address: SocketAddr,
    /// It came when all places were taken.
    pub(super) is_surplus: bool,
    /// Its calls that are open.
    pub(super) calls: Activity,
    /// Those among them that wait for the server, and not for it to read.
    pub(super) waiting: Activity,
}

impl Api {
    /// Accepts connections until the server begins to stop.
    pub(crate) async fn serve(self: Arc<Self>, listener: TcpListener, scheme: Scheme) {
        let surplus_places = Arc::new(Semaphore::new(MAX_SURPLUS));
        while let Some((stream, address)) =
            self.context.draining.run_until_cancelled(listener.accept()).await
        {
            let place = self.connection_places.clone().try_acquire_owned();
            let caller = Caller {
                address,
                is_surplus: place.is_err(),
                calls: Activity::default(),
                waiting: Activity::default(),
            };
            let Ok(place) = place.or_else(|_| surplus_places.clone().try_acquire_owned()) else {
                continue;
            };
            let (api, presence) =
                (self.clone(), Presence::new(&self.context.metrics.open_connections));
            self.context.spawn(async move {
                if let Err(error) = api.serve_connection(stream, scheme, caller).await {
                    tracing::debug!(client = %address, %error, "a connection failed");
                }
                drop((place, presence));
            });
        }
    }

    async fn serve_connection(
        self: Arc<Self>,
        stream: TcpStream,
        scheme: Scheme,
        caller: Caller,
    ) -> std::io::Result<()> {
        match self.context.config.tls.clone().filter(|_| scheme == Scheme::Grpcs) {
            None => self.serve_calls(stream, caller).await,
            Some(identity) => {
                let patience = COURTESY_TIME.min(self.context.config.limits.idle_time);
                let stream = timeout(patience, identity.0.accept(stream)).await??;
                self.serve_calls(stream, caller).await
            }
        }
        .map_err(|error| grpc::root_cause(&error))
    }

    async fn serve_calls(
        self: Arc<Self>,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        caller: Caller,
    ) -> hyper::Result<()> {
        let (context, caller) = (self.context.clone(), Arc::new(caller));
        let limits = &context.config.limits;
        let service = service_fn(|request| {
            let (api, caller) = (self.clone(), caller.clone());
            async move { Ok::<_, Infallible>(api.gate.pass(request, &caller).await) }
        });
        let (stream, bulk_written_at) = Stream::new(stream);
        let mut connection = pin!(
            http2::Builder::new(Watchdog(limits.idle_time + LEAVING_TIME))
                .timer(TokioTimer::new())
                .initial_stream_window_size(grpc::STREAM_WINDOW)
                .initial_connection_window_size(grpc::CONNECTION_WINDOW)
                // A client would queue calls past this in silence, so the gate refuses them first.
                .max_concurrent_streams(2 * limits.calls as u32 + 1)
                .max_pending_accept_reset_streams(limits.calls)
                .keep_alive_interval(KEEPALIVE)
                .keep_alive_timeout(KEEPALIVE)
                .serve_connection(TokioIo::new(stream), service)
        );
        tokio::select! {
            outcome = &mut connection => return outcome,
            () = caller.waiting.idle_for(limits.idle_time) => {}
            () = sleep(SURPLUS_TIME), if caller.is_surplus => {}
            () = context.draining.cancelled() => {}
        }
        connection.as_mut().graceful_shutdown();
        let has_left = async {
            loop {
                tokio::select! {
                    () = caller.calls.idle_for(LEAVING_TIME) => {}
                    () = caller.waiting.idle_for(limits.idle_time) => {}
                }
                let read_by =
                    bulk_written_at.borrow().map(|at| at + limits.idle_time.max(COURTESY_TIME));
                match read_by.filter(|&at| at > Instant::now()) {
                    Some(at) => sleep_until(at).await,
                    None => return Ok(()),
                }
            }
        };
        tokio::select! {
            outcome = connection => outcome,
            outcome = has_left => outcome,
        }
    }
}
