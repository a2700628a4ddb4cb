//! The first bytes of every stream, which say what its opener wants.

use mendlink_transport::ResetReason;
use tokio::io::AsyncReadExt;

use super::endpoint::Protocol;
use super::name::ServiceName;
use super::stream::Stream;

/// What a stream is opened for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Purpose {
    /// To carry a TCP connection or a UDP flow to the target that has the name.
    Connect = 0,
    /// To learn whether a target has the name.
    Check = 1,
    /// To tell a server that this client exposes the name, for as long as the stream is open.
    Offer = 2,
}

/// What the opener of a stream wants.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// What the stream is for.
    pub purpose: Purpose,
    /// What the service speaks.
    pub protocol: Protocol,
    /// The name of the service.
    pub name: ServiceName,
}

/// Each protocol with its number in the IP header, which is also its code here.
const PROTOCOLS: [(Protocol, u8); 2] = [(Protocol::Tcp, 6), (Protocol::Udp, 17)];

impl Request {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let name = self.name.as_str().as_bytes();
        let codes = PROTOCOLS.iter().filter(|(it, _)| *it == self.protocol).map(|&(_, code)| code);
        let header = [self.purpose as u8].into_iter().chain(codes).chain([name.len() as u8]);
        header.chain(name.iter().copied()).collect()
    }

    /// Returns `None` if the bytes end early, or ask for something that this version does not know.
    async fn read(mut bytes: impl AsyncReadExt + Unpin) -> Option<Self> {
        let mut header = [0; 3];
        bytes.read_exact(&mut header).await.ok()?;
        let [purpose, protocol, len] = header;
        let mut name = vec![0; len.into()];
        bytes.read_exact(&mut name).await.ok()?;
        let purposes = [Purpose::Connect, Purpose::Check, Purpose::Offer];
        Some(Self {
            purpose: purposes.into_iter().find(|&known| known as u8 == purpose)?,
            protocol: PROTOCOLS.into_iter().find(|&(_, code)| code == protocol)?.0,
            name: str::from_utf8(&name).ok()?.parse().ok()?,
        })
    }
}

/// A stream that the other end has opened, and that has not been answered yet.
#[derive(Debug)]
pub struct Incoming(pub(super) Stream);

impl Incoming {
    /// Reads the stream's request. If it has none that this version knows, the stream is refused.
    pub async fn request(mut self) -> Option<(Request, Self)> {
        if let Some(request) = Request::read(&mut self.0).await {
            return Some((request, self));
        }
        self.refuse(ResetReason::UnknownName);
        None
    }

    /// Resets the stream, and tells the other end why.
    pub fn refuse(self, reason: ResetReason) {
        self.0.reset(reason);
    }

    /// Answers a check or an offer with yes, and waits until the other end lets the stream go.
    pub async fn confirm(self) {
        if self.0.finish().await.is_ok() {
            self.0.failure().await;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn requests_have_their_golden_bytes_and_others_are_not_read() {
        for (purpose, protocol, bytes) in [
            (Purpose::Connect, Protocol::Tcp, b"\x00\x06\x03ssh"),
            (Purpose::Check, Protocol::Udp, b"\x01\x11\x03ssh"),
            (Purpose::Offer, Protocol::Tcp, b"\x02\x06\x03ssh"),
        ] {
            let request = Request { purpose, protocol, name: "ssh".parse().unwrap() };
            assert_eq!(request.to_bytes(), bytes);
            assert_eq!(Request::read(&bytes[..]).await, Some(request));
        }
        let too_long = [&b"\x00\x06\x41"[..], &[b'a'; 65]].concat();
        let wrong = [&b"\x03\x06\x01a"[..], b"\x00\x07\x01a", b"\x00\x06\x00", b"\x00\x06\x02a"];
        for bytes in wrong.into_iter().chain([&b"\x00\x06\x01\x1b"[..], &too_long]) {
            assert_eq!(Request::read(bytes).await, None, "{bytes:?}");
        }
    }
}
