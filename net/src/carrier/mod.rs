//! The [`Carrier`] trait, through which all packets enter and leave the program.
//!
//! Each medium implements the trait in a file of this folder. `open.rs` picks the medium that an
//! address names, and all other code sees only a `dyn Carrier`.

pub(crate) mod batch;
pub(crate) mod grpc;
pub(crate) mod serial;
pub(crate) mod udp;

use std::net::{IpAddr, SocketAddr};
use std::{fmt, io};

use async_trait::async_trait;
use mendlink_transport::LineOptions;

use self::batch::PacketBatch;

/// Moves packets over one medium. Packets may be lost, damaged or reordered on the way.
///
/// Tasks share a carrier as an `Arc<dyn Carrier>`: one receives, and any number send. Dropping the
/// last reference closes the socket or the device, or ends the gRPC stream.
#[async_trait]
pub trait Carrier: fmt::Debug + Send + Sync {
    /// Waits for a batch of packets, and passes each to `on_packet`. An error means that the
    /// carrier is gone. Cancelling the call loses no packet.
    ///
    /// An implementation first yields to other tasks. Decoding a batch takes long, and callers
    /// receive in a loop, so acknowledgements could otherwise not go out between two batches.
    async fn receive(&self, on_packet: &mut OnPacket<'_>) -> io::Result<()>;

    /// Sends the packets of `batch`. A medium that has only one other end ignores `route`.
    ///
    /// An error means that the carrier is gone. A packet that the network refuses counts as lost,
    /// except in [`Mode::OneWay`], where that is an error too.
    async fn send(&self, route: Route, batch: &PacketBatch) -> io::Result<()>;

    /// Whether the carrier is a stream, which has a single client and ends when that client leaves.
    fn is_stream(&self) -> bool {
        false
    }

    /// The speed and the other options of the line, if the carrier is a serial line.
    fn line_options(&self) -> Option<LineOptions> {
        None
    }

    /// Waits until all packets that were sent have left the carrier's own queue, and another would
    /// leave at once. Only a serial line has such a queue.
    async fn ready(&self) {}

    /// Drops the packets that are still in the carrier's own queue.
    fn discard_queued(&self) {}
}

/// Takes a packet that has arrived, and the route by which to answer it.
pub type OnPacket<'a> = dyn FnMut(Route, &[u8]) + Send + 'a;

/// What a carrier is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mode {
    /// Two-way mendlink connections. They probe for the path's MTU, so IP must not fragment their
    /// datagrams.
    Connection,
    /// Forwarding the packets of any program. That program may never probe for the path's MTU, so
    /// IP may fragment a datagram.
    Relay,
    /// Transfers in which the receiver never answers. No probe can find the path's MTU, so IP may
    /// fragment a datagram, and the destination may be a broadcast address. A packet that the
    /// network refuses is an error, as no timeout would ever reveal the problem. A half-duplex
    /// line is used as a full-duplex one, since the two ends never take turns.
    OneWay,
}

/// Where a packet came from, and so where its answer goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Route {
    /// The address of the other end.
    pub remote: SocketAddr,
    /// The local address that the other end sent to. A socket that is bound to a wildcard address
    /// must answer from this one.
    pub(crate) local: Option<IpAddr>,
}

impl From<SocketAddr> for Route {
    fn from(remote: SocketAddr) -> Self {
        Self { remote, local: None }
    }
}
