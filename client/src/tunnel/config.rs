//! What a tunnel connects to, and what it carries.

use mendlink_net::tunnel::{DEFAULT_MAX_STREAMS, Endpoint, ServiceName, Targets};
use mendlink_net::{Address, Settings};

/// The server of a [`Tunnel`](super::Tunnel), and the services that it carries.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The address that the server listens on.
    pub server: Address,
    /// The settings of each connection. Streams survive an outage that is shorter than
    /// [`Settings::timeout`], and are never compressed.
    pub settings: Settings,
    /// The local addresses to listen on. What comes to each goes to the target that the server exposes
    /// under its name.
    pub forward: Vec<(ServiceName, Endpoint)>,
    /// The targets that the server may reach from here.
    pub expose: Targets,
    /// The most streams and UDP flows that may be open at once.
    pub max_streams: usize,
}

impl Config {
    /// A tunnel to `server` with default settings, which forwards and exposes nothing.
    pub fn new(server: Address) -> Self {
        Self {
            server,
            settings: Settings::default(),
            forward: Vec::new(),
            expose: Targets::default(),
            max_streams: DEFAULT_MAX_STREAMS,
        }
    }
}
