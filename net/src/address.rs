//! Parses, prints and resolves addresses such as `udp://host:7070`.
//!
//! An address names a medium and a place on it. `open.rs` turns one into a carrier.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, SocketAddrV6};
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
    /// A host name or an IP address, without the brackets of IPv6 but with any zone, as in
    /// `fe80::1%eth0`. For a serial line, the device's path.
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

    /// The same address without its IPv6 zone, which means nothing to another machine.
    pub(crate) fn without_zone(&self) -> Self {
        let host = self.ip_and_zone().map_or_else(|| self.host.clone(), |(ip, _)| ip.to_string());
        Self { host, ..self.clone() }
    }

    fn ip_and_zone(&self) -> Option<(Ipv6Addr, &str)> {
        let (ip, zone) = self.host.split_once('%')?;
        Some((ip.parse().ok()?, zone))
    }
}

/// Checks what stands between the brackets of an IPv6 address, and returns it as a host.
fn parse_ipv6_host(text: &str) -> Option<String> {
    let Some((ip, zone)) = text.split_once('%') else {
        return text.parse::<Ipv6Addr>().is_ok().then(|| text.into());
    };
    // In a URL, the percent sign may itself be escaped as `%25` (RFC 6874).
    let unescaped = zone.strip_prefix("25").filter(|name| name.starts_with(char::is_alphabetic));
    let zone = unescaped.unwrap_or(zone);
    (ip.parse::<Ipv6Addr>().is_ok() && is_name(zone)).then(|| format!("{ip}%{zone}"))
}

/// Whether `text` could be the name of a host or of a network interface.
pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || "-._".contains(c))
}

/// The address of `socket` under `scheme`.
///
/// # Panics
/// If `scheme` is [`Scheme::Serial`], which has no sockets.
pub fn address_of_socket(scheme: Scheme, socket: SocketAddr) -> Address {
    assert_ne!(scheme, Scheme::Serial, "a serial line has no socket address");
    let host = match socket {
        SocketAddr::V6(v6) if v6.scope_id() != 0 => format!("{}%{}", v6.ip(), v6.scope_id()),
        _ => socket.ip().to_string(),
    };
    Address { scheme, host, port: socket.port(), line: None }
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
    if let Some((ip, zone)) = address.ip_and_zone() {
        let index = interface_index(zone)?;
        // The system reports no zone for the source of a packet unless its address needs one.
        let scope = if ip.is_unicast_link_local() || ip.is_multicast() { index } else { 0 };
        return Ok(vec![SocketAddrV6::new(ip, address.port, 0, scope).into()]);
    }
    let found = tokio::net::lookup_host((address.host.as_str(), address.port)).await;
    let mut sockets: Vec<_> =
        found.map_err(|cause| lookup_error(&address.host, &cause.to_string()))?.collect();
    sockets.sort_by_key(SocketAddr::is_ipv6);
    sockets.dedup();
    if sockets.is_empty() {
        return Err(lookup_error(&address.host, ""));
    }
    Ok(sockets)
}

/// The index of the network interface that an IPv6 zone gives by name or by number.
fn interface_index(zone: &str) -> io::Result<u32> {
    zone.parse().or_else(|_| nix::net::if_::if_nametoindex(zone)).map_err(|_| {
        let message = format!("this machine has no network interface {zone}: check its spelling");
        io::Error::new(io::ErrorKind::NotFound, message)
    })
}

/// The error for a failed lookup of `host`, which the system explained with the text `cause`.
fn lookup_error(host: &str, cause: &str) -> io::Error {
    // The standard library gives only the text of `EAI_AGAIN`, which is one of these in glibc, the
    // BSDs and musl.
    let is_temporary = cause.contains("Temporary failure") || cause.contains("Try again");
    let message = if is_temporary {
        format!(
            "cannot find the host {host}, as no name server answers: check the network, or give \
             an IP address"
        )
    } else {
        format!("cannot find the host {host}: check its spelling")
    };
    io::Error::new(io::ErrorKind::NotFound, message)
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
        let host = match host.strip_prefix('[').and_then(|host| host.strip_suffix(']')) {
            Some(ip) => parse_ipv6_host(ip).ok_or(BAD_HOST)?,
            None if is_name(host) => host.into(),
            None => return Err(BAD_HOST),
        };
        Ok(Self { scheme, host, port, line: None })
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
            ("udp://[fe80::1%eth0]:1", "udp://[fe80::1%eth0]:1"),
            ("udp://[fe80::1%25eth0]:1", "udp://[fe80::1%eth0]:1"),
            ("udp://[fe80::1%25]:1", "udp://[fe80::1%25]:1"),
            ("serial:///dev/tty%20A?flow=none&BAUD=1200", "serial:///dev/tty%20A?baud=1200"),
            (
                "serial://tty?duplex=half&escape=xonxoff&flow=rtscts&air=600&baud=3000000",
                "serial://tty?baud=3000000&air=600&flow=rtscts&escape=xonxoff&duplex=half",
            ),
        ] {
            assert_eq!(text.parse::<Address>().unwrap().to_string(), printed);
        }
    }

    #[tokio::test]
    async fn a_zone_is_resolved_to_its_interface() {
        let zoned = |zone| format!("udp://[fe80::1%{zone}]:7").parse::<Address>().unwrap();
        let socket = resolve(&zoned("3")).await.unwrap()[0];
        assert_eq!(address_of_socket(Scheme::Udp, socket), zoned("3"));
        assert_eq!(zoned("3").without_zone().host(), "fe80::1");
        let error = resolve(&zoned("absent0")).await.unwrap_err();
        assert!(error.to_string().contains("no network interface absent0"), "{error}");
    }

    #[test]
    fn a_name_server_that_is_down_is_not_blamed_on_the_spelling() {
        let blames_spelling = |cause| lookup_error("host", cause).to_string().contains("spelling");
        assert!(blames_spelling("Name or service not known"));
        assert!(!blames_spelling("Temporary failure in name resolution"));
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
