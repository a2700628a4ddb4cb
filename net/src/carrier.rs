//! One interface to every way of moving packets.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;

use mendlink_transport::{ConnectionError, LineOptions, Side};
use rustix::io::Errno;

use super::{Address, Scheme, grpc, serial, udp};
use crate::Settings;

/// A UDP socket, a gRPC stream or a serial line.
#[derive(Debug)]
pub struct Carrier {
    /// Packets in.
    pub inlet: Inlet,
    /// Packets out.
    pub outlet: Outlet,
}

/// Where a packet came from, and so where its answer goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    /// The other end.
    pub remote: SocketAddr,
    /// The address that was dialled, which a wildcard socket must answer from.
    pub(super) local: Option<IpAddr>,
}

impl From<SocketAddr> for Route {
    fn from(remote: SocketAddr) -> Self {
        Self { remote, local: None }
    }
}

impl Carrier {
    /// A UDP socket for any number of peers, and the address that it got.
    pub(super) fn bind_udp(address: SocketAddr) -> io::Result<(Self, SocketAddr)> {
        let (receiver, sender) = udp::bind(address)?;
        let bound = sender.local_addr()?;
        Ok((Self { inlet: Inlet(Kind::Udp(receiver)), outlet: Outlet(Kind::Udp(sender)) }, bound))
    }

    pub(super) fn open_line(device: &Path, line: LineOptions, side: Side) -> io::Result<Self> {
        let (receiver, sender) = serial::open(device, line, side)?;
        Ok(Self { inlet: Inlet(Kind::Serial(receiver)), outlet: Outlet(Kind::Serial(sender)) })
    }

    /// Whether it has a single peer, and ends when that peer leaves.
    pub fn is_stream(&self) -> bool {
        matches!(self.inlet.0, Kind::Grpc(_))
    }

    /// A carrier to `server`, which is among the sockets that `address` resolves to.
    pub async fn connect(
        address: &Address,
        server: SocketAddr,
        settings: &Settings,
    ) -> io::Result<Self> {
        match (address.scheme(), address.line()) {
            (_, Some((device, line))) => {
                Self::open_line(device, line, Side::Client).map_err(|cause| {
                    let message = format!("cannot open {}: {cause}", device.display());
                    io::Error::other(ConnectionError::Rejected(message))
                })
            }
            (Scheme::Grpc | Scheme::Grpcs, _) => grpc::connect(address, server, settings).await,
            _ => {
                let any: IpAddr = match server.ip() {
                    ip if ip == Ipv4Addr::LOCALHOST || ip == Ipv6Addr::LOCALHOST => ip,
                    IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
                    IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
                };
                Self::bind_udp((any, 0).into()).map(|(carrier, _)| carrier)
            }
        }
    }
}

#[derive(Clone, Debug)]
pub(super) enum Kind<Udp, Grpc, Serial> {
    Udp(Udp),
    Grpc(Grpc),
    Serial(Serial),
}

/// The receiving half of a [`Carrier`].
#[derive(Debug)]
pub struct Inlet(pub(super) Kind<udp::Receiver, grpc::Receiver, serial::Receiver>);

impl Inlet {
    /// Waits for packets and passes each to `on_packet`. Cancelling it loses none.
    pub async fn receive(&mut self, on_packet: impl FnMut(Route, &[u8])) -> io::Result<()> {
        // A batch is a lot of work, so let feedback go out between two of them.
        tokio::task::yield_now().await;
        match &mut self.0 {
            Kind::Udp(receiver) => receiver.receive(on_packet).await,
            Kind::Grpc(receiver) => receiver.receive(on_packet).await,
            Kind::Serial(receiver) => receiver.receive(on_packet).await,
        }
    }
}

/// The sending half of a [`Carrier`]. A stream ends when the last clone is dropped.
#[derive(Clone, Debug)]
pub struct Outlet(pub(super) Kind<udp::Sender, grpc::Sender, serial::Sender>);

impl Outlet {
    /// Sends the packets and empties the batch. What the network refuses counts as lost; an error
    /// means that the carrier is gone.
    pub async fn send(&self, route: Route, packets: &mut PacketBatch) -> io::Result<()> {
        let lose = |error| {
            tracing::debug!(%error, to = %route.remote, "the network refused a packet");
            Ok(())
        };
        self.send_or(route, packets, lose).await
    }

    /// Like [`Self::send`], but a refusal is an error, as no silence of a peer would ever show it.
    pub async fn send_one_way(&self, route: Route, packets: &mut PacketBatch) -> io::Result<()> {
        let unless_busy = |error: io::Error| match Errno::from_io_error(&error) {
            Some(Errno::NOBUFS) => Ok(()),
            _ => Err(error),
        };
        self.send_or(route, packets, unless_busy).await
    }

    async fn send_or(
        &self,
        route: Route,
        packets: &mut PacketBatch,
        on_refusal: impl Fn(io::Error) -> io::Result<()>,
    ) -> io::Result<()> {
        let sent = match &self.0 {
            Kind::Udp(sender) => sender.send(route, packets, on_refusal).await,
            Kind::Grpc(sender) => sender.send(packets).await,
            Kind::Serial(sender) => {
                sender.send(packets);
                Ok(())
            }
        };
        packets.bytes.clear();
        packets.lens.clear();
        sent
    }

    /// Its options, if it is a serial line.
    pub fn line(&self) -> Option<LineOptions> {
        if let Kind::Serial(sender) = &self.0 { Some(sender.options) } else { None }
    }

    /// Waits until all that was sent has left, and more would leave at once. Only a line makes one wait.
    pub async fn ready(&self) {
        if let Kind::Serial(sender) = &self.0 {
            sender.ready().await;
        }
    }

    /// Drops what a line has yet to send.
    pub(super) fn abandon(&self) {
        if let Kind::Serial(sender) = &self.0 {
            sender.abandon();
        }
    }

    /// Lets datagrams go to a broadcast address.
    pub fn allow_broadcast(&self) {
        if let Kind::Udp(sender) = &self.0 {
            sender.allow_broadcast();
        }
    }

    /// Lets IP fragment a datagram that is too large, as a program that never probes the path
    /// expects.
    pub fn allow_fragments(&self) {
        if let Kind::Udp(sender) = &self.0 {
            sender.allow_fragments();
        }
    }
}

/// Packets laid end to end, so that one system call can send many.
#[derive(Debug, Default)]
pub struct PacketBatch {
    pub(super) bytes: Vec<u8>,
    pub(super) lens: Vec<usize>,
}

impl PacketBatch {
    /// Adds a copy of `packet`.
    pub fn push(&mut self, packet: &[u8]) {
        self.bytes.extend_from_slice(packet);
        self.lens.push(packet.len());
    }

    /// Adds the packet that `append` makes, if it says that it made one.
    pub(super) fn push_with(&mut self, append: impl FnOnce(&mut Vec<u8>) -> bool) -> bool {
        let start = self.bytes.len();
        let is_made = append(&mut self.bytes);
        self.lens.extend(is_made.then_some(self.bytes.len() - start));
        is_made
    }

    /// Whether it is time to send. A batch then still fits one segmented UDP send.
    pub fn is_full(&self) -> bool {
        self.bytes.len() >= 56_000 || self.lens.len() >= 256
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.lens.is_empty()
    }
}
