//! Tests of the whole protocol: both ends and a bad link, on a virtual clock.

mod documented;
mod faults;
mod golden;
mod hostile;
mod mending;
mod pace;
mod pair;
mod schedules;

use crate::Entropy;

/// Seeded test data that never repeats.
pub(crate) fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Entropy::from_seed(&seed.to_be_bytes()).fill(&mut bytes);
    bytes
}
