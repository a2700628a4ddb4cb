//! The source of random bytes. Callers pass one in, so that the protocol draws no randomness of its
//! own and a test can be repeated exactly.

/// An endless stream of pseudorandom bytes, which BLAKE3 expands from a seed.
pub struct Entropy(blake3::OutputReader);

impl Entropy {
    /// A stream that is seeded by the operating system, and so is unpredictable.
    pub fn from_system() -> std::io::Result<Self> {
        let seed = ring::rand::generate::<[u8; 32]>(&ring::rand::SystemRandom::new())
            .map_err(|_| std::io::Error::other("the system gave no random bytes"))?;
        Ok(Self::from_seed(&seed.expose()))
    }

    /// The stream for `seed`, which anyone who knows the seed can predict.
    pub fn from_seed(seed: &[u8]) -> Self {
        Self(blake3::Hasher::new_derive_key("mendlink 1 entropy").update(seed).finalize_xof())
    }

    /// Overwrites `bytes` with the next random bytes.
    pub fn fill(&mut self, bytes: &mut [u8]) {
        self.0.fill(bytes);
    }

    /// The next `N` random bytes.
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
