//! The listening TCP socket on which gRPC and metrics are served.

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use tokio::net::{TcpSocket, TcpStream};

use crate::bind_error::BindError;

/// The pause after a failure to accept. Its cause, such as too many open files, lasts a while, so
/// trying again at once would spin.
const ACCEPT_RETRY_DELAY: Duration = Duration::from_millis(500);
/// How many connections may wait to be accepted. A client that finds the queue full loses a second
/// before its system tries again.
const BACKLOG: u32 = 1024;

/// A listening TCP socket.
#[derive(Debug)]
pub struct TcpListener {
    listener: tokio::net::TcpListener,
    address: SocketAddr,
}

impl TcpListener {
    /// Listens on a plain socket address. For an [`Address`](crate::Address), use
    /// [`Port::bind`](crate::Port::bind).
    pub fn bind(address: SocketAddr) -> Result<Self, BindError> {
        Self::try_bind(address, false)
            .map_err(|cause| BindError { address: address.to_string(), cause })
    }

    /// With `is_ipv6_only`, the address `[::]` leaves IPv4 to another socket.
    pub(crate) fn try_bind(address: SocketAddr, is_ipv6_only: bool) -> io::Result<Self> {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(true)?;
        if is_ipv6_only {
            socket2::SockRef::from(&socket).set_only_v6(true)?;
        }
        socket.bind(address)?;
        Ok(Self { address: socket.local_addr()?, listener: socket.listen(BACKLOG)? })
    }

    /// The bound address, with the port that the system chose if port 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Waits for the next client. Cancelling the call loses no client.
    pub async fn accept(&self) -> (TcpStream, SocketAddr) {
        loop {
            match self.listener.accept().await {
                Ok((stream, client)) => {
                    // This fails only if the client has left, which the first read then shows.
                    let _ = stream.set_nodelay(true);
                    return (stream, client);
                }
                Err(error) => tracing::warn!(%error, "cannot accept a connection"),
            }
            tokio::time::sleep(ACCEPT_RETRY_DELAY).await;
        }
    }
}
