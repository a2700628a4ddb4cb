//! Why a stream of a tunnel did not open or broke, and how that maps to the reason in a reset.

use std::io;

use mendlink_transport::{ConnectionError, ResetReason};

use super::endpoint::Endpoint;

/// Why a stream of a tunnel did not open, or ended early.
///
/// Each message is one line that names the cause. Where the remedy is to change a setting, the
/// calling program adds it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum TunnelError {
    /// The server does not know tunnels.
    #[error("the server is too old for tunnels: upgrade it")]
    ServerTooOld,
    /// The other end does not know what the stream was opened for.
    #[error("the other end is too old for this kind of stream: upgrade it")]
    Unsupported,
    /// The other end exposes no target under the name.
    #[error("the other end exposes nothing under this name")]
    UnknownName,
    /// A client exposes a name that the server does not forward.
    #[error("the server forwards nothing under this name")]
    NotForwarded,
    /// A server forwards a name that no connected client exposes.
    #[error("no connected client exposes this name")]
    NotExposed,
    /// The name stands for a TCP service at one end, and for a UDP service at the other.
    #[error("the name is for TCP at one end and for UDP at the other: use the same at both")]
    WrongProtocol,
    /// The other end's target refused the connection.
    #[error("the target at the other end refused the connection: check that it runs")]
    TargetRefused,
    /// The other end could not reach its target.
    #[error("the other end cannot reach its target: see its log for the cause")]
    TargetUnreachable,
    /// This end could not reach a target that it exposes.
    #[error("cannot reach {target} ({cause}): check the address, and that the target runs")]
    #[non_exhaustive]
    Target {
        /// The target, as it was configured.
        target: Endpoint,
        /// What the system said.
        cause: String,
    },
    /// The other end has as many streams as it allows, or is stopping.
    #[error("the other end has as many streams as it allows, or is stopping")]
    Busy,
    /// This end has as many streams as it allows.
    #[error("as many streams are open as this end allows")]
    TooManyStreams,
    /// One connection, or one forwarded UDP address, has as many streams as it can.
    #[error("{limit} streams are open here, which is the most: close some, or use a second tunnel")]
    #[non_exhaustive]
    Full {
        /// How many that is.
        limit: usize,
    },
    /// Bytes that had all arrived were dropped, because their stream was over and the program at this
    /// end had long stopped reading.
    #[error(
        "dropped the end of a stream, as the program here stopped reading it: check that program"
    )]
    Unread,
    /// The program at the other end gave the stream up, or its own connection broke.
    #[error("the other end reset the stream")]
    Reset,
    /// The connection under the stream did not open, or has ended.
    #[error(transparent)]
    Connection(#[from] ConnectionError),
}

impl TunnelError {
    /// This is not a `From` impl, which would make an internal type part of the public API.
    pub(super) fn from_reset(reason: ResetReason) -> Self {
        match reason {
            ResetReason::Aborted => Self::Reset,
            ResetReason::UnknownName => Self::UnknownName,
            ResetReason::WrongProtocol => Self::WrongProtocol,
            ResetReason::Refused => Self::TargetRefused,
            ResetReason::Unreachable => Self::TargetUnreachable,
            ResetReason::Busy => Self::Busy,
            ResetReason::Unsupported => Self::Unsupported,
        }
    }
}

/// The result holds the [`TunnelError`], which [`io::Error::downcast`] gives back.
impl From<TunnelError> for io::Error {
    fn from(error: TunnelError) -> Self {
        let kind = match error {
            TunnelError::UnknownName => io::ErrorKind::NotFound,
            TunnelError::TargetRefused => io::ErrorKind::ConnectionRefused,
            TunnelError::TargetUnreachable => io::ErrorKind::HostUnreachable,
            TunnelError::Reset => io::ErrorKind::ConnectionReset,
            TunnelError::Connection(_) => io::ErrorKind::ConnectionAborted,
            _ => io::ErrorKind::Other,
        };
        Self::new(kind, error)
    }
}
