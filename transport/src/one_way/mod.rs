//! Files for a receiver that cannot answer: over a diode, to many listeners, or into storage.
//!
//! A file is cut into long blocks, so that no burst takes much of one. Every packet says where it
//! belongs, and a manifest with the name and the hash comes again and again among them. This module
//! does no I/O: `mendlink-files` reads and writes the files.

mod gathered;
mod layout;
pub mod long_code;
mod manifest;
mod packet;
mod sending;
mod transmitter;
mod tuner;

pub use gathered::{Flags, Gathered};
pub use layout::{Layout, MAX_OPEN_BLOCKS};
pub use manifest::{Descriptor, Manifest, ObjectTag};
pub use packet::Place;
pub use sending::{Moment, Roll, Traffic};
pub use transmitter::Schedule;
pub use transmitter::{Medium, Transmitter};
pub use tuner::{Audience, Tuner};
