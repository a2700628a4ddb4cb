//! The gRPC carrier: the same packets, in batches, inside a `PacketService.Carry` stream.

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;
use std::{fmt, io};

use bytes::Bytes;
use futures_util::stream::{BoxStream, StreamExt, TryStreamExt};
use mendlink_proto::v1::packet_service_client::PacketServiceClient;
use mendlink_proto::v1::packet_service_server::{PacketService, PacketServiceServer};
use mendlink_proto::v1::{CarryRequest, CarryResponse};
use tokio::net::TcpListener;
use tokio::sync::mpsc;
use tokio::task::JoinSet;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Endpoint, Server};
use tonic::{Request, Response, Status, Streaming};

use super::carrier::Either;
use super::{Carrier, Inlet, Outlet, Packets, Route};

const MAX_MESSAGE_LEN: usize = 256 << 10;
/// HTTP/2's default window would throttle a long link.
const HTTP2_WINDOW: u32 = 16 << 20;
const MAX_STREAMS: usize = 1024;
const STREAMS_PER_CONNECTION: u32 = 64;
const KEEPALIVE: Duration = Duration::from_mins(1);
const ACCEPT_PAUSE: Duration = Duration::from_millis(500);
const BATCHES_QUEUED: usize = 4;

/// Runs `handle` on each stream that a client opens, until the future is dropped.
pub(super) async fn serve<Handling>(
    listener: TcpListener,
    handle: impl Fn(Carrier) -> Handling + Send + Sync + 'static,
) -> io::Result<()>
where
    Handling: Future<Output = io::Result<()>> + Send + 'static,
{
    let tasks = Arc::new(Mutex::new(JoinSet::new()));
    // Open HTTP/2 connections outlive this future and keep the service, but must not keep its work.
    let running = Arc::downgrade(&tasks);
    let service = Carry(move |carrier| {
        let tasks = running.upgrade().ok_or_else(|| Status::unavailable("it is shutting down"))?;
        let mut tasks = tasks.lock().unwrap_or_else(PoisonError::into_inner);
        while tasks.try_join_next().is_some() {}
        if tasks.len() >= MAX_STREAMS {
            return Err(Status::resource_exhausted(format!("{MAX_STREAMS} streams are open")));
        }
        let handling = handle(carrier);
        tasks.spawn(async {
            if let Err(error) = handling.await {
                tracing::debug!(%error, "a stream ended");
            }
        });
        Ok(())
    });
    let service = PacketServiceServer::new(service).max_decoding_message_size(MAX_MESSAGE_LEN);
    let incoming = TcpIncoming::from(listener).with_nodelay(Some(true)).then(async |accepted| {
        // The cause, such as too many open files, lasts a while: trying again at once would spin.
        if let Err(error) = &accepted {
            tracing::warn!(%error, "cannot accept a connection");
            tokio::time::sleep(ACCEPT_PAUSE).await;
        }
        accepted
    });
    Server::builder()
        .initial_stream_window_size(HTTP2_WINDOW)
        .initial_connection_window_size(HTTP2_WINDOW)
        .max_concurrent_streams(STREAMS_PER_CONNECTION)
        .http2_keepalive_interval(Some(KEEPALIVE))
        .http2_keepalive_timeout(Some(KEEPALIVE))
        .serve_with_incoming(service, incoming)
        .await
        .map_err(|error| root_cause(&error))
}

/// Hands each call to a function, as a carrier.
struct Carry<F>(F);

#[tonic::async_trait]
impl<F: Fn(Carrier) -> Result<(), Status> + Send + Sync + 'static> PacketService for Carry<F> {
    async fn carry(
        &self,
        request: Request<Streaming<CarryRequest>>,
    ) -> Result<Response<tonic::codegen::BoxStream<CarryResponse>>, Status> {
        let remote = request.remote_addr().unwrap_or((Ipv4Addr::UNSPECIFIED, 0).into());
        let (sender, outbound) = mpsc::channel(BATCHES_QUEUED);
        let inbound = request.into_inner().map_ok(|message| message.packets).boxed();
        self.0(carrier(remote, inbound, sender))?;
        let outbound = ReceiverStream::new(outbound).map(|packets| Ok(CarryResponse { packets }));
        Ok(Response::new(outbound.boxed()))
    }
}

pub(super) async fn connect(server: SocketAddr) -> io::Result<Carrier> {
    let channel = Endpoint::from_shared(format!("http://{server}"))
        .map_err(|error| root_cause(&error))?
        .initial_stream_window_size(HTTP2_WINDOW)
        .initial_connection_window_size(HTTP2_WINDOW)
        .connect()
        .await
        .map_err(|error| root_cause(&error))?;
    let (sender, outbound) = mpsc::channel(BATCHES_QUEUED);
    let response = PacketServiceClient::new(channel)
        .max_decoding_message_size(MAX_MESSAGE_LEN)
        .carry(ReceiverStream::new(outbound).map(|packets| CarryRequest { packets }))
        .await
        .map_err(|status| root_cause(&status))?;
    Ok(carrier(server, response.into_inner().map_ok(|message| message.packets).boxed(), sender))
}

type Batches = BoxStream<'static, Result<Vec<Bytes>, Status>>;

fn carrier(remote: SocketAddr, batches: Batches, sender: mpsc::Sender<Vec<Bytes>>) -> Carrier {
    let inlet = Inlet(Either::Grpc(Receiver { route: remote.into(), batches }));
    Carrier { inlet, outlet: Outlet(Either::Grpc(Sender(sender))) }
}

/// tonic's outer errors say no more than "transport error".
fn root_cause(error: &(dyn std::error::Error + 'static)) -> io::Error {
    match (error.source(), error.downcast_ref::<Status>()) {
        (Some(source), _) => root_cause(source),
        (None, Some(status)) => {
            io::Error::other(format!("{:?} {}", status.code(), status.message()))
        }
        (None, None) => io::Error::other(error.to_string()),
    }
}

fn ended() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the gRPC stream ended")
}

/// The receiving half of a stream.
pub(super) struct Receiver {
    route: Route,
    batches: Batches,
}

impl Receiver {
    pub(super) async fn receive(
        &mut self,
        mut on_packet: impl FnMut(Route, &[u8]),
    ) -> io::Result<()> {
        let batch = self.batches.next().await.ok_or_else(ended)?;
        for packet in batch.map_err(|status| root_cause(&status))? {
            on_packet(self.route, &packet);
        }
        Ok(())
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("route", &self.route).finish_non_exhaustive()
    }
}

/// The sending half of a stream.
#[derive(Clone, Debug)]
pub(super) struct Sender(mpsc::Sender<Vec<Bytes>>);

impl Sender {
    pub(super) async fn send(&self, packets: &Packets) -> io::Result<()> {
        let mut bytes = Bytes::copy_from_slice(&packets.bytes);
        let batch = packets.lens.iter().map(|&len| bytes.split_to(len)).collect();
        self.0.send(batch).await.map_err(|_| ended())
    }
}
