//! The protocol's cryptography: the pre-shared key, the exchange that derives each connection's
//! secrets from it, and the sealing of packets with those secrets.

mod entropy;
mod exchange;
mod key;
mod replay;
mod seal;

pub use entropy::Entropy;
pub(crate) use exchange::Exchange;
pub use key::{Key, KeyError};
pub(crate) use seal::Seal;
