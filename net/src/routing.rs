//! Asks the system whether it has a route to an address, without sending anything.

use std::net::SocketAddr;

use socket2::{Domain, Socket, Type};

/// Whether this machine knows where to send a packet for `remote`.
pub fn has_route(remote: SocketAddr) -> bool {
    // Connecting a UDP socket only looks the route up.
    let connect = || {
        let socket = Socket::new(Domain::for_address(remote), Type::DGRAM, None)?;
        socket.set_broadcast(true)?;
        socket.connect(&remote.into())
    };
    connect().is_ok()
}
