//! What a proxy is told to do, and what it reports having done.

use mendlink_codec::channel::{Conditions, Counts};
use mendlink_net::Address;

/// A proxy's two addresses, and what it does to packets.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The address on which the proxy listens for clients.
    pub listen: Address,
    /// The server's address.
    pub to: Address,
    /// The conditions from clients to the server. In both directions, the times of outages count
    /// from the first packet.
    pub up: Conditions,
    /// The conditions from the server to clients.
    pub down: Conditions,
    /// The seed of the random damage. The same seed and traffic give the same damage.
    pub seed: u64,
}

impl Config {
    /// A proxy that neither loses, damages nor delays packets.
    pub fn new(listen: Address, to: Address) -> Self {
        Self { listen, to, up: Conditions::default(), down: Conditions::default(), seed: 1 }
    }
}

/// What a proxy did, in each direction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// The counts from clients to the server.
    pub up: Counts,
    /// The counts from the server to clients.
    pub down: Counts,
}
