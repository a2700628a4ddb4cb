//! Sends files to a server that cannot answer, such as one behind a data diode.
//!
//! Each file is sent once, with parity packets from which the server rebuilds the packets that are
//! lost. The sender never learns what arrived: only the server's log shows that.

mod interleaver;
mod pacer;
mod producer;
mod report;
mod sender;

pub use self::report::Sent;
pub use self::sender::send;
