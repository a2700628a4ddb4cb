//! The two messages of the handshake: Noise `NNpsk0` with a key, and the bare terms without one.

use snow::params::{CipherChoice, DHChoice, HashChoice};
use snow::resolvers::{CryptoResolver, DefaultResolver, RingResolver};
use snow::types::{Cipher, Dh, Hash, Random};

use super::{Entropy, Key};
use crate::wire::packet::{Nonce, Side};

const PATTERN: &str = "Noise_NNpsk0_25519_AESGCM_SHA256";
const PROLOGUE: &[u8] = b"mendlink 1";
/// An ephemeral key and a tag.
const MESSAGE_OVERHEAD: usize = 32 + 16;

/// One secret for each direction.
pub(crate) struct Secrets {
    pub(super) client: [u8; 32],
    pub(super) server: [u8; 32],
}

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

    /// Call only in turn: first on the client, and on the server after a successful read.
    pub(crate) fn write(&mut self, terms: Vec<u8>) -> Vec<u8> {
        let Some(noise) = &mut self.0 else { return terms };
        let mut message = vec![0; terms.len() + MESSAGE_OVERHEAD];
        noise.write_message(&terms, &mut message).expect("it is our turn, and the message fits");
        message
    }

    /// The terms in the other end's message. After a failure, another may be tried.
    pub(crate) fn read(&mut self, message: &[u8]) -> Option<Vec<u8>> {
        let mut terms = message.to_vec();
        if let Some(noise) = &mut self.0 {
            let len = noise.read_message(message, &mut terms).ok()?;
            terms.truncate(len);
        }
        Some(terms)
    }

    /// Call once both messages have passed. Taking the raw secrets lets [`super::Seal`] encrypt in
    /// place and authenticate the packet's header, which snow's own transport mode cannot.
    pub(crate) fn secrets(&mut self) -> Option<Secrets> {
        let (client, server) = self.0.as_mut()?.dangerously_get_raw_split();
        Some(Secrets { client, server })
    }
}

/// ring for all that it offers to snow, and randomness from our caller.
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
