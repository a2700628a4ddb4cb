//! Opens a client's gRPC channel: TCP, then TLS if the address asks for it, then HTTP/2.

use std::io;
use std::net::SocketAddr;

use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tonic::transport::{Channel, Endpoint};

use crate::address::{Address, Scheme};
use crate::grpc::error::{root_cause, stream_ended};
use crate::grpc::limits::{CONNECTION_WINDOW, STREAM_WINDOW};
use crate::settings::Settings;
use crate::tls;

/// Opens one HTTP/2 connection to `server`, which is one of the sockets that `address` resolves to.
/// The channel does not reconnect.
pub async fn channel(
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
) -> io::Result<Channel> {
    let stream = TcpStream::connect(server).await?;
    stream.set_nodelay(true)?;
    let address = address.without_zone();
    // This crate does TLS itself. So the endpoint is a plain placeholder, and tonic is given the
    // real scheme and host only as the origin, which it puts in the request headers.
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
    // tonic calls the connector again to reconnect, and then gets an error.
    let mut stream = Some(TokioIo::new(stream));
    let connector =
        tower::service_fn(move |_| std::future::ready(stream.take().ok_or_else(stream_ended)));
    endpoint.connect_with_connector(connector).await.map_err(|error| root_cause(&error))
}
