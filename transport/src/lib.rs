//! The mendlink protocol, and what it takes to run it.
//!
//! **This crate is plumbing for `mendlink-client` and `mendlink-server`: use those.** Only the
//! documented items that they re-export are stable.
//!
//! The protocol ([`Dialer`], [`Acceptor`], [`Connection`]) does no I/O and reads no clock: time and
//! [`Entropy`] are arguments. [`net`] runs it on tokio over UDP, gRPC or a serial line, and
//! [`mod@file`] moves files through it. [`one_way`] does without feedback. [`payload`] makes the same packets for callers that carry them by themselves.

mod connection;
mod crypto;
mod discard;
pub mod file;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod handshake;
mod line;
pub mod net;
pub mod one_way;
mod path;
pub mod payload;
mod settings;
mod stream;
#[cfg(test)]
mod testing;
mod text;
mod wire;

use std::net::SocketAddr;

pub use connection::{Connection, ConnectionError, Status};
pub use crypto::{Authority, CertificateError, Entropy, Key, KeyError, Token, TokenError};
pub use discard::Discard;
pub use handshake::{Acceptor, Admission, Admittance, Dialer};
pub use line::LineOptions;
pub use settings::{DEFAULT_WINDOW, Settings, SettingsError, WINDOW_RANGE};
pub use text::Printable;
pub use wire::counts::Counts;
pub use wire::envelope::Unwrapped;
pub use wire::message::{Attributes, End, Entry, Failure, Held, Keep, Offer, Query};
pub use wire::packet::{ConnectionId, Refusal};
pub use wire::record::{ObjectId, Record};

/// The bytes that IP and UDP add to a packet for this address.
pub fn ip_and_udp_header_len(address: SocketAddr) -> usize {
    if address.ip().to_canonical().is_ipv4() { 28 } else { 48 }
}
