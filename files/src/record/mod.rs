//! Records: the messages about files that travel in a connection's byte stream.

mod codec;
#[cfg(test)]
mod golden;
mod message;
mod stream;

#[cfg(any(test, feature = "fuzzing"))]
pub(crate) use codec::Parser;
pub use codec::{ObjectId, Record};
pub use message::{Attributes, End, Entry, Failure, Held, Keep, Offer, Query};
pub use stream::RecordStream;
