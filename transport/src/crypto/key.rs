//! The pre-shared key: the secret that a server and its clients have in common, and its text form.

use std::fmt;
use std::str::FromStr;

use super::entropy::Entropy;

/// A 256-bit pre-shared key. As text, it is 64 hexadecimal digits.
#[derive(Clone)]
pub struct Key(pub(super) [u8; 32]);

/// A text is not a key. The message leaves the text out, as it may be some other secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a key is 64 hexadecimal digits")]
#[non_exhaustive]
pub struct KeyError;

impl Key {
    /// A new key from the operating system's random source.
    pub fn generate() -> std::io::Result<Self> {
        Ok(Self(Entropy::from_system()?.array()))
    }

    /// The key of all zeros, which one-way packets use when the user gives no key.
    pub(crate) const PUBLIC: Self = Self([0; 32]);

    /// The AES key for the one-way packets that have this salt.
    pub(crate) fn for_salt(&self, salt: &[u8]) -> [u8; 32] {
        blake3::derive_key("mendlink 1 one-way", &[&self.0, salt].concat())
    }

    /// The key as hexadecimal digits, to be stored and later parsed.
    pub fn reveal(&self) -> String {
        hex::encode(self.0)
    }
}

/// White space is ignored wherever it stands, since editors and mail programs add it.
impl FromStr for Key {
    type Err = KeyError;

    fn from_str(text: &str) -> Result<Self, KeyError> {
        let digits: String = text.split_whitespace().collect();
        hex::FromHex::from_hex(digits).map(Self).map_err(|_| KeyError)
    }
}

impl fmt::Debug for Key {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Key(..)")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_returns_from_its_text_and_never_prints() {
        let key = Key::generate().unwrap();
        let text = format!(" {}\r\n", key.reveal().to_uppercase());
        assert_eq!(text.parse::<Key>().unwrap().0, key.0);
        assert_ne!(Key::generate().unwrap().0, key.0);
        assert_eq!(format!("{key:?}"), "Key(..)");
        assert!(key.reveal()[2..].parse::<Key>().is_err());
    }
}
