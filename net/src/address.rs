//! Parses, prints and resolves addresses such as `udp://host:7070`.
//!
//! An address names a medium and a place on it. `open.rs` turns one into a carrier.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::path::Path;
use std::str::FromStr;
use std::{fmt, io};

use mendlink_transport::LineOptions;

/// Stands for the other end of a serial line, which is the only one and so needs no address.
pub(crate) const NO_SOCKET_ADDRESS: SocketAddr =
    SocketAddr::new(IpAddr::V4(Ipv4Addr::UNSPECIFIED), 0);

/// How packets travel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Over UDP, with one packet in each datagram.
    Udp,
    /// Inside a `PacketService.Carry` gRPC stream.
    Grpc,
    /// Inside a `PacketService.Carry` gRPC stream that is protected by TLS.
    Grpcs,
    /// In frames, on a serial line.
    Serial,
}

/// Where a server listens: `udp://HOST:PORT`, `grpc://HOST:PORT`, `grpcs://HOST:PORT`, or the
/// device at this end of a serial line, as in `serial:///dev/ttyUSB0?baud=115200`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    scheme: Scheme,
    /// A host name or an IP address, without the brackets of IPv6. For a serial line, the device's
    /// path.
    host: String,
    port: u16,
    /// Present exactly when the scheme is [`Scheme::Serial`].
    line: Option<LineOptions>,
}

/// The text is not an [`Address`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct AddressError(&'static str);

impl Address {
    /// How packets travel to this address.
    pub fn scheme(&self) -> Scheme {
        self.scheme
    }

    /// The port, if the scheme has ports. Zero, when listening, stands for any free one.
    pub fn port(&self) -> Option<u16> {
        self.line.is_none().then_some(self.port)
    }

    /// The same address, without `duplex=half` if it is that of a serial line.
    pub(crate) fn to_full_duplex(&self) -> Self {
        let line = self.line.map(|line| LineOptions { is_half_duplex: false, ..line });
        Self { line, ..self.clone() }
    }

    /// Parses what follows `serial://`.
    fn parse_serial(text: &str) -> Result<Self, &'static str> {
        let (device, query) = text.rsplit_once('?').unwrap_or((text, ""));
        if device.is_empty() || device.contains(char::is_control) {
            return Err("name the device, as in serial:///dev/ttyUSB0?baud=115200");
        }
        let host = device.replace("%20", " ");
        let line = LineOptions::parse(query)?;
        Ok(Self { scheme: Scheme::Serial, host, port: 0, line: Some(line) })
    }

    /// The host name or IP address or, for a serial line, the device's path.
    pub(crate) fn host(&self) -> &str {
        &self.host
    }
}

/// The address of `socket` under `scheme`.
///
/// # Panics
/// If `scheme` is [`Scheme::Serial`], which has no sockets.
pub fn address_of_socket(scheme: Scheme, socket: SocketAddr) -> Address {
    assert_ne!(scheme, Scheme::Serial, "a serial line has no socket address");
    Address { scheme, host: socket.ip().to_string(), port: socket.port(), line: None }
}

/// The device and the options of the line, if `address` is that of a serial line.
pub fn serial_device(address: &Address) -> Option<(&Path, LineOptions)> {
    address.line.map(|line| (Path::new(&address.host), line))
}

/// Looks up the socket addresses of the host, and returns at least one, IPv4 before IPv6. A serial
/// line resolves to the placeholder `0.0.0.0:0`.
pub async fn resolve(address: &Address) -> io::Result<Vec<SocketAddr>> {
    if address.line.is_some() {
        return Ok(vec![NO_SOCKET_ADDRESS]);
    }
    let found = tokio::net::lookup_host((address.host.as_str(), address.port)).await;
    let mut sockets: Vec<_> = found.into_iter().flatten().collect();
    sockets.sort_by_key(SocketAddr::is_ipv6);
    sockets.dedup();
    if sockets.is_empty() {
        let message = format!("cannot find the host {}: check its spelling", address.host);
        return Err(io::Error::new(io::ErrorKind::NotFound, message));
    }
    Ok(sockets)
}

impl FromStr for Address {
    type Err = AddressError;

    fn from_str(text: &str) -> Result<Self, AddressError> {
        const BAD_SCHEME: AddressError = AddressError(
            "write udp://HOST:PORT, grpc://HOST:PORT, grpcs://HOST:PORT or serial:///DEVICE?baud=N",
        );
        const BAD_PORT: AddressError =
            AddressError("end it with a port from 0 to 65535, as in udp://example.org:7070");
        const BAD_HOST: AddressError = AddressError(
            "the host must be a name, an IPv4 address, or IPv6 in brackets like [::1]",
        );

        let (scheme, rest) = text.trim().split_once("://").ok_or(BAD_SCHEME)?;
        let scheme = match scheme.to_ascii_lowercase().as_str() {
            "udp" => Scheme::Udp,
            "grpc" => Scheme::Grpc,
            "grpcs" => Scheme::Grpcs,
            "serial" => return Self::parse_serial(rest).map_err(AddressError),
            _ => return Err(BAD_SCHEME),
        };
        let (host, port) = rest.trim_end_matches('/').rsplit_once(':').ok_or(BAD_PORT)?;
        let port = port.parse().map_err(|_| BAD_PORT)?;
        let is_name_char = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
        let host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(ip) if ip.parse::<Ipv6Addr>().is_ok() => ip,
            None if !host.is_empty() && host.chars().all(is_name_char) => host,
            _ => return Err(BAD_HOST),
        };
        Ok(Self { scheme, host: host.into(), port, line: None })
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { scheme, host, port, line } = self;
        let scheme = match scheme {
            Scheme::Udp => "udp",
            Scheme::Grpc => "grpc",
            Scheme::Grpcs => "grpcs",
            Scheme::Serial => "serial",
        };
        if let Some(line) = line {
            return write!(f, "{scheme}://{}?{line}", host.replace(' ', "%20"));
        }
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
            ("serial:///dev/tty%20A?flow=none&BAUD=1200", "serial:///dev/tty%20A?baud=1200"),
            (
                "serial://tty?duplex=half&escape=xonxoff&flow=rtscts&air=600&baud=3000000",
                "serial://tty?baud=3000000&air=600&flow=rtscts&escape=xonxoff&duplex=half",
            ),
        ] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), printed);
        }
    }

    #[test]
    fn each_malformed_part_is_name_chard() {
        for (text, remedy) in [
            ("localhost:7070", "udp://HOST:PORT"),
            ("http://localhost:7070", "udp://HOST:PORT"),
            ("udp://localhost", "port"),
            ("udp://localhost:65536", "port"),
            ("udp://localhost:7070/file", "port"),
            ("udp://[::1]", "port"),
            ("udp://:7070", "host"),
            ("udp://::1:7070", "brackets"),
            ("serial://?baud=9600", "device"),
            ("serial:///dev/tty", "baud="),
            ("serial:///dev/tty?baud=1199", "from 1200"),
            ("serial:///dev/tty?baud=3000001", "from 1200"),
            ("serial:///dev/tty?baud=9600&air=9601", "air="),
            ("serial:///dev/tty?baud=9600&flow=xon", "flow=rtscts"),
        ] {
            let error = text.parse::<Address>().unwrap_err().to_string();
            assert!(error.contains(remedy), "{text}: {error}");
        }
    }
}
