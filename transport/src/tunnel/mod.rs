//! Tunnels: many independent streams on one connection, each a reliable byte stream in both
//! directions that can also carry datagrams.
//!
//! ```text
//! Streams -> chunks -> source symbols -> packets -> source symbols -> chunks -> Streams
//!                           `-> repair symbols -> Decoder -'
//! ```
//!
//! [`Streams`] holds the streams, and decides whose bytes go next. It packs them as *chunks* into
//! *source symbols*, one to a packet. The [`SymbolSender`] keeps each symbol until the
//! [`SymbolReceiver`] at the other end has acknowledged it. A lost symbol is never sent again as it
//! was. Its chunks return to their streams, so they can be cut to a new packet size, or dropped if
//! their stream has been reset or their datagram is stale.
//!
//! Sending again costs a round trip, so the symbols of streams that have little to send travel in
//! the *coded lane*, where [repair symbols](repair) let the receiver rebuild a loss at once. Bulk
//! data travels in the *plain lane*, and pays for no repair symbols.

mod datagram_assembly;
mod datagram_queue;
mod limits;
mod loss_estimator;
mod range_set;
mod receive_buffer;
mod receive_window;
mod repair;
mod send_buffer;
mod sent_symbols;
mod stream;
mod streams;
mod symbol_receiver;
mod symbol_sender;
#[cfg(test)]
mod tests;

pub use self::limits::MAX_STREAMS;
pub use self::streams::Streams;
pub(crate) use self::symbol_receiver::SymbolReceiver;
pub(crate) use self::symbol_sender::{Pending, SymbolPlan, SymbolSender};
