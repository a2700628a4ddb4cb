//! Files for a receiver that cannot answer: over a diode, to many listeners, or into storage.
//!
//! A file is cut into long blocks, so that no burst takes much of one. Every packet says where it
//! belongs, and a manifest with the name and the hash comes again and again among them. This module
//! does no I/O: [`crate::file`] reads and writes the files.

mod gathered;
mod layout;
pub(crate) mod long_code;
mod manifest;
mod packet;
mod sending;
mod transmitter;
mod tuner;

pub(crate) use gathered::{Flags, Gathered};
pub(crate) use layout::{Layout, MAX_OPEN_BLOCKS};
pub(crate) use manifest::{Manifest, ObjectTag};
pub(crate) use packet::Place;
pub(crate) use sending::{Moment, Roll, Traffic};
pub(crate) use transmitter::Schedule;
pub use transmitter::{Medium, Transmitter};
pub(crate) use tuner::{Audience, Tuner};
