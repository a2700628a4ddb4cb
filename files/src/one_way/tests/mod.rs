//! Files over a link that takes no answer, and through storage that damages them.

mod links;
mod storage;

use std::fs;

use tempfile::TempDir;

use crate::{Folder, Origin, Source};

/// Seeded test data that never repeats.
fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    mendlink_transport::Entropy::from_seed(&seed.to_be_bytes()).fill(&mut bytes);
    bytes
}

fn wait<T>(future: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(future)
}

pub(super) fn scratch() -> (TempDir, Folder) {
    let dir = TempDir::new().unwrap();
    let folder = wait(Folder::open(dir.path())).unwrap();
    (dir, folder)
}

fn source_of(content: &[u8]) -> (TempDir, Source) {
    let dir = TempDir::new().unwrap();
    fs::write(dir.path().join("source"), content).unwrap();
    let source = wait(Origin::Anywhere(dir.path().join("source")).open()).unwrap();
    (dir, source)
}
