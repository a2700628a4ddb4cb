//! Credentials, the exchange that turns a key into session secrets, and the seal on each packet.

mod exchange;
mod key;
mod replay;
mod seal;

pub(crate) use exchange::{Exchange, Secrets};
pub use key::{Key, KeyError};
pub(crate) use seal::Seal;

/// Unpredictable bytes, passed in so that the protocol itself draws none and tests can repeat.
pub struct Entropy(blake3::OutputReader);

impl Entropy {
    /// Seeded by the operating system.
    pub fn from_system() -> std::io::Result<Self> {
        let seed = ring::rand::generate::<[u8; 32]>(&ring::rand::SystemRandom::new())
            .map_err(|_| std::io::Error::other("the system gave no random bytes"))?;
        Ok(Self::from_seed(&seed.expose()))
    }

    /// As predictable as the seed.
    pub fn from_seed(seed: &[u8]) -> Self {
        Self(blake3::Hasher::new_derive_key("mendlink 1 entropy").update(seed).finalize_xof())
    }

    /// Overwrites `bytes` with the next random bytes.
    pub fn fill(&mut self, bytes: &mut [u8]) {
        self.0.fill(bytes);
    }

    /// The next bytes.
    pub fn array<const N: usize>(&mut self) -> [u8; N] {
        let mut bytes = [0; N];
        self.fill(&mut bytes);
        bytes
    }
}

impl std::fmt::Debug for Entropy {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Entropy(..)")
    }
}
