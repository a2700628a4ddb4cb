//! The error that both halves of a stream return, on which the connection is closed.

/// The other end has violated the protocol.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Violation;
