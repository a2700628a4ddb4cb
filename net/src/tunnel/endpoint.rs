//! Parses and prints the addresses at which a tunnel meets other programs, such as
//! `tcp://127.0.0.1:22`.

use std::net::SocketAddr;
use std::str::FromStr;
use std::{fmt, io};

use crate::address::{Address, Scheme, address_of_socket, resolve};

/// What a service speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Protocol {
    /// A stream of bytes in each direction.
    Tcp,
    /// Datagrams.
    Udp,
}

/// A target that a tunnel connects to, or an address that it listens on: `tcp://HOST:PORT` or
/// `udp://HOST:PORT`. A host name is looked up each time that it is used.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Endpoint {
    protocol: Protocol,
    /// The host and the port. Its scheme means nothing.
    place: Address,
}

/// The text is not an [`Endpoint`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("write tcp://HOST:PORT or udp://HOST:PORT, with IPv6 in brackets like [::1]")]
#[non_exhaustive]
pub struct EndpointError;

impl Endpoint {
    /// What the service at this endpoint speaks.
    pub fn protocol(&self) -> Protocol {
        self.protocol
    }

    /// The port. Zero, when listening, stands for any free one.
    pub fn port(&self) -> u16 {
        self.place.port().unwrap_or_default()
    }

    pub(super) fn of_socket(protocol: Protocol, socket: SocketAddr) -> Self {
        Self { protocol, place: address_of_socket(Scheme::Udp, socket) }
    }

    /// At least one socket address, IPv4 before IPv6.
    pub(super) async fn resolve(&self) -> io::Result<Vec<SocketAddr>> {
        resolve(&self.place).await
    }
}

impl FromStr for Endpoint {
    type Err = EndpointError;

    fn from_str(text: &str) -> Result<Self, EndpointError> {
        let (scheme, place) = text.trim().split_once("://").ok_or(EndpointError)?;
        let protocol = match scheme.to_ascii_lowercase().as_str() {
            "tcp" => Protocol::Tcp,
            "udp" => Protocol::Udp,
            _ => return Err(EndpointError),
        };
        let place = format!("udp://{place}").parse().map_err(|_| EndpointError)?;
        Ok(Self { protocol, place })
    }
}

impl fmt::Display for Endpoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let scheme = match self.protocol {
            Protocol::Tcp => "tcp",
            Protocol::Udp => "udp",
        };
        write!(f, "{scheme}{}", self.place.to_string().trim_start_matches("udp"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_endpoint_prints_as_it_was_written() {
        for text in ["tcp://127.0.0.1:22", "udp://udp.example:53", "tcp://[fe80::1%eth0]:0"] {
            assert_eq!(text.parse::<Endpoint>().unwrap().to_string(), text);
        }
        for text in ["", "host:22", "grpc://host:1", "tcp://host", "tcp://::1:22", "tcp://:22"] {
            assert_eq!(text.parse::<Endpoint>(), Err(EndpointError), "{text}");
        }
    }
}
