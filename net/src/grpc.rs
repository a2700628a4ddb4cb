//! The gRPC carrier: the same packets, in batches, inside a `PacketService.Carry` stream.

use std::error::Error;
use std::net::SocketAddr;
use std::{fmt, io};

use bytes::Bytes;
use futures_util::stream::{BoxStream, StreamExt, TryStreamExt};
use hyper_util::rt::TokioIo;
use mendlink_proto::v1::packet_service_client::PacketServiceClient;
use mendlink_proto::v1::{CarryRequest, CarryResponse};
use mendlink_text::Printable;
use mendlink_transport::ConnectionError;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::transport::{Channel, Endpoint};
use tonic::{Code, Request, Status, Streaming};

use super::carrier::Kind;
use super::{Address, Carrier, Inlet, Outlet, PacketBatch, Route, Scheme, tls};
use crate::Settings;

/// The most that one message of a `Carry` stream takes.
pub const MAX_CARRY_LEN: usize = 256 << 10;
/// HTTP/2's default window would throttle a long link. This is the most that Linux lets TCP have
/// in flight by default.
pub const STREAM_WINDOW: u32 = 4 << 20;
/// Leaves room for other streams beside one that is not being read.
pub const CONNECTION_WINDOW: u32 = 4 * STREAM_WINDOW;
const BATCHES_QUEUED: usize = 4;

/// The server's end of a `Carry` call, and the messages to answer it with.
pub fn accept(
    client: SocketAddr,
    requests: Streaming<CarryRequest>,
) -> (Carrier, BoxStream<'static, Result<CarryResponse, Status>>) {
    let (sender, outbound) = mpsc::channel(BATCHES_QUEUED);
    let responses = ReceiverStream::new(outbound).map(|packets| Ok(CarryResponse { packets }));
    (carrier(client, requests.map_ok(|message| message.packets).boxed(), sender), responses.boxed())
}

pub(super) async fn connect(
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
) -> io::Result<Carrier> {
    let (sender, outbound) = mpsc::channel(BATCHES_QUEUED);
    let mut call =
        Request::new(ReceiverStream::new(outbound).map(|packets| CarryRequest { packets }));
    if let Some(token) = &settings.token {
        token.show_in(call.metadata_mut());
    }
    let response = PacketServiceClient::new(channel(address, server, settings).await?)
        .max_decoding_message_size(MAX_CARRY_LEN)
        .carry(call)
        .await
        .map_err(|status| root_cause(&status))?;
    Ok(carrier(server, response.into_inner().map_ok(|message| message.packets).boxed(), sender))
}

/// One HTTP/2 connection to `server`, which is among the sockets that `address` resolves to.
pub async fn channel(
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
) -> io::Result<Channel> {
    let stream = TcpStream::connect(server).await?;
    stream.set_nodelay(true)?;
    // TLS is ours to do, so tonic is told of it only for the headers.
    let origin = address.to_string().replacen("grpc", "http", 1);
    let endpoint = Endpoint::from_static("http://mendlink")
        .origin(origin.parse().map_err(io::Error::other)?)
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW);
    if address.scheme() == Scheme::Grpcs {
        let stream = tls::connect(stream, address.host(), settings.authority.as_ref()).await?;
        channel_over(stream, &endpoint).await
    } else {
        channel_over(stream, &endpoint).await
    }
}

async fn channel_over(
    stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
    endpoint: &Endpoint,
) -> io::Result<Channel> {
    let mut stream = Some(TokioIo::new(stream));
    let once = tower::service_fn(move |_| std::future::ready(stream.take().ok_or_else(ended)));
    endpoint.connect_with_connector(once).await.map_err(|error| root_cause(&error))
}

type Batches = BoxStream<'static, Result<Vec<Bytes>, Status>>;

fn carrier(remote: SocketAddr, batches: Batches, sender: mpsc::Sender<Vec<Bytes>>) -> Carrier {
    let inlet = Inlet(Kind::Grpc(Receiver { route: remote.into(), batches }));
    Carrier { inlet, outlet: Outlet(Kind::Grpc(Sender(sender))) }
}

/// tonic's outer errors say no more than "transport error".
pub fn root_cause(error: &(dyn Error + 'static)) -> io::Error {
    if let Some(source) = error.source() {
        return root_cause(source);
    }
    // A TLS alert, read as the length of a frame.
    if error.downcast_ref().and_then(h2::Error::reason) == Some(h2::Reason::FRAME_SIZE_ERROR) {
        return rejected("the server does not speak plain gRPC: if it has TLS, write grpcs://");
    }
    let Some(status) = error.downcast_ref::<Status>() else {
        return io::Error::other(error.to_string());
    };
    let message = Printable(status.message().as_bytes());
    match status.code() {
        Code::Unauthenticated | Code::PermissionDenied => {
            rejected(format_args!("the server says: {message}"))
        }
        Code::ResourceExhausted => io::Error::other(ConnectionError::Busy),
        Code::Unimplemented => rejected("another gRPC server is there: check the address"),
        code => io::Error::other(format!("{code:?} {message}")),
    }
}

/// A failure that connecting again would only repeat. The message gives the remedy.
pub(super) fn rejected(message: impl fmt::Display) -> io::Error {
    io::Error::other(ConnectionError::Rejected(message.to_string()))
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
    pub(super) async fn send(&self, packets: &PacketBatch) -> io::Result<()> {
        let mut bytes = Bytes::copy_from_slice(&packets.bytes);
        let batch = packets.lens.iter().map(|&len| bytes.split_to(len)).collect();
        self.0.send(batch).await.map_err(|_| ended())
    }
}
