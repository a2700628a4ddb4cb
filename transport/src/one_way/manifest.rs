//! What a receiver must know of a file to put it together.

use prost::Message;

use super::Layout;
use crate::Offer;
use crate::wire::terms::ClientTerms;

pub(super) const VERSION: u32 = 1;

/// The same for each sending of the same content under the same name, whose shards so add up.
pub(crate) type ObjectTag = [u8; 8];

#[derive(Clone, Message)]
pub(crate) struct Manifest {
    #[prost(uint32, tag = "1")]
    pub(crate) version: u32,
    #[prost(message, required, tag = "2")]
    pub(crate) offer: Offer,
    #[prost(bytes = "vec", tag = "3")]
    pub(crate) blake3: Vec<u8>,
    /// In nanoseconds of Unix time.
    #[prost(uint64, tag = "4")]
    pub(crate) sent_at: u64,
    #[prost(uint32, tag = "5")]
    pub(crate) shard_len: u32,
    #[prost(uint32, tag = "6")]
    pub(crate) pool: u32,
    /// They name the shards' inner code, if that is no built-in one.
    #[prost(message, optional, tag = "7")]
    pub(crate) terms: Option<ClientTerms>,
    /// The same for all that one sender sends in one go, which it numbers from 0.
    #[prost(fixed32, tag = "8")]
    pub(crate) series: u32,
    #[prost(uint32, tag = "9")]
    pub(crate) number: u32,
}

impl Manifest {
    /// `None` if it is from a later version, or out of range.
    pub(crate) fn layout(&self) -> Option<Layout> {
        let size = self.offer.size.filter(|_| self.version == VERSION)?;
        Layout::new(size, self.shard_len as usize, self.pool as usize)
    }

    pub(crate) fn tag(&self) -> ObjectTag {
        let numbers = [self.offer.size.unwrap_or(0), self.shard_len.into(), self.pool.into()];
        let numbers = numbers.map(u64::to_be_bytes);
        let hash = blake3::hash(&[numbers.as_flattened(), &self.blake3, &self.offer.name].concat());
        std::array::from_fn(|at| hash.as_bytes()[at])
    }
}
