//! The UDP carrier. It batches both ways, with segmentation offload where the system has it.

use std::io::{self, IoSliceMut};
use std::net::SocketAddr;
use std::sync::Arc;

use quinn_udp::{RecvMeta, Transmit, UdpSocketState};
use tokio::io::Interest;
use tokio::net::UdpSocket;

use super::{PacketBatch, Route};

/// Asked for; the system may grant less.
const SOCKET_BUFFER: usize = 8 << 20;
/// Holds any datagram, and any run of them that the kernel has joined.
const SLOT_LEN: usize = 1 << 16;
const SLOTS: usize = 8;
const MAX_SEGMENTED_LEN: usize = 65_000;

#[derive(Debug)]
struct Socket {
    io: UdpSocket,
    state: UdpSocketState,
}

pub(super) fn bind(address: SocketAddr) -> io::Result<(Receiver, Sender)> {
    let io = std::net::UdpSocket::bind(address)?;
    let state = UdpSocketState::new((&io).into())?;
    // Smaller buffers only cost speed.
    let _ = state.set_recv_buffer_size((&io).into(), SOCKET_BUFFER);
    let _ = state.set_send_buffer_size((&io).into(), SOCKET_BUFFER);
    let socket = Arc::new(Socket { io: UdpSocket::from_std(io)?, state });
    Ok((Receiver { socket: socket.clone(), slots: vec![0; SLOTS * SLOT_LEN] }, Sender(socket)))
}

#[derive(Debug)]
pub(super) struct Receiver {
    socket: Arc<Socket>,
    slots: Vec<u8>,
}

impl Receiver {
    pub(super) async fn receive(
        &mut self,
        mut on_packet: impl FnMut(Route, &[u8]),
    ) -> io::Result<()> {
        let Socket { io, state } = &*self.socket;
        let mut metas = [RecvMeta::default(); SLOTS];
        let mut slots: Vec<_> = self.slots.chunks_mut(SLOT_LEN).map(IoSliceMut::new).collect();
        let receive = || state.recv(io.into(), &mut slots, &mut metas);
        let count = match io.async_io(Interest::READABLE, receive).await {
            // Some systems report here that an earlier datagram was not delivered.
            Err(error) if is_about_one_datagram(&error) => 0,
            result => result?,
        };
        for (meta, slot) in metas.iter().zip(&slots).take(count) {
            let route = Route { remote: meta.addr, local: meta.dst_ip };
            if meta.len == 0 {
                on_packet(route, &[]);
            }
            slot[..meta.len].chunks(meta.stride.max(1)).for_each(|packet| on_packet(route, packet));
        }
        Ok(())
    }
}

fn is_about_one_datagram(error: &io::Error) -> bool {
    use io::ErrorKind::{ConnectionRefused, ConnectionReset, HostUnreachable, NetworkUnreachable};
    matches!(
        error.kind(),
        ConnectionRefused | ConnectionReset | HostUnreachable | NetworkUnreachable
    )
}

#[derive(Clone, Debug)]
pub(super) struct Sender(Arc<Socket>);

impl Sender {
    pub(super) fn local_addr(&self) -> io::Result<SocketAddr> {
        self.0.io.local_addr()
    }

    /// `on_refusal` may end it, or have the refused packets count as lost.
    pub(super) async fn send(
        &self,
        route: Route,
        packets: &PacketBatch,
        on_refusal: impl Fn(io::Error) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut unsent = &packets.bytes[..];
        for run in packets.lens.chunk_by(|a, b| a == b) {
            let len = run[0];
            let most = MAX_SEGMENTED_LEN.checked_div(len).unwrap_or(1);
            for segments in run.chunks(most.clamp(1, self.0.state.max_gso_segments())) {
                let contents;
                (contents, unsent) = unsent.split_at(segments.len() * len);
                match self.send_segments(route, contents, len).await {
                    Ok(()) => {}
                    // Segmentation neither fragments nor works on every device.
                    Err(_) if segments.len() > 1 => {
                        for packet in contents.chunks(len) {
                            self.send_segments(route, packet, len).await.or_else(&on_refusal)?;
                        }
                    }
                    Err(error) => on_refusal(error)?,
                }
            }
        }
        Ok(())
    }

    async fn send_segments(&self, route: Route, contents: &[u8], len: usize) -> io::Result<()> {
        let Socket { io, state } = &*self.0;
        let transmit = Transmit {
            destination: route.remote,
            ecn: None,
            contents,
            segment_size: (contents.len() > len).then_some(len),
            src_ip: route.local,
        };
        io.async_io(Interest::WRITABLE, || state.try_send(io.into(), &transmit)).await
    }

    pub(super) fn allow_broadcast(&self) {
        // If this fails, so will a broadcast, and that is reported.
        let _ = self.0.io.set_broadcast(true);
    }

    pub(super) fn allow_fragments(&self) {
        #[cfg(target_os = "linux")]
        {
            use rustix::net::sockopt::{self, Ipv4PathMtuDiscovery, Ipv6PathMtuDiscovery};
            // Only the options of the socket's own family apply.
            let _ = sockopt::set_ip_mtu_discover(&self.0.io, Ipv4PathMtuDiscovery::DONT);
            let _ = sockopt::set_ipv6_mtu_discover(&self.0.io, Ipv6PathMtuDiscovery::DONT);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// An address translator or a firewall would drop an answer from any other.
    #[tokio::test]
    async fn a_wildcard_socket_answers_from_the_address_that_was_dialled() {
        for wildcard in ["0.0.0.0:0", "[::]:0"] {
            let Ok((mut receiver, sender)) = bind(wildcard.parse().unwrap()) else {
                assert!(wildcard.starts_with('['), "only IPv6 may be missing");
                continue;
            };
            let dialled = SocketAddr::from(([127, 0, 0, 2], sender.local_addr().unwrap().port()));
            let client = UdpSocket::bind("127.0.0.1:0").await.unwrap();
            client.send_to(b"question", dialled).await.unwrap();
            let (mut route, mut answer) = (None, PacketBatch::default());
            receiver.receive(|from, _| route = Some(from)).await.unwrap();
            answer.push(b"answer");
            sender.send(route.unwrap(), &answer, Err).await.unwrap();
            assert_eq!(client.recv_from(&mut [0; 9]).await.unwrap(), (6, dialled));
        }
    }
}
