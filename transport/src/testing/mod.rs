//! Tests of the whole protocol, which run both ends and a simulated link on a virtual clock.
//!
//! There are three simulations: [`pair`] joins two ends by a packet link, [`serial_pair`] joins
//! them by a serial line, and [`shared_link`] sends several flows through one bottleneck.

mod capture;
mod cubic;
mod documented;
mod faults;
mod features;
mod golden;
mod grid;
mod hostile;
mod lines;
mod mending;
mod pace;
mod pair;
mod schedules;
mod serial_pair;
mod shared_link;
mod tunnel_latency;
mod tunnel_pair;
mod tunnel_schedules;
mod tunnels;

use std::ops::Range;

use crate::crypto::Entropy;
use crate::one_way::Descriptor;

/// The smallest possible descriptor of an object that is sent one way.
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

/// `len` pseudorandom bytes, which are the same for the same `seed`.
pub(crate) fn random_bytes(seed: u64, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    Entropy::from_seed(&seed.to_be_bytes()).fill(&mut bytes);
    bytes
}

/// The seeds that `MENDLINK_SEEDS` asks for, which replace a test's own.
fn seeds_from_env() -> Option<Range<u64>> {
    let range = std::env::var("MENDLINK_SEEDS").ok()?;
    let (first, end) = range.split_once("..").expect("write MENDLINK_SEEDS=FIRST..END");
    Some(first.parse().unwrap()..end.parse().unwrap())
}
