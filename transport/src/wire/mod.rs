//! Parses and emits the wire format that `docs/wire-format.md` specifies.
//!
//! The layers, from the outside in: an *envelope* adds the CRC and the inner code to a body. The
//! body is one of several kinds of *packet*. A handshake packet holds *terms*, and a sealed packet
//! holds a *frame*, such as a shard of the byte stream or feedback. The frames of tunnels are
//! *symbols*, which hold *chunks* of their streams.

pub(crate) mod chunk;
pub(crate) mod code_limits;
pub(crate) mod counts;
pub(crate) mod envelope;
pub(crate) mod features;
pub(crate) mod feedback;
pub(crate) mod fields;
pub(crate) mod frame;
pub(crate) mod packet;
pub(crate) mod symbol;
pub(crate) mod terms;

pub use counts::{put_counts, read_counts};
pub use fields::{Reader, put_varint};
