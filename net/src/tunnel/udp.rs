//! Joins a stream to a UDP target. The datagrams between one local address and a target are a *flow*,
//! which has a stream of its own, and a socket of its own towards the target.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr};

use mendlink_transport::MAX_DATAGRAM_LEN;
use rustix::net::{RecvFlags, recv};
use socket2::SockRef;
use tokio::io::Interest;
use tokio::net::UdpSocket;

use super::endpoint::Endpoint;
use super::source_ports::SourcePorts;
use super::stream::Stream;

/// The system's default receive buffer holds only three of the longest datagrams.
const RECEIVE_BUFFER_LEN: usize = 1 << 20;
/// One byte more than any datagram that can be carried, so that a longer one, which IPv6 allows, is
/// dropped and not cut short.
const BUFFER_LEN: usize = MAX_DATAGRAM_LEN + 1;

/// Carries a flow between `stream` and `target` until the stream ends. Fails if the target cannot be
/// reached, or refuses a datagram.
pub(super) async fn carry_to_target(
    stream: &Stream,
    target: &Endpoint,
    ports: &SourcePorts,
) -> io::Result<()> {
    let address = target.resolve().await?[0];
    let any =
        if address.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() };
    let (socket, _lease) = ports.bind(SocketAddr::new(any, 0)).await?;
    // With a smaller buffer, a burst only loses more datagrams.
    let _ = SockRef::from(&socket).set_recv_buffer_size(RECEIVE_BUFFER_LEN);
    socket.connect(address).await?;
    let to_target = async {
        while let Ok(datagram) = stream.receive_datagram().await {
            ignore_lost(socket.send(&datagram).await.map(drop))?;
        }
        Ok(())
    };
    let from_target = async {
        let interest = Interest::READABLE | Interest::ERROR;
        loop {
            ignore_lost(socket.async_io(interest, || pass_on(&socket, stream)).await)?;
        }
    };
    tokio::select! {
        outcome = to_target => outcome,
        outcome = from_target => outcome,
    }
}

/// Moves one datagram from `socket` to `stream`. Its buffer is on the stack, so that a flow holds none.
#[expect(
    clippy::large_stack_arrays,
    reason = "a thread has one of these at a time, but many flows"
)]
fn pass_on(socket: &UdpSocket, stream: &Stream) -> io::Result<()> {
    let mut buffer = [0; BUFFER_LEN];
    let (len, _) = recv(socket, &mut buffer[..], RecvFlags::empty())?;
    // If the stream has failed, its other direction ends the flow.
    let _ = stream.send_datagram(&buffer[..len]);
    Ok(())
}

/// Passes only the errors that show the target to be out of reach. Any other cost one datagram.
fn ignore_lost(outcome: io::Result<()>) -> io::Result<()> {
    use io::ErrorKind::{ConnectionRefused, HostUnreachable, NetworkUnreachable, PermissionDenied};
    outcome.or_else(|error| match error.kind() {
        ConnectionRefused | HostUnreachable | NetworkUnreachable | PermissionDenied => Err(error),
        _ => Ok(()),
    })
}
