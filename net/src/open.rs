//! Opens an [`Address`], with [`open_carrier`] for a client and [`Port::bind`] for a server.
//!
//! This is the only file that picks a medium. All other code works with any [`Carrier`].

use std::io;
use std::net::{Ipv6Addr, SocketAddr};
use std::sync::Arc;

use mendlink_transport::Side;

use crate::address::{Address, Scheme, address_of_socket, resolve, serial_device};
use crate::bind_error::BindError;
use crate::carrier::grpc::GrpcCarrier;
use crate::carrier::serial::SerialCarrier;
use crate::carrier::udp::UdpCarrier;
use crate::carrier::{Carrier, Mode};
use crate::rejection::Rejection;
use crate::settings::Settings;
use crate::tcp::TcpListener;

/// Opens a client's carrier to `server`, which is one of the sockets that `address` resolves to.
///
/// An error that wraps a [`ConnectionError`](mendlink_transport::ConnectionError) is final. After
/// any other, a new attempt may succeed.
pub async fn open_carrier(
    address: &Address,
    server: SocketAddr,
    settings: &Settings,
    mode: Mode,
) -> io::Result<Arc<dyn Carrier>> {
    let address = &address_for_mode(address, mode);
    Ok(match address.scheme() {
        Scheme::Udp => Arc::new(UdpCarrier::bind_client(server, mode)?),
        Scheme::Grpc | Scheme::Grpcs => {
            Arc::new(GrpcCarrier::connect(address, server, settings).await?)
        }
        Scheme::Serial => Arc::new(
            open_serial(address, Side::Client)
                .map_err(|cause| Rejection::DeviceUnavailable(address.host().into(), cause))?,
        ),
    })
}

/// An address that a server listens on: a bound socket, or an open serial device.
#[derive(Debug)]
pub struct Port {
    address: Address,
    is_networked: bool,
    socket: Socket,
}

/// What a [`Port`] receives on.
#[derive(Debug)]
pub enum Socket {
    /// One carrier for all clients, such as a UDP socket or a serial line.
    Carrier(Arc<dyn Carrier>),
    /// A listener for gRPC connections, on which each `Carry` call has a carrier of its own.
    Tcp(TcpListener),
}

impl Port {
    /// Listens on `address`. A host name stands for its first address, IPv4 before IPv6.
    pub async fn bind(address: &Address, mode: Mode) -> Result<Self, BindError> {
        Self::bind_among(address, &[], mode).await
    }

    /// Like [`Self::bind`], for a server that listens on `all` of several addresses. `[::]` takes
    /// IPv4 as well, unless one of them is an IPv4 address with the same port.
    pub async fn bind_among(
        address: &Address,
        all: &[Address],
        mode: Mode,
    ) -> Result<Self, BindError> {
        let address = address_for_mode(address, mode);
        Self::try_bind(&address, all, mode)
            .await
            .map_err(|cause| BindError { address: address.to_string(), cause })
    }

    async fn try_bind(address: &Address, all: &[Address], mode: Mode) -> io::Result<Self> {
        let requested = resolve(address).await?[0];
        let is_ipv6_only =
            requested.ip() == Ipv6Addr::UNSPECIFIED && shares_port_with_ipv4(address, all).await;
        let (bound, socket) = match address.scheme() {
            Scheme::Udp => {
                let carrier = UdpCarrier::listen(requested, mode, is_ipv6_only)?;
                (carrier.local_addr()?, Socket::Carrier(Arc::new(carrier)))
            }
            Scheme::Grpc | Scheme::Grpcs => {
                let listener = TcpListener::try_bind(requested, is_ipv6_only)?;
                (listener.address(), Socket::Tcp(listener))
            }
            Scheme::Serial => {
                let socket = Socket::Carrier(Arc::new(open_serial(address, Side::Server)?));
                return Ok(Self { address: address.clone(), is_networked: false, socket });
            }
        };
        let is_networked = !bound.ip().to_canonical().is_loopback();
        Ok(Self { address: address_of_socket(address.scheme(), bound), is_networked, socket })
    }

    /// The address in effect, with the port that the system chose if port 0 was asked for.
    pub fn address(&self) -> &Address {
        &self.address
    }

    /// Whether other machines can reach the port over a network.
    pub fn is_networked(&self) -> bool {
        self.is_networked
    }

    /// Gives up the socket, to serve on it.
    pub fn into_socket(self) -> Socket {
        self.socket
    }
}

/// Whether one of `others` is an IPv4 address with the same UDP or TCP port as `address`.
async fn shares_port_with_ipv4(address: &Address, others: &[Address]) -> bool {
    let is_udp = |address: &Address| address.scheme() == Scheme::Udp;
    for other in others {
        if other.port() == address.port()
            && other.port() != Some(0)
            && is_udp(other) == is_udp(address)
            && resolve(other).await.is_ok_and(|sockets| sockets[0].is_ipv4())
        {
            return true;
        }
    }
    false
}

fn open_serial(address: &Address, side: Side) -> io::Result<SerialCarrier> {
    let (device, options) = serial_device(address).expect("a serial address has line options");
    SerialCarrier::open(device, options, side)
}

/// The ends of a one-way link never take turns, so they ignore that a line is half-duplex.
fn address_for_mode(address: &Address, mode: Mode) -> Address {
    if mode == Mode::OneWay { address.to_full_duplex() } else { address.clone() }
}
