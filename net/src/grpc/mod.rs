//! What all of mendlink's gRPC calls share, whether or not they carry packets: opening a channel,
//! the limits of HTTP/2, and turning tonic's errors into ones that name the cause.

pub(crate) mod channel;
pub(crate) mod error;
pub(crate) mod limits;

pub use channel::channel;
pub use error::root_cause;
pub use limits::{CONNECTION_WINDOW, MAX_CARRY_LEN, STREAM_WINDOW};
