//! What an operator chooses.

use std::path::PathBuf;

use crate::{Address, Key};

/// What to serve, where, and to whom.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Config {
    /// The folder that clients store files in and fetch them from.
    pub dir: PathBuf,
    /// The addresses to listen on.
    pub listen: Vec<Address>,
    /// With a key, only clients that have it are served, and every packet is encrypted.
    pub key: Option<Key>,
    /// Allows listening beyond loopback without a key.
    pub insecure: bool,
    /// Refuses to store files.
    pub read_only: bool,
}

impl Config {
    /// A writable folder and no key, which is enough for loopback addresses only.
    pub fn new(dir: impl Into<PathBuf>, listen: impl IntoIterator<Item = Address>) -> Self {
        let (dir, listen) = (dir.into(), listen.into_iter().collect());
        Self { dir, listen, key: None, insecure: false, read_only: false }
    }
}
