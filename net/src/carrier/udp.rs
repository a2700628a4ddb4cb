//! The UDP carrier, which puts one packet in each datagram.
//!
//! It sends and receives many datagrams in one system call, with segmentation offload (GSO and GRO)
//! where the system has it.

use std::io::{self, IoSliceMut};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use async_trait::async_trait;
use quinn_udp::{RecvMeta, Transmit, UdpSocketState};
use rustix::io::Errno;
use socket2::{Domain, Socket, Type};
use tokio::io::Interest;
use tokio::net::UdpSocket;
use tokio::sync::Mutex;

use crate::carrier::batch::PacketBatch;
use crate::carrier::{Carrier, Mode, OnPacket, Route};

/// The size to request for each of the kernel's socket buffers, so that packets are not dropped
/// while this process waits for a core. The system may grant less.
const SOCKET_BUFFER_LEN: usize = 8 << 20;
/// A receive buffer holds any datagram, and any run of datagrams that the kernel has coalesced.
const RECEIVE_BUFFER_LEN: usize = 1 << 16;
/// How many receive buffers one system call may fill.
const RECEIVE_BUFFERS: usize = 8;
/// The most bytes in one segmented send, which must stay under 64 KiB with its headers.
const MAX_SEGMENTED_LEN: usize = 65_000;

/// A UDP socket, which exchanges packets with any number of remote addresses.
#[derive(Debug)]
pub(crate) struct UdpCarrier {
    socket: UdpSocket,
    state: UdpSocketState,
    mode: Mode,
    /// All receive buffers, end to end.
    receive_buffers: Mutex<Vec<u8>>,
}

impl UdpCarrier {
    pub(crate) fn bind(address: SocketAddr, mode: Mode) -> io::Result<Self> {
        Self::new(std::net::UdpSocket::bind(address)?, mode)
    }

    /// Binds a server's socket, and joins the group if `address` is a multicast one. With
    /// `is_ipv6_only`, the address `[::]` leaves IPv4 to another socket.
    pub(crate) fn listen(address: SocketAddr, mode: Mode, is_ipv6_only: bool) -> io::Result<Self> {
        let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
        if is_ipv6_only {
            socket.set_only_v6(true)?;
        }
        if address.ip().is_multicast() {
            if mode == Mode::Connection {
                return Err(io::Error::other(
                    "a multicast address cannot answer: receive one way, or give an address of \
                     this machine",
                ));
            }
            // Several receivers on one machine may listen to the same group.
            socket.set_reuse_address(true)?;
            join_group(&socket, address)?;
        }
        socket.bind(&address.into())?;
        Self::new(socket.into(), mode)
    }

    fn new(socket: std::net::UdpSocket, mode: Mode) -> io::Result<Self> {
        let state = UdpSocketState::new((&socket).into())?;
        // A failure leaves smaller buffers, which only cost speed.
        let _ = state.set_recv_buffer_size((&socket).into(), SOCKET_BUFFER_LEN);
        let _ = state.set_send_buffer_size((&socket).into(), SOCKET_BUFFER_LEN);
        #[cfg(target_os = "linux")]
        if matches!(mode, Mode::Relay | Mode::OneWay) {
            // In these modes nothing probes for the path's MTU.
            allow_fragmentation(&socket);
        }
        if mode == Mode::OneWay {
            // If this fails, sending to a broadcast address fails too, and is reported then.
            let _ = socket.set_broadcast(true);
        }
        let receive_buffers = Mutex::new(vec![0; RECEIVE_BUFFERS * RECEIVE_BUFFER_LEN]);
        Ok(Self { socket: UdpSocket::from_std(socket)?, state, mode, receive_buffers })
    }

    /// Binds any free port from which `server` can be reached. If the server is at `127.0.0.1` or
    /// `::1`, the socket is bound there too, so that other machines cannot send to it.
    pub(crate) fn bind_client(server: SocketAddr, mode: Mode) -> io::Result<Self> {
        let local: IpAddr = match server.ip() {
            ip if ip == Ipv4Addr::LOCALHOST || ip == Ipv6Addr::LOCALHOST => ip,
            IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
            IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
        };
        let carrier = Self::bind((local, 0).into(), mode)?;
        if let SocketAddr::V6(group) = server
            && group.ip().is_multicast()
        {
            // Sending heeds the zone of only a link-local group.
            socket2::SockRef::from(&carrier.socket).set_multicast_if_v6(group.scope_id())?;
        }
        Ok(carrier)
    }

    pub(crate) fn local_addr(&self) -> io::Result<SocketAddr> {
        self.socket.local_addr()
    }

    /// Sends `contents` in one system call, as datagrams of `segment_len` bytes each.
    async fn send_segments(
        &self,
        route: Route,
        contents: &[u8],
        segment_len: usize,
    ) -> io::Result<()> {
        let Self { socket, state, .. } = self;
        let transmit = Transmit {
            destination: route.remote,
            ecn: None,
            contents,
            segment_size: (contents.len() > segment_len).then_some(segment_len),
            src_ip: route.local,
        };
        socket.async_io(Interest::WRITABLE, || state.try_send(socket.into(), &transmit)).await
    }

    /// Decides whether a datagram that the system refused to send fails the batch, or is just lost.
    ///
    /// A connection notices a loss and repairs it. A one-way sender would never learn of it.
    fn handle_send_error(&self, route: Route, error: io::Error) -> io::Result<()> {
        if self.mode == Mode::OneWay {
            let is_queue_full = Errno::from_io_error(&error) == Some(Errno::NOBUFS);
            return if is_queue_full { Ok(()) } else { Err(error) };
        }
        tracing::debug!(%error, to = %route.remote, "the network refused a packet");
        Ok(())
    }
}

#[async_trait]
impl Carrier for UdpCarrier {
    async fn receive(&self, on_packet: &mut OnPacket<'_>) -> io::Result<()> {
        // While packets keep arriving, receiving never waits. Yielding lets the caller send its
        // feedback between two batches.
        tokio::task::yield_now().await;
        let Self { socket, state, .. } = self;
        let mut memory = self.receive_buffers.lock().await;
        let mut buffers: Vec<_> =
            memory.chunks_mut(RECEIVE_BUFFER_LEN).map(IoSliceMut::new).collect();
        let mut metas = [RecvMeta::default(); RECEIVE_BUFFERS];
        let receive = || state.recv(socket.into(), &mut buffers, &mut metas);
        let filled = match socket.async_io(Interest::READABLE, receive).await {
            Err(error) if is_delivery_failure(&error) => 0,
            result => result?,
        };
        for (meta, buffer) in metas.iter().zip(&buffers).take(filled) {
            let route = Route { remote: meta.addr, local: meta.dst_ip };
            // An empty datagram has no chunks, but the proxy must still forward it.
            if meta.len == 0 {
                on_packet(route, &[]);
            }
            for packet in buffer[..meta.len].chunks(meta.stride.max(1)) {
                on_packet(route, packet);
            }
        }
        Ok(())
    }

    async fn send(&self, route: Route, batch: &PacketBatch) -> io::Result<()> {
        let mut unsent = &batch.bytes[..];
        // The datagrams of a segmented send all have the same length.
        for equal_lens in batch.lens.chunk_by(|a, b| a == b) {
            let len = equal_lens[0];
            let max_segments = MAX_SEGMENTED_LEN.checked_div(len).unwrap_or(1);
            for segments in equal_lens.chunks(max_segments.clamp(1, self.state.max_gso_segments()))
            {
                let contents;
                (contents, unsent) = unsent.split_at(segments.len() * len);
                match self.send_segments(route, contents, len).await {
                    Ok(()) => {}
                    // A segmented send is never fragmented, and some devices do not support one,
                    // so sending the packets one at a time may still work.
                    Err(_) if segments.len() > 1 => {
                        for packet in contents.chunks(len) {
                            if let Err(error) = self.send_segments(route, packet, len).await {
                                self.handle_send_error(route, error)?;
                            }
                        }
                    }
                    Err(error) => self.handle_send_error(route, error)?,
                }
            }
        }
        Ok(())
    }
}

/// Joins a multicast group on the interface that its zone names, or else that its route leads to.
fn join_group(socket: &Socket, group: SocketAddr) -> io::Result<()> {
    let joined = match group {
        SocketAddr::V4(group) => socket.join_multicast_v4(group.ip(), &Ipv4Addr::UNSPECIFIED),
        SocketAddr::V6(group) => socket.join_multicast_v6(group.ip(), group.scope_id()),
    };
    joined.map_err(|cause| {
        io::Error::other(format!("cannot join the multicast group ({cause}): add a route to it"))
    })
}

/// Whether an error from receiving only says that an earlier datagram was not delivered. Some
/// systems report that in this way, and the socket still works.
fn is_delivery_failure(error: &io::Error) -> bool {
    use io::ErrorKind::{ConnectionRefused, ConnectionReset, HostUnreachable, NetworkUnreachable};
    matches!(
        error.kind(),
        ConnectionRefused | ConnectionReset | HostUnreachable | NetworkUnreachable
    )
}

/// Lets IP fragment a datagram that is larger than the path's MTU.
#[cfg(target_os = "linux")]
fn allow_fragmentation(socket: &std::net::UdpSocket) {
    use rustix::net::sockopt::{self, Ipv4PathMtuDiscovery, Ipv6PathMtuDiscovery};
    // The option that is not of the socket's own address family may fail.
    let _ = sockopt::set_ip_mtu_discover(socket, Ipv4PathMtuDiscovery::DONT);
    let _ = sockopt::set_ipv6_mtu_discover(socket, Ipv6PathMtuDiscovery::DONT);
    // quinn-udp sets this option too, which forbids fragments whatever the one above says.
    let _ = nix::sys::socket::setsockopt(socket, nix::sys::socket::sockopt::Ipv6DontFrag, &false);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A NAT or a firewall would drop an answer that came from any other address.
    #[tokio::test]
    async fn a_wildcard_socket_answers_from_the_address_that_was_dialled() {
        for wildcard in ["0.0.0.0:0", "[::]:0"] {
            // In this mode, a datagram that the system refuses to send is an error.
            let Ok(carrier) = UdpCarrier::bind(wildcard.parse().unwrap(), Mode::OneWay) else {
                assert!(wildcard.starts_with('['), "only IPv6 may be missing");
                continue;
            };
            let dialled = SocketAddr::from(([127, 0, 0, 2], carrier.local_addr().unwrap().port()));
            let client = UdpSocket::bind("127.0.0.1:0").await.unwrap();
            client.send_to(b"question", dialled).await.unwrap();
            let mut route = None;
            carrier.receive(&mut |from, _| route = Some(from)).await.unwrap();
            let mut answer = PacketBatch::default();
            answer.push(b"answer");
            carrier.send(route.unwrap(), &answer).await.unwrap();
            assert_eq!(client.recv_from(&mut [0; 9]).await.unwrap(), (6, dialled));
        }
    }
}
