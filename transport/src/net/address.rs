//! Addresses such as `udp://host:7070`.

use std::net::{Ipv6Addr, SocketAddr};
use std::str::FromStr;
use std::{fmt, io};

/// How packets travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// One packet in each datagram.
    Udp,
    /// Inside a `PacketService.Carry` stream.
    Grpc,
    /// The same, inside TLS.
    Grpcs,
}

/// Where a server listens: `udp://HOST:PORT`, `grpc://HOST:PORT` or `grpcs://HOST:PORT`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    scheme: Scheme,
    /// Without brackets.
    host: String,
    port: u16,
}

/// The text is not an [`Address`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct AddressError(&'static str);

impl Address {
    /// The address of a socket.
    #[doc(hidden)]
    pub fn new(scheme: Scheme, socket: SocketAddr) -> Self {
        Self { scheme, host: socket.ip().to_string(), port: socket.port() }
    }

    /// How packets travel to it.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The port, if the scheme has ports. Zero, when listening, stands for any free one.
    pub fn port(&self) -> Option<u16> {
        Some(self.port)
    }

    pub(super) fn host(&self) -> &str {
        &self.host
    }

    /// The host's addresses, IPv4 first. There is at least one.
    #[doc(hidden)]
    pub async fn resolve(&self) -> io::Result<Vec<SocketAddr>> {
        let found = tokio::net::lookup_host((self.host.as_str(), self.port)).await;
        let mut sockets: Vec<_> = found.into_iter().flatten().collect();
        sockets.sort_by_key(SocketAddr::is_ipv6);
        sockets.dedup();
        if sockets.is_empty() {
            let message = format!("cannot find the host {}: check its spelling", self.host);
            return Err(io::Error::new(io::ErrorKind::NotFound, message));
        }
        Ok(sockets)
    }
}

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        const SCHEME: AddressError =
            AddressError("write udp://HOST:PORT, grpc://HOST:PORT or grpcs://HOST:PORT");
        const PORT: AddressError =
            AddressError("end it with a port from 0 to 65535, as in udp://example.org:7070");
        const HOST: AddressError = AddressError(
            "the host must be a name, an IPv4 address, or IPv6 in brackets like [::1]",
        );

        let (scheme, rest) = text.trim().split_once("://").ok_or(SCHEME)?;
        let scheme = match scheme.to_ascii_lowercase().as_str() {
            "udp" => Scheme::Udp,
            "grpc" => Scheme::Grpc,
            "grpcs" => Scheme::Grpcs,
            _ => return Err(SCHEME),
        };
        let (host, port) = rest.trim_end_matches('/').rsplit_once(':').ok_or(PORT)?;
        let port = port.parse().map_err(|_| PORT)?;
        let is_name = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        let host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(ip) if ip.parse::<Ipv6Addr>().is_ok() => ip,
            None if !host.is_empty() && host.chars().all(is_name) => host,
            _ => return Err(HOST),
        };
        Ok(Self { scheme, host: host.into(), port })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { scheme, host, port } = self;
        let scheme = match scheme {
            Scheme::Udp => "udp",
            Scheme::Grpc => "grpc",
            Scheme::Grpcs => "grpcs",
        };
        let (open, close) = if host.contains(':') { ("[", "]") } else { ("", "") };
        write!(f, "{scheme}://{open}{host}{close}:{port}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_print_in_one_form() {
        for (text, printed) in [
            ("udp://127.0.0.1:0", "udp://127.0.0.1:0"),
            ("GRPC://my_host.example:7070/", "grpc://my_host.example:7070"),
            ("grpcs://[::1]:65535", "grpcs://[::1]:65535"),
        ] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), printed);
        }
    }

    #[test]
    fn each_malformed_part_is_named() {
        for (text, remedy) in [
            ("localhost:7070", "udp://HOST:PORT"),
            ("http://localhost:7070", "udp://HOST:PORT"),
            ("udp://localhost", "port"),
            ("udp://localhost:65536", "port"),
            ("udp://localhost:7070/file", "port"),
            ("udp://[::1]", "port"),
            ("udp://:7070", "host"),
            ("udp://::1:7070", "brackets"),
        ] {
            let error = text.parse::<Address>().unwrap_err().to_string();
            assert!(error.contains(remedy), "{text}: {error}");
        }
    }
}
