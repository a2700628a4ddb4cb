//! Runs the mendlink protocol on tokio.
//!
//! `mendlink-transport` is the protocol as state machines, which do no I/O. This crate connects
//! them to the outside. A [`Carrier`] moves packets over one medium: UDP, a gRPC stream or a serial
//! line. A [`Session`] is a reliable stream of bytes in each direction on top of a carrier. A
//! client gets a session from [`dial()`]. A server binds a [`Port`], and gets sessions from
//! [`listen`]. A session also has any number of streams, through which [`tunnel`] carries TCP and UDP.
//!
//! **This crate is internal to `mendlink-client` and `mendlink-server`: use those.** Only the items
//! that they re-export are stable. Every public method of a re-exported type is stable too, so what
//! only the other mendlink crates need of such a type is a free function, like [`resolve`].

mod address;
mod authority;
mod bind_error;
mod carrier;
mod dial;
mod driver;
pub mod grpc;
mod listener;
mod open;
mod rejection;
mod routing;
mod session;
mod settings;
mod suspension;
mod tcp;
mod terminal;
mod tls;
mod token;
pub mod tunnel;

pub use address::{Address, AddressError, Scheme, address_of_socket, resolve, serial_device};
pub use authority::{Authority, CertificateError};
pub use bind_error::BindError;
pub use carrier::batch::PacketBatch;
pub use carrier::grpc::accept_carry_call;
pub use carrier::{Carrier, Mode, OnPacket, Route};
pub use dial::dial;
pub use listener::{DroppedPacket, Mismatch, listen};
pub use open::{Port, Socket, open_carrier};
pub use rejection::{Rejection, RejectionKind};
pub use routing::has_route;
pub use session::Session;
pub use settings::{Compression, Settings, transport_config};
pub use suspension::retry_if_suspended;
pub use tcp::TcpListener;
pub use terminal::Terminal;
pub use tls::tls_provider;
pub use token::{Token, TokenError, bearer_token};
