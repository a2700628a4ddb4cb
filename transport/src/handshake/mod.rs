//! Opening a connection. The client's [`Dialer`] sends a hello, and the server's [`Acceptor`]
//! answers with a welcome or a refusal. The client's first sealed packet then confirms the
//! connection.

mod acceptor;
mod dialer;
mod rate_hint;

pub use acceptor::{AcceptOutcome, Acceptor, AcceptorConfig};
pub use dialer::Dialer;
