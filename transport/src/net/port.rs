//! Binding an [`Address`], and turning what connects to it into carriers.

use std::io;

use tokio::net::TcpListener;

use super::{Address, Carrier, Scheme, grpc};

/// An address could not be listened on.
#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {cause}{}", remedy(cause))]
pub struct BindError {
    address: Address,
    cause: io::Error,
}

fn remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        io::ErrorKind::AddrInUse => ": stop what uses the port, or choose another",
        io::ErrorKind::PermissionDenied => ": choose a port above 1023",
        io::ErrorKind::NotFound => "",
        _ => ": give an address of this machine, or 0.0.0.0 for all",
    }
}

/// A bound socket.
#[derive(Debug)]
pub struct Port {
    address: Address,
    is_loopback: bool,
    socket: Socket,
}

#[derive(Debug)]
enum Socket {
    Udp(Carrier),
    Grpc(TcpListener),
}

impl Port {
    /// A name stands for its first IPv4 address, if it has one.
    pub async fn bind(address: &Address) -> Result<Self, BindError> {
        Self::try_bind(address).await.map_err(|cause| BindError { address: address.clone(), cause })
    }

    async fn try_bind(address: &Address) -> io::Result<Self> {
        let wanted = address.resolve().await?[0];
        let (socket, bound) = match address.scheme() {
            Scheme::Udp => {
                Carrier::bind_udp(wanted).map(|(carrier, bound)| (Socket::Udp(carrier), bound))?
            }
            Scheme::Grpc => {
                let listener = TcpListener::bind(wanted).await?;
                let bound = listener.local_addr()?;
                (Socket::Grpc(listener), bound)
            }
        };
        let is_loopback = bound.ip().to_canonical().is_loopback();
        Ok(Self { address: Address::new(address.scheme(), bound), is_loopback, socket })
    }

    /// With the port that the system chose, if 0 was asked for.
    pub fn address(&self) -> &Address {
        &self.address
    }

    /// Whether only this machine can reach it.
    pub fn is_loopback(&self) -> bool {
        self.is_loopback
    }

    /// Runs `handle` on the one carrier of a UDP socket, or on that of each gRPC stream.
    /// It returns only on failure.
    pub async fn serve<Handling>(
        self,
        handle: impl Fn(Carrier) -> Handling + Send + Sync + 'static,
    ) -> io::Result<()>
    where
        Handling: Future<Output = io::Result<()>> + Send + 'static,
    {
        match self.socket {
            Socket::Udp(carrier) => handle(carrier).await,
            Socket::Grpc(listener) => grpc::serve(listener, handle).await,
        }
    }
}
