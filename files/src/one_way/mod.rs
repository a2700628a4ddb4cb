//! Files for a receiver that cannot answer, in the packets of [`mendlink_transport::one_way`].
//!
//! On a link, [`encode_file`] makes the packets, a [`OneWayReceiver`] puts the files together, and a
//! [`Committer`] verifies and stores them. For storage, [`protect()`] writes the same packets to a
//! file, and [`repair()`] reads them back. Everything here blocks.

mod assembly;
mod bit_set;
mod census;
mod committer;
mod destination;
mod event;
#[cfg(any(test, feature = "fuzzing"))]
pub(crate) mod fuzzing;
mod journal;
mod partial;
mod parts;
mod protect;
mod receiver;
mod repair;
mod sender;
mod shards;
mod stamps;
#[cfg(test)]
mod tests;

pub use committer::{Committer, Completed};
pub use destination::Destination;
pub use event::Event;
pub use protect::{Protected, protect};
pub use receiver::OneWayReceiver;
pub use repair::{Repaired, check, repair};
pub use sender::{OutgoingPacket, encode_file, encode_folder};
