//! The handshake messages that a hello and a welcome carry. With a key, they are the two messages
//! of the Noise pattern `NNpsk0`, with the terms as payloads. Without a key, they are the terms
//! alone.

use snow::params::{CipherChoice, DHChoice, HashChoice};
use snow::resolvers::{CryptoResolver, DefaultResolver, RingResolver};
use snow::types::{Cipher, Dh, Hash, Random};

use super::entropy::Entropy;
use super::key::Key;
use crate::wire::packet::{Nonce, Side};

const PATTERN: &str = "Noise_NNpsk0_25519_AESGCM_SHA256";
const PROLOGUE: &[u8] = b"mendlink 1";
/// The bytes that Noise adds to the terms: an ephemeral public key and an authentication tag.
const MESSAGE_OVERHEAD: usize = 32 + 16;

/// The secrets with which the client and the server each seal their packets.
pub(crate) struct Secrets {
    pub(super) client: [u8; 32],
    pub(super) server: [u8; 32],
}

/// One end's state in the exchange. It holds a Noise handshake only if there is a key.
#[derive(Debug)]
pub(crate) struct Exchange(Option<Box<snow::HandshakeState>>);

impl Exchange {
    pub(crate) fn new(side: Side, key: Option<&Key>, nonce: Nonce, entropy: &mut Entropy) -> Self {
        let mut start = |key: &Key| {
            let prologue = [PROLOGUE, &nonce].concat();
            let primitives = Box::new(Primitives { seed: entropy.array() });
            let builder = snow::Builder::with_resolver(PATTERN.parse()?, primitives)
                .prologue(&prologue)?
                .psk(0, &key.0)?;
            match side {
                Side::Client => builder.build_initiator(),
                Side::Server => builder.build_responder(),
            }
        };
        Self(key.map(|key| Box::new(start(key).expect("the primitives cover the pattern"))))
    }

    /// This end's message, which carries `terms`. The client writes first, and the server may write
    /// only after a successful [`Self::read`].
    pub(crate) fn write(&mut self, terms: Vec<u8>) -> Vec<u8> {
        let Some(noise) = &mut self.0 else { return terms };
        let mut message = vec![0; terms.len() + MESSAGE_OVERHEAD];
        noise.write_message(&terms, &mut message).expect("it is our turn, and the message fits");
        message
    }

    /// The terms in the other end's message, or `None` if it cannot be decrypted. After a failure,
    /// another message may be tried.
    pub(crate) fn read(&mut self, message: &[u8]) -> Option<Vec<u8>> {
        let mut terms = message.to_vec();
        if let Some(noise) = &mut self.0 {
            let len = noise.read_message(message, &mut terms).ok()?;
            terms.truncate(len);
        }
        Some(terms)
    }

    /// The connection's secrets, or `None` without a key. Both messages must have been exchanged.
    ///
    /// The raw secrets let a packet be encrypted in place with its header authenticated, which
    /// snow's own transport mode cannot do.
    pub(crate) fn secrets(&mut self) -> Option<Secrets> {
        let (client, server) = self.0.as_mut()?.dangerously_get_raw_split();
        Some(Secrets { client, server })
    }
}

/// Gives snow ring's implementation of each primitive that has one, and randomness from a seed.
struct Primitives {
    seed: [u8; 32],
}

impl CryptoResolver for Primitives {
    fn resolve_rng(&self) -> Option<Box<dyn Random>> {
        Some(Box::new(Entropy::from_seed(&self.seed)))
    }

    fn resolve_dh(&self, choice: &DHChoice) -> Option<Box<dyn Dh>> {
        DefaultResolver.resolve_dh(choice)
    }

    fn resolve_hash(&self, choice: &HashChoice) -> Option<Box<dyn Hash>> {
        RingResolver.resolve_hash(choice)
    }

    fn resolve_cipher(&self, choice: &CipherChoice) -> Option<Box<dyn Cipher>> {
        RingResolver.resolve_cipher(choice)
    }
}

impl Random for Entropy {
    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), snow::Error> {
        self.fill(bytes);
        Ok(())
    }
}
