//! The mendlink protocol, as state machines that do no I/O and read no clock.
//!
//! **This crate is internal to `mendlink-client` and `mendlink-server`: use those.** Only the items
//! that they re-export are stable.
//!
//! A client's [`Dialer`] and a server's [`Acceptor`] perform the handshake, which gives each end a
//! [`Connection`]: a reliable byte stream in each direction, and beside it the [`Streams`] of
//! tunnels. The caller passes in every packet that arrives,
//! the current time and any random bytes ([`Entropy`]), and sends the packets that come
//! out. `mendlink-net` does that with real sockets, and this crate's tests do it on a virtual
//! clock.
//!
//! Three modules serve other kinds of link. [`mod@line`] frames packets on a serial line,
//! [`one_way`] sends to a receiver that cannot answer, and [`payload`] makes packets for a caller
//! that carries them over a channel of its own.

// `clippy.toml` lists the calls and types that would read a clock or do I/O.
#![deny(clippy::disallowed_methods, clippy::disallowed_types)]

mod config;
mod connection;
mod crypto;
mod discard;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod handshake;
mod limits;
pub mod line;
pub mod one_way;
mod path;
pub mod payload;
mod stream;
#[cfg(test)]
mod testing;
mod tunnel;
#[cfg(any(test, feature = "fuzzing"))]
mod virtual_clock;
mod window_budget;
pub mod wire;

pub use config::{SettingsError, TransportConfig};
pub use connection::{Connection, ConnectionError, Status};
pub use crypto::{Entropy, Key, KeyError};
pub use discard::Discard;
pub use handshake::{AcceptOutcome, Acceptor, AcceptorConfig, Dialer};
pub use limits::{DEFAULT_WINDOW, MAX_GROWN_WINDOW, WINDOW_RANGE, ip_and_udp_header_len};
pub use line::LineOptions;
pub use tunnel::{MAX_STREAMS, Streams};
pub use window_budget::WindowBudget;
pub use wire::chunk::{MAX_DATAGRAM_LEN, ResetReason, StreamId};
pub use wire::counts::Counts;
pub use wire::envelope::DecodedPacket;
pub use wire::features::Features;
pub use wire::packet::{ConnectionId, Refusal, Side};
