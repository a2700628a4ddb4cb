//! Numbers each packet and, with a key, encrypts and authenticates it. Without one it adds a check.

use ring::aead::{AES_256_GCM, Aad, LessSafeKey, Nonce, UnboundKey};

use super::Secrets;
use super::replay::ReplayWindow;
use crate::Discard;
use crate::wire::packet::{ConnectionId, Packet, SealedHeader, Side};
use crate::wire::widen;

const TAG_LEN: usize = 16;
const CHECK_LEN: usize = 4;
/// All of any frame but a shard, whose bytes its block's hash covers at less cost.
const CHECKED_LEN: usize = 256;
/// A key seals 2^23 packets, the limit that RFC 9001 sets for AES-GCM.
const EPOCH_BITS: u32 = 23;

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
    pub(crate) const MAX_OVERHEAD: usize = SealedHeader::LEN + TAG_LEN;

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

    /// The bytes that a body has beyond its frame.
    pub(crate) fn overhead(&self) -> usize {
        if self.keys.is_some() { Self::MAX_OVERHEAD } else { SealedHeader::LEN + CHECK_LEN }
    }

    /// Starts `body` afresh with the next packet's header. Append a frame, then [`Self::finish`].
    pub(crate) fn begin(&self, body: &mut Vec<u8>) {
        let number = self.next_number as u32;
        body.clear();
        Packet::Sealed(SealedHeader { from: self.side, connection: self.connection, number })
            .emit(body);
    }

    pub(crate) fn finish(&mut self, body: &mut Vec<u8>) {
        let number = self.next_number;
        self.next_number += 1;
        if let Some(keys) = &mut self.keys {
            let (header, frame) = body.split_at_mut(SealedHeader::LEN);
            let key = keys.sending.key_for(number);
            let tag = key.seal_in_place_separate_tag(nonce(number), Aad::from(header), frame);
            body.extend_from_slice(tag.expect("a packet is far below GCM's limit").as_ref());
        } else {
            body.extend(Self::check_of(body));
        }
    }

    /// One wrong number that passed its CRC could derail a connection. This is no bar to a forger.
    pub(crate) fn check_of(body: &[u8]) -> [u8; CHECK_LEN] {
        let hash = blake3::hash(&body[..body.len().min(CHECKED_LEN)]);
        std::array::from_fn(|at| hash.as_bytes()[at])
    }

    /// The number and the frame of a packet that is from the other end, authentic and new.
    pub(crate) fn open<'a>(&mut self, body: &'a mut [u8]) -> Result<(u64, &'a [u8]), Discard> {
        let Some(Packet::Sealed(header)) = Packet::parse(body) else {
            return Err(Discard::Malformed);
        };
        if header.from == self.side || header.connection != self.connection {
            return Err(Discard::Stray);
        }
        let number = widen(header.number, SealedHeader::NUMBER_BITS, self.seen.next());
        let frame = if let Some(keys) = &mut self.keys {
            let (header, frame) = body.split_at_mut(SealedHeader::LEN);
            let key = keys.receiving.key_for(number);
            let opened = key.open_in_place(nonce(number), Aad::from(header), frame);
            opened.map_err(|_| Discard::Forged)?
        } else {
            let checked =
                body.split_last_chunk().filter(|(rest, check)| Self::check_of(rest) == **check);
            checked.and_then(|(rest, _)| rest.get(SealedHeader::LEN..)).ok_or(Discard::Forged)?
        };
        if self.seen.admit(number) { Ok((number, frame)) } else { Err(Discard::Repeated) }
    }
}

fn nonce(number: u64) -> Nonce {
    let mut nonce = [0; 12];
    nonce[4..].copy_from_slice(&number.to_be_bytes());
    Nonce::assume_unique_for_key(nonce)
}

/// One direction's secret, and the key of the epoch last used.
struct Cipher {
    secret: [u8; 32],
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
        assert_eq!(client.open(&mut body.clone()), Err(Discard::Stray));
        assert_eq!(server.open(&mut body.clone()), Ok((0, &b"frame"[..])));
        assert_eq!(server.open(&mut body.clone()), Err(Discard::Repeated));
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
