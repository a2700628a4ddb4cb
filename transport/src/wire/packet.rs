//! The kinds of packet, which the first byte of a body tells apart: the hello, welcome and refusal
//! of the handshake, the sealed packets of an open connection, resets, and standalone packets.

use super::fields::Reader;

/// The version of the protocol, which a hello carries.
pub(crate) const VERSION: u8 = 1;

// The first byte of each kind of body.
const HELLO: u8 = 1;
const WELCOME: u8 = 2;
const REFUSAL: u8 = 3;
const SEALED_BY_CLIENT: u8 = 4;
const SEALED_BY_SERVER: u8 = 5;
const STANDALONE: u8 = 6;
const RESET: u8 = 7;
/// The first bytes of the encrypted and the plain packets that the module `one_way` makes.
pub(super) const ONE_WAY_KINDS: [u8; 2] = [8, 9];

/// Random bytes in a hello, which the server echoes. Only someone who saw the hello can answer it.
pub(crate) type Nonce = [u8; 8];

/// The number that identifies a connection, even if the client's address changes. The server
/// chooses it.
pub type ConnectionId = u32;

/// One of the two ends of a connection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The end that sends the hello.
    Client,
    /// The end that answers the hello.
    Server,
}

/// A parsed body. In a hello and a welcome, `copy` numbers the repeats of the hello, and `message`
/// is the handshake message that carries the terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Packet<'a> {
    Hello {
        nonce: Nonce,
        copy: u8,
        keyed: bool,
        message: &'a [u8],
    },
    /// A hello in another version of the protocol.
    ForeignHello {
        nonce: Nonce,
        version: u8,
    },
    Welcome {
        nonce: Nonce,
        copy: u8,
        message: &'a [u8],
    },
    Refusal {
        nonce: Nonce,
        reason: Refusal,
    },
    /// The header of a sealed packet. The frame that follows it is decrypted in place, and parsed
    /// later.
    Sealed(SealedHeader),
    /// Tells the client that the server does not know this connection.
    Reset(ConnectionId),
    /// One shard of the payload with the id `payload`, which belongs to no connection.
    Standalone {
        payload: u32,
        blocks: u16,
        frame: &'a [u8],
    },
}

/// The bytes of a standalone packet's body that precede its frame.
pub(crate) const STANDALONE_HEADER_LEN: usize = 7;
/// The length of the tag that ends a sealed packet if there is a key, which is that of AES-GCM.
pub(crate) const KEYED_TAG_LEN: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SealedHeader {
    pub(crate) from: Side,
    pub(crate) connection: ConnectionId,
    /// The low [`Self::NUMBER_BITS`] bits of the packet's number.
    pub(crate) number: u32,
}

impl SealedHeader {
    pub(crate) const LEN: usize = 8;
    pub(crate) const NUMBER_BITS: u32 = 24;
}

/// Why a server refused a hello.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[repr(u8)]
pub enum Refusal {
    /// The server gave a reason that only a later version knows.
    #[error("it gave a reason that this version does not know: upgrade mendlink")]
    Unknown = 0,
    /// The server does not know the hello's version of the protocol.
    #[error("it speaks another version of the protocol: run the same mendlink at both ends")]
    Version = 1,
    /// The server has a key, but the client has none.
    #[error("it needs a key")]
    KeyRequired = 2,
    /// The client has a key, but the server has none.
    #[error("it has no key, and the client has one")]
    KeyUnexpected = 3,
    /// The hello could not be decrypted with the server's key.
    #[error("its key is different")]
    WrongKey = 4,
    /// The client's settings are out of range for the server.
    #[error("it cannot use the client's code or MTU")]
    Terms = 5,
}

impl<'a> Packet<'a> {
    pub(crate) fn parse(body: &'a [u8]) -> Option<Self> {
        let mut reader = Reader(body);
        Some(match reader.byte()? {
            HELLO => match (reader.array()?, reader.byte()?) {
                (nonce, VERSION) => {
                    let [copy, keyed] = reader.array()?;
                    Self::Hello { nonce, copy, keyed: keyed != 0, message: reader.rest() }
                }
                (nonce, version) => Self::ForeignHello { nonce, version },
            },
            WELCOME => {
                let nonce = reader.array()?;
                let copy = reader.byte()?;
                Self::Welcome { nonce, copy, message: reader.rest() }
            }
            REFUSAL => {
                use Refusal::{KeyRequired, KeyUnexpected, Terms, Unknown, Version, WrongKey};
                let nonce = reader.array()?;
                let code = reader.byte()?;
                let known = [Version, KeyRequired, KeyUnexpected, WrongKey, Terms];
                let reason = known.into_iter().find(|&reason| reason as u8 == code);
                Self::Refusal { nonce, reason: reason.unwrap_or(Unknown) }
            }
            kind @ (SEALED_BY_CLIENT | SEALED_BY_SERVER) => {
                let from = if kind == SEALED_BY_CLIENT { Side::Client } else { Side::Server };
                let connection = u32::from_be_bytes(reader.array()?);
                let [high, middle, low] = reader.array()?;
                let number = u32::from_be_bytes([0, high, middle, low]);
                Self::Sealed(SealedHeader { from, connection, number })
            }
            RESET => Self::Reset(u32::from_be_bytes(reader.array()?)),
            STANDALONE => {
                let payload = u32::from_be_bytes(reader.array()?);
                Self::Standalone {
                    payload,
                    blocks: u16::from_be_bytes(reader.array()?),
                    frame: reader.rest(),
                }
            }
            _ => return None,
        })
    }

    pub(crate) fn emit(self, out: &mut Vec<u8>) {
        let mut handshake = |kind: u8, nonce: Nonce, fields: &[u8], message: &[u8]| {
            out.extend([&[kind], &nonce[..], fields, message].concat());
        };
        match self {
            Self::Hello { nonce, copy, keyed, message } => {
                handshake(HELLO, nonce, &[VERSION, copy, keyed.into()], message);
            }
            Self::ForeignHello { nonce, version } => handshake(HELLO, nonce, &[version], &[]),
            Self::Welcome { nonce, copy, message } => handshake(WELCOME, nonce, &[copy], message),
            Self::Refusal { nonce, reason } => handshake(REFUSAL, nonce, &[reason as u8], &[]),
            Self::Sealed(SealedHeader { from, connection, number }) => {
                out.push(if from == Side::Client { SEALED_BY_CLIENT } else { SEALED_BY_SERVER });
                out.extend(connection.to_be_bytes());
                out.extend(&number.to_be_bytes()[1..]);
            }
            Self::Reset(connection) => {
                out.push(RESET);
                out.extend(connection.to_be_bytes());
            }
            Self::Standalone { payload, blocks, frame } => {
                out.push(STANDALONE);
                out.extend(payload.to_be_bytes());
                out.extend(blocks.to_be_bytes());
                out.extend_from_slice(frame);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn packets_return_and_cut_headers_are_refused() {
        let nonce = *b"a nonce!";
        for packet in [
            Packet::Hello { nonce, copy: 2, keyed: true, message: &[] },
            Packet::ForeignHello { nonce, version: 9 },
            Packet::Welcome { nonce, copy: 2, message: &[] },
            Packet::Refusal { nonce, reason: Refusal::WrongKey },
            Packet::Sealed(SealedHeader { from: Side::Server, connection: 7, number: 0x01_0203 }),
        ] {
            let mut body = Vec::new();
            packet.emit(&mut body);
            assert_eq!(Packet::parse(&body), Some(packet));
            assert!((0..body.len()).all(|len| Packet::parse(&body[..len]).is_none()));
        }
    }
}
