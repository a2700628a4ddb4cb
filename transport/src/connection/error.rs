//! The reasons for which a connection fails to open or ends, and how they map to the reason in a
//! close frame.

use std::time::Duration;

use crate::wire::frame::CloseReason;
use crate::wire::packet::Refusal;

/// Why a connection did not open, or is over.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConnectionError {
    /// No hello was answered.
    #[error("no answer from the server in {0:?}: check the address and the key, and that it runs")]
    NoAnswer(Duration),
    /// No gRPC stream could be opened before the timeout, and the text is the last attempt's error.
    #[error("no answer from the server ({0}): check the address, and that it runs")]
    Unreachable(String),
    /// TLS failed, the server rejected the gRPC call, or the device could not be opened or written
    /// to.
    #[error("{0}")]
    Rejected(String),
    /// The server refused the hello.
    #[error("the server refused the connection, as {0}")]
    Refused(Refusal),
    /// Nothing arrived from the other end before the timeout.
    #[error("the other end has not answered for {0:?}, which is the timeout")]
    Silent(Duration),
    /// The other end answers, but no data got through before the timeout.
    #[error("the other end answers, but no data gets through")]
    Stalled,
    /// One end sent what the protocol forbids.
    #[error("one end received data that breaks the protocol: run the same mendlink at both ends")]
    Violation,
    /// The server has no room for another connection.
    #[error("the server is full, as it has reached a limit on clients, calls or connections")]
    Busy,
    /// The server has restarted, or had given the connection up.
    #[error("the server no longer knows the connection: check that it stays up, and try again")]
    Forgotten,
    /// One end chose to leave.
    #[error("the other end closed the connection: check that it still runs, and try again")]
    Closed,
    /// The socket or the stream under the connection failed.
    #[error("the connection broke ({0}): check that the other end still runs, and try again")]
    Carrier(String),
}

impl From<CloseReason> for ConnectionError {
    fn from(reason: CloseReason) -> Self {
        match reason {
            CloseReason::Leaving => Self::Closed,
            CloseReason::Stalled => Self::Stalled,
            CloseReason::Violation => Self::Violation,
            CloseReason::Busy => Self::Busy,
        }
    }
}

impl From<&ConnectionError> for CloseReason {
    fn from(error: &ConnectionError) -> Self {
        match error {
            ConnectionError::Stalled => Self::Stalled,
            ConnectionError::Violation => Self::Violation,
            ConnectionError::Busy => Self::Busy,
            _ => Self::Leaving,
        }
    }
}
