//! A reliable byte stream, sent as erasure-coded blocks and mended on request.
//!
//! Each block says inside itself which bytes of the stream it holds. So blocks may complete in any
//! order, and one whose shards no longer fit the path can be withdrawn and cut again.

pub(crate) mod block;
mod incoming;
mod outgoing;
mod parity;

pub(crate) use block::Check;
pub(crate) use incoming::{Incoming, Violation};
pub(crate) use outgoing::{BlockPlan, Outgoing};
pub(crate) use parity::{LossEstimate, ParityPolicy, with_redundancy};
