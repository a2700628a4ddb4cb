//! What the tests of this crate share.

mod commits;
mod memory_store;

use std::fs;

use mendlink_store::Folder;
use mendlink_transport::Entropy;
use tempfile::TempDir;

use crate::handle::StoreHandle;
use crate::send::{Origin, Source};

/// Seeded test data that never repeats.
pub(crate) fn random_bytes(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Entropy::from_seed(&seed.to_be_bytes()).fill(&mut bytes);
    bytes
}

/// An empty temporary folder, and a store in it.
pub(crate) fn scratch() -> (TempDir, StoreHandle) {
    let dir = TempDir::new().unwrap();
    let store = StoreHandle::new(Folder::open(dir.path()).unwrap());
    (dir, store)
}

/// A file to send with this content, and the temporary folder that holds it.
pub(crate) fn source_of(content: &[u8]) -> (TempDir, Source) {
    let dir = TempDir::new().unwrap();
    let path = dir.path().join("source");
    fs::write(&path, content).unwrap();
    (dir, Origin::Path(path).open_blocking().unwrap())
}
