//! Standalone packets: one payload as packets that belong to no connection, for callers that carry
//! them over a channel of their own.
//!
//! The payload and its hash form a short stream, which uses the same blocks, shard frames and
//! envelopes as a connection. A [`Framer`] makes the packets, and a [`Reassembler`] turns them back
//! into the payload. The framer does not remember what it has sent, so a [`Request`] for more lists
//! the shards that have arrived.

mod framer;
mod limits;
mod reassembler;
mod request;
#[cfg(test)]
mod tests;

pub use framer::{Framer, FramingError};
pub use limits::{MAX_BLOCKS, MAX_LEN};
pub use reassembler::{Delivery, DeliveryError, PacketCounts, Reassembler};
pub use request::{MissingShards, PayloadId, Request};
