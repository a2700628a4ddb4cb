//! Queued transfers: files that this server pushes to a peer, or pulls from one, for the callers of
//! `TransferService`.
//!
//! [`mod@accept`] checks a new transfer and adds it to the [`queue`], which keeps it both in memory
//! ([`table`]) and on disk ([`journal`]). The [`runner`] then makes one [`attempt`] after another
//! until the transfer ends.

mod accept;
mod attempt;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod journal;
mod queue;
mod runner;
mod table;

pub(crate) use accept::accept;
pub(crate) use queue::TransferQueue;
pub(crate) use runner::resume_unfinished;
pub(crate) use table::has_ended;
