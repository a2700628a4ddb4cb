//! Binding an [`Address`].

use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use mendlink_transport::Side;
use tokio::net::{TcpSocket, TcpStream};

use super::{Address, Carrier, Scheme};

const ACCEPT_PAUSE: Duration = Duration::from_millis(500);
/// Clients that connect all at once wait here. One that finds no room tries again a second later.
const BACKLOG: u32 = 1024;

/// An address could not be listened on.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {cause}{}", remedy(cause))]
pub struct BindError {
    address: String,
    cause: io::Error,
}

fn remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::AddrInUse => ": stop what uses the port, or choose another",
        io::ErrorKind::PermissionDenied => ": choose a port above 1023",
        // Ours, which have a remedy already.
        _ if cause.raw_os_error().is_none() => "",
        _ => ": give an address of this machine, or 0.0.0.0 for all",
    }
}

/// A bound socket, or an open serial device.
#[derive(Debug)]
pub struct Port {
    address: Address,
    is_networked: bool,
    socket: Socket,
}

/// What a [`Port`] receives on.
#[derive(Debug)]
pub enum Socket {
    /// One carrier for all clients: a UDP socket or a serial line.
    Shared(Carrier),
    /// A connection for each client.
    Tcp(TcpListener),
}

/// A listening TCP socket.
#[derive(Debug)]
pub struct TcpListener {
    listener: tokio::net::TcpListener,
    address: SocketAddr,
}

impl TcpListener {
    /// For what is not served under an [`Address`].
    pub fn bind(address: SocketAddr) -> Result<Self, BindError> {
        Self::try_bind(address).map_err(|cause| BindError { address: address.to_string(), cause })
    }

    fn try_bind(address: SocketAddr) -> io::Result<Self> {
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(true)?;
        socket.bind(address)?;
        Ok(Self { address: socket.local_addr()?, listener: socket.listen(BACKLOG)? })
    }

    /// With the port that the system chose, if 0 was asked for.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// The next client. Cancelling this loses none.
    pub async fn accept(&self) -> (TcpStream, SocketAddr) {
        loop {
            match self.listener.accept().await {
                Ok((stream, client)) => {
                    // This fails only if the client has left, which reading then shows.
                    let _ = stream.set_nodelay(true);
                    return (stream, client);
                }
                // The cause, such as too many open files, lasts a while: trying at once would spin.
                Err(error) => tracing::warn!(%error, "cannot accept a connection"),
            }
            tokio::time::sleep(ACCEPT_PAUSE).await;
        }
    }
}

impl Port {
    /// A name stands for its first IPv4 address, if it has one.
    pub async fn bind(address: &Address) -> Result<Self, BindError> {
        Self::try_bind(address)
            .await
            .map_err(|cause| BindError { address: address.to_string(), cause })
    }

    async fn try_bind(address: &Address) -> io::Result<Self> {
        if let Some((device, line)) = address.line() {
            let socket = Socket::Shared(Carrier::open_line(device, line, Side::Server)?);
            return Ok(Self { address: address.clone(), is_networked: false, socket });
        }
        let wanted = address.resolve().await?[0];
        let (socket, bound) = if address.scheme() == Scheme::Udp {
            Carrier::bind_udp(wanted).map(|(carrier, bound)| (Socket::Shared(carrier), bound))?
        } else {
            let listener = TcpListener::try_bind(wanted)?;
            let bound = listener.address;
            (Socket::Tcp(listener), bound)
        };
        let is_networked = !bound.ip().to_canonical().is_loopback();
        Ok(Self { address: Address::new(address.scheme(), bound), is_networked, socket })
    }

    /// With the port that the system chose, if 0 was asked for.
    pub fn address(&self) -> &Address {
        &self.address
    }

    /// Whether other machines can reach it over a network.
    pub fn is_networked(&self) -> bool {
        self.is_networked
    }

    /// The socket, to serve on.
    pub fn into_socket(self) -> Socket {
        self.socket
    }
}
