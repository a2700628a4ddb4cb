//! The first bytes of every stream, which say what its opener wants.

use mendlink_transport::ResetReason;
use tokio::io::AsyncReadExt;
use tokio::sync::OwnedSemaphorePermit;

use super::endpoint::{Endpoint, Protocol};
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
    /// The one of `services` that is asked for, or else the reason to refuse.
    pub fn find<'a>(
        &self,
        services: impl Iterator<Item = (&'a ServiceName, &'a Endpoint)>,
    ) -> Result<&'a Endpoint, ResetReason> {
        let mut named =
            services.filter(|(name, _)| **name == self.name).map(|(_, it)| it).peekable();
        named.peek().ok_or(ResetReason::UnknownName)?;
        named.find(|it| it.protocol() == self.protocol).ok_or(ResetReason::WrongProtocol)
    }

    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let name = self.name.as_str().as_bytes();
        let codes = PROTOCOLS.iter().filter(|(it, _)| *it == self.protocol).map(|&(_, code)| code);
        let header = [self.purpose as u8].into_iter().chain(codes).chain([name.len() as u8]);
        header.chain(name.iter().copied()).collect()
    }

    /// The error is the reason with which to refuse the stream.
    pub(super) async fn read(mut bytes: impl AsyncReadExt + Unpin) -> Result<Self, ResetReason> {
        let mut next_byte = async || bytes.read_u8().await.map_err(|_| ResetReason::Aborted);
        // What follows an unknown code may have another layout, so it is not waited for.
        let code = next_byte().await?;
        let mut purposes = [Purpose::Connect, Purpose::Check, Purpose::Offer].into_iter();
        let purpose = purposes.find(|&it| it as u8 == code).ok_or(ResetReason::Unsupported)?;
        let code = next_byte().await?;
        let mut protocols = PROTOCOLS.into_iter();
        let (protocol, _) = protocols.find(|it| it.1 == code).ok_or(ResetReason::Unsupported)?;
        let mut name = vec![0; next_byte().await?.into()];
        bytes.read_exact(&mut name).await.map_err(|_| ResetReason::Aborted)?;
        let name = str::from_utf8(&name).ok().and_then(|name| name.parse().ok());
        Ok(Self { purpose, protocol, name: name.ok_or(ResetReason::UnknownName)? })
    }
}

/// A stream that the other end has opened, and that has not been answered yet.
#[derive(Debug)]
pub struct Incoming {
    pub(super) stream: Stream,
    /// Its place within the limit on streams that carry nothing.
    pub(super) permit: Option<OwnedSemaphorePermit>,
}

impl Incoming {
    pub(super) fn new(stream: Stream) -> Self {
        Self { stream, permit: None }
    }

    /// Answers a check or an offer with yes, and waits until the other end lets the stream go.
    pub(super) async fn confirm(self) {
        if self.stream.finish().await.is_ok() {
            self.stream.failure().await;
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
            assert_eq!(Request::read(&bytes[..]).await, Ok(request));
        }
        let too_long = [&b"\x00\x06\x41"[..], &[b'a'; 65]].concat();
        for (bytes, reason) in [
            (&b"\x03"[..], ResetReason::Unsupported),
            (b"\x00\x07\x01a", ResetReason::Unsupported),
            (b"\x00\x06\x02a", ResetReason::Aborted),
            (b"\x00\x06\x00", ResetReason::UnknownName),
            (b"\x00\x06\x01\x1b", ResetReason::UnknownName),
            (&too_long, ResetReason::UnknownName),
        ] {
            assert_eq!(Request::read(bytes).await, Err(reason), "{bytes:?}");
        }
    }
}
