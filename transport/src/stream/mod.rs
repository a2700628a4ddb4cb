//! A reliable byte stream, sent as erasure-coded blocks and repaired on request.
//!
//! [`Outgoing`] cuts the stream into blocks and sends their shards, and [`Incoming`] puts the
//! stream together again. Each block records which bytes of the stream it holds. Blocks may
//! therefore complete in any order, and one whose shards have become too long for the path can be
//! withdrawn and cut again.

pub(crate) mod block;
mod incoming;
mod outgoing;
mod parity;
mod reordering;
mod violation;

pub(crate) use block::Check;
pub(crate) use incoming::Incoming;
pub(crate) use outgoing::{BlockPlan, Outgoing};
pub(crate) use parity::{LossEstimate, ParityPolicy, with_redundancy};
pub(crate) use reordering::Reordering;
pub(crate) use violation::Violation;
