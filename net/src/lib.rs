//! Runs the mendlink protocol on tokio: carriers move packets, and sessions move bytes.
//!
//! **This crate is internal to `mendlink-client` and `mendlink-server`: use those.** Only the items
//! that they re-export are stable.

mod address;
mod authority;
mod carrier;
mod dial;
pub mod grpc;
mod listener;
mod port;
mod serial;
mod session;
mod settings;
mod terminal;
mod tls;
mod token;
mod udp;

pub use address::{Address, AddressError, Scheme};
pub use authority::{Authority, CertificateError};
pub use carrier::{Carrier, Inlet, Outlet, PacketBatch, Route};
pub use dial::dial;
pub use listener::listen;
pub use port::{BindError, Port, Socket, TcpListener};
pub use session::Session;
pub use settings::{Settings, transport_config};
pub use terminal::Terminal;
pub use tls::tls_provider;
pub use token::{Token, TokenError};
