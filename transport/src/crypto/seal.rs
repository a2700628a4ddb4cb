//! Seals and opens the packets of a connection. To seal a packet is to number it, and then to
//! encrypt and authenticate it or, without a key, to add a hash to it.

use ring::aead::{AES_256_GCM, Aad, LessSafeKey, NONCE_LEN, Nonce, UnboundKey};

use super::exchange::Secrets;
use super::replay::ReplayWindow;
use crate::discard::Discard;
use crate::wire::fields::widen;
use crate::wire::frame::Frame;
use crate::wire::packet::{ConnectionId, KEYED_TAG_LEN, Packet, SealedHeader, Side};

/// The length of the tag without a key, which is the start of a hash.
const KEYLESS_TAG_LEN: usize = 4;
/// Without a key, at most this many bytes of a body are hashed, unless it may hold a symbol. That
/// covers every frame except a shard, whose bytes the hash of its block covers more cheaply.
const MAX_HASHED_LEN: usize = 256;
/// The AES key changes after each *epoch* of 2^23 packets, the limit that RFC 9001 sets for
/// AES-GCM.
const EPOCH_BITS: u32 = 23;

/// One end's keys and packet numbers, for both directions of a connection.
#[derive(Debug)]
pub(crate) struct Seal {
    side: Side,
    connection: ConnectionId,
    next_number: u64,
    seen: ReplayWindow,
    keys: Option<Box<Keys>>,
}

#[derive(Debug)]
struct Keys {
    sending: Cipher,
    receiving: Cipher,
}

impl Seal {
    pub(crate) fn new(side: Side, connection: ConnectionId, secrets: Option<Secrets>) -> Self {
        let keys = secrets.map(|Secrets { client, server }| {
            let (ours, theirs) =
                if side == Side::Client { (client, server) } else { (server, client) };
            Box::new(Keys { sending: Cipher::new(ours), receiving: Cipher::new(theirs) })
        });
        Self { side, connection, next_number: 0, seen: ReplayWindow::new(), keys }
    }

    pub(crate) fn connection(&self) -> ConnectionId {
        self.connection
    }

    /// The number that the next packet will have.
    pub(crate) fn next_number(&self) -> u64 {
        self.next_number
    }

    pub(crate) fn is_keyed(&self) -> bool {
        self.keys.is_some()
    }

    /// The bytes that the header and the tag add to a frame.
    pub(crate) fn overhead(&self) -> usize {
        SealedHeader::LEN + if self.is_keyed() { KEYED_TAG_LEN } else { KEYLESS_TAG_LEN }
    }

    /// Replaces the content of `body` with the next packet's header. The caller then appends a
    /// frame, and calls [`Self::finish`].
    pub(crate) fn begin(&self, body: &mut Vec<u8>) {
        let number = self.next_number as u32;
        body.clear();
        Packet::Sealed(SealedHeader { from: self.side, connection: self.connection, number })
            .emit(body);
    }

    /// Encrypts the frame in `body` if there is a key, and appends the tag.
    pub(crate) fn finish(&mut self, body: &mut Vec<u8>) {
        let number = self.next_number;
        self.next_number += 1;
        if let Some(keys) = &mut self.keys {
            let (header, frame) = body.split_at_mut(SealedHeader::LEN);
            let key = keys.sending.key_for(number);
            let tag = key.seal_in_place_separate_tag(nonce(number), Aad::from(header), frame);
            body.extend_from_slice(tag.expect("a packet is far below GCM's limit").as_ref());
        } else {
            body.extend(Self::keyless_tag(body));
        }
    }

    /// The tag of a packet without a key. It catches damage that has passed the CRC, where one
    /// wrong number could derail the connection. It does not stop a forger.
    pub(crate) fn keyless_tag(body: &[u8]) -> [u8; KEYLESS_TAG_LEN] {
        let is_whole =
            body.get(SealedHeader::LEN).is_some_and(|&kind| Frame::may_hold_symbol(kind));
        let hash =
            blake3::hash(if is_whole { body } else { &body[..body.len().min(MAX_HASHED_LEN)] });
        std::array::from_fn(|at| hash.as_bytes()[at])
    }

    /// Verifies and decrypts `body` in place, and returns its packet number and its frame. It fails
    /// unless the packet is from the other end, authentic and not a duplicate.
    pub(crate) fn open<'a>(&mut self, body: &'a mut [u8]) -> Result<(u64, &'a [u8]), Discard> {
        let Some(Packet::Sealed(header)) = Packet::parse(body) else {
            return Err(Discard::Malformed);
        };
        if header.from == self.side || header.connection != self.connection {
            return Err(Discard::UnknownConnection);
        }
        let number = widen(header.number, SealedHeader::NUMBER_BITS, self.seen.next());
        let frame = if let Some(keys) = &mut self.keys {
            let (header, frame) = body.split_at_mut(SealedHeader::LEN);
            let key = keys.receiving.key_for(number);
            let opened = key.open_in_place(nonce(number), Aad::from(header), frame);
            opened.map_err(|_| Discard::Forged)?
        } else {
            let verified =
                body.split_last_chunk().filter(|(rest, tag)| Self::keyless_tag(rest) == **tag);
            verified.and_then(|(rest, _)| rest.get(SealedHeader::LEN..)).ok_or(Discard::Forged)?
        };
        if self.seen.admit(number) { Ok((number, frame)) } else { Err(Discard::Duplicate) }
    }
}

fn nonce(number: u64) -> Nonce {
    let mut nonce = [0; NONCE_LEN];
    nonce[NONCE_LEN - size_of::<u64>()..].copy_from_slice(&number.to_be_bytes());
    Nonce::assume_unique_for_key(nonce)
}

/// The secret of one direction, from which the AES key of each epoch is derived.
struct Cipher {
    secret: [u8; 32],
    /// The epoch that was used last, and its key.
    current: Option<(u64, LessSafeKey)>,
}

impl Cipher {
    fn new(secret: [u8; 32]) -> Self {
        Self { secret, current: None }
    }

    fn key_for(&mut self, number: u64) -> &LessSafeKey {
        let epoch = number >> EPOCH_BITS;
        self.current.take_if(|(current, _)| *current != epoch);
        let (_, key) = self.current.get_or_insert_with(|| {
            let key = blake3::keyed_hash(&self.secret, &epoch.to_be_bytes());
            let key = UnboundKey::new(&AES_256_GCM, key.as_bytes()).expect("a hash has 256 bits");
            (epoch, LessSafeKey::new(key))
        });
        key
    }
}

impl std::fmt::Debug for Cipher {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Cipher(..)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn keyed(side: Side) -> Seal {
        Seal::new(side, 9, Some(Secrets { client: [1; 32], server: [2; 32] }))
    }

    fn sealed(seal: &mut Seal) -> Vec<u8> {
        let mut body = Vec::new();
        seal.begin(&mut body);
        body.extend(b"frame");
        seal.finish(&mut body);
        body
    }

    #[test]
    fn a_packet_opens_once_at_the_other_end_and_only_unchanged() {
        let (mut client, mut server) = (keyed(Side::Client), keyed(Side::Server));
        let body = sealed(&mut client);
        assert_eq!(body.len(), 5 + client.overhead());
        for bit in 0..8 * body.len() {
            let mut forged = body.clone();
            forged[bit / 8] ^= 1 << (bit % 8);
            assert!(server.open(&mut forged).is_err());
        }
        assert_eq!(client.open(&mut body.clone()), Err(Discard::UnknownConnection));
        assert_eq!(server.open(&mut body.clone()), Ok((0, &b"frame"[..])));
        assert_eq!(server.open(&mut body.clone()), Err(Discard::Duplicate));
    }

    #[test]
    fn packets_open_out_of_order_across_key_changes_and_number_wraps() {
        let (mut client, mut server) = (keyed(Side::Client), keyed(Side::Server));
        for boundary in (1..10).map(|step| step << (EPOCH_BITS - 1)) {
            client.next_number = boundary - 1;
            let (mut before, mut after) = (sealed(&mut client), sealed(&mut client));
            assert_eq!(server.open(&mut after), Ok((boundary, &b"frame"[..])));
            assert_eq!(server.open(&mut before), Ok((boundary - 1, &b"frame"[..])));
        }
    }
}
