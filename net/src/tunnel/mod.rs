//! Carries TCP connections and UDP flows through the streams of a session.
//!
//! One end *forwards* a name: a [`Listener`] takes local connections, and opens a [`Stream`] for
//! each, which begins with a [`Request`] for that name. The other end *exposes* the name: it joins the
//! stream to the target that its own operator has given the name. No address ever comes from the wire.
//!
//! A client and a server do both in the same way, through a [`Relay`]. They differ only in how they
//! come by a session's [`Multiplexer`].

mod endpoint;
mod error;
mod flows;
mod forward;
mod multiplexer;
mod name;
mod relay;
mod request;
mod source_ports;
mod stream;
mod targets;
mod tcp;
mod totals;
mod udp;
mod wakers;

pub use self::endpoint::{Endpoint, EndpointError, Protocol};
pub use self::error::TunnelError;
pub use self::forward::Listener;
pub use self::multiplexer::Multiplexer;
pub use self::name::{NameError, ServiceName};
pub use self::relay::{DEFAULT_MAX_STREAMS, Relay};
pub use self::request::{Incoming, Purpose, Request};
pub use self::stream::Stream;
pub use self::targets::Targets;
pub use self::totals::Totals;
pub(crate) use self::wakers::StreamWakers;
