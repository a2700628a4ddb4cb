//! The receiving end of a transfer: writing files out of sight, verifying them, and committing them.

pub(crate) mod aliases;
pub(crate) mod commit;
pub(crate) mod existing;
mod incoming;
mod pipeline;
mod receiver;
mod sink;
pub(crate) mod writer;

pub use aliases::fold_name;
pub use pipeline::Stored;
pub use receiver::FileReceiver;
pub use sink::Sink;
pub use writer::{Expected, Hash};
