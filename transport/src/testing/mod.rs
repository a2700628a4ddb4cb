//! Tests of the whole protocol: both ends and a bad link, on a virtual clock.

mod cubic;
mod documented;
mod faults;
mod golden;
mod grid;
mod hostile;
mod lines;
mod mending;
mod pace;
mod pair;
mod race;
mod schedules;
mod wire;

use std::ops::Range;

use crate::Entropy;
use crate::one_way::Descriptor;

/// The least that describes an object that is sent one way.
#[derive(Clone, prost::Message)]
pub(crate) struct NameAndSize {
    #[prost(bytes = "vec", tag = "1")]
    name: Vec<u8>,
    #[prost(uint64, optional, tag = "2")]
    size: Option<u64>,
}

impl Descriptor for NameAndSize {
    fn name(&self) -> &[u8] {
        &self.name
    }

    fn size(&self) -> Option<u64> {
        self.size
    }
}

/// Seeded test data that never repeats.
pub(crate) fn noise(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Entropy::from_seed(&seed.to_be_bytes()).fill(&mut bytes);
    bytes
}

/// Those that `MENDLINK_SEEDS` asks for, in place of a test's own.
fn seeds() -> Option<Range<u64>> {
    let range = std::env::var("MENDLINK_SEEDS").ok()?;
    let (first, end) = range.split_once("..").expect("write MENDLINK_SEEDS=FIRST..END");
    Some(first.parse().unwrap()..end.parse().unwrap())
}
