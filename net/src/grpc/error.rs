//! Turns the errors of tonic and HTTP/2 into I/O errors that name the cause.

use std::error::Error;
use std::io;

use mendlink_text::Printable;
use mendlink_transport::ConnectionError;
use tonic::{Code, Status};

use crate::rejection::Rejection;

/// Describes the innermost source of `error`, as tonic's outer errors say only "transport error".
///
/// If the server turned the call down, the result wraps a [`ConnectionError`]. A dialling client
/// gives up on such an error, and retries after any other.
pub fn root_cause(error: &(dyn Error + 'static)) -> io::Error {
    if let Some(source) = error.source() {
        return root_cause(source);
    }
    // A TLS server answers plain HTTP/2 with an alert, whose first bytes read as the length of an
    // oversized frame.
    if error.downcast_ref().and_then(h2::Error::reason) == Some(h2::Reason::FRAME_SIZE_ERROR) {
        return Rejection::NotPlainGrpc.into();
    }
    let Some(status) = error.downcast_ref::<Status>() else {
        return io::Error::other(error.to_string());
    };
    let message = Printable(status.message().as_bytes());
    match status.code() {
        Code::Unauthenticated | Code::PermissionDenied => {
            Rejection::CredentialsRefused(message.to_string()).into()
        }
        Code::ResourceExhausted => io::Error::other(ConnectionError::Busy),
        Code::Unimplemented => Rejection::OtherGrpcServer.into(),
        code => io::Error::other(format!("{code:?} {message}")),
    }
}

pub(crate) fn stream_ended() -> io::Error {
    io::Error::new(io::ErrorKind::UnexpectedEof, "the gRPC stream ended")
}
