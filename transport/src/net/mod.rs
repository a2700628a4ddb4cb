//! The protocol on tokio: carriers that move packets, and sessions that move records.

mod address;
mod carrier;
mod dial;
pub mod grpc;
mod listener;
mod port;
mod serial;
mod session;
mod terminal;
mod tls;
mod udp;

pub use address::{Address, AddressError, Scheme};
pub use carrier::{Carrier, Inlet, Outlet, Packets, Route};
pub use dial::dial;
pub use listener::listen;
pub use port::{BindError, Door, Port, Socket};
pub use session::Session;
pub use terminal::Terminal;
pub use tls::tls_provider;
