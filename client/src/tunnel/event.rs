//! What a tunnel has to tell its user while it runs.

use mendlink_net::tunnel::{ServiceName, TunnelError};

/// Something that has happened to a [`Tunnel`](super::Tunnel).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// A connection to the server has opened.
    #[non_exhaustive]
    Connected {},
    /// An attempt to connect has failed. The tunnel tries again.
    #[non_exhaustive]
    ConnectFailed {
        /// Why it failed.
        error: TunnelError,
    },
    /// The connection has ended, which has reset its streams. The tunnel connects again.
    #[non_exhaustive]
    Disconnected {
        /// Why it ended.
        error: TunnelError,
    },
    /// A name that is forwarded or exposed does not work, or did not for one stream. The same failure
    /// is reported at most once a second.
    #[non_exhaustive]
    ServiceFailed {
        /// The name of the service.
        name: ServiceName,
        /// What went wrong.
        error: TunnelError,
    },
}
