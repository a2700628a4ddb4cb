//! What a receiver must know of a file to put it together.

use std::fmt::Debug;

use prost::Message;

use super::Layout;
use crate::wire::terms::ClientTerms;

pub(super) const VERSION: u32 = 1;

/// The same for each sending of the same content under the same name, whose shards so add up.
pub type ObjectTag = [u8; 8];

/// The application's description of an object. The protocol carries it in every manifest, and
/// reads only the object's name and size from it.
pub trait Descriptor: Message + Default + Clone + Debug {
    /// Tells the object apart from others with the same content.
    fn name(&self) -> &[u8];
    /// The object's length in bytes. An object without one cannot be sent.
    fn size(&self) -> Option<u64>;
}

/// What a receiver must know of an object to put it together.
#[derive(Clone, Message)]
pub struct Manifest<D: Descriptor> {
    #[prost(uint32, tag = "1")]
    pub version: u32,
    #[prost(message, required, tag = "2")]
    pub descriptor: D,
    #[prost(bytes = "vec", tag = "3")]
    pub blake3: Vec<u8>,
    /// In nanoseconds of Unix time.
    #[prost(uint64, tag = "4")]
    pub sent_at: u64,
    #[prost(uint32, tag = "5")]
    pub shard_len: u32,
    #[prost(uint32, tag = "6")]
    pub pool: u32,
    /// They name the shards' inner code, if that is no built-in one.
    #[prost(message, optional, tag = "7")]
    pub(crate) terms: Option<ClientTerms>,
    /// The same for all that one sender sends in one go, which it numbers from 0.
    #[prost(fixed32, tag = "8")]
    pub series: u32,
    #[prost(uint32, tag = "9")]
    pub number: u32,
}

impl<D: Descriptor> Manifest<D> {
    /// `None` if it is from a later version, or out of range.
    pub fn layout(&self) -> Option<Layout> {
        let size = self.descriptor.size().filter(|_| self.version == VERSION)?;
        Layout::new(size, self.shard_len as usize, self.pool as usize)
    }

    pub fn tag(&self) -> ObjectTag {
        let numbers =
            [self.descriptor.size().unwrap_or(0), self.shard_len.into(), self.pool.into()];
        let numbers = numbers.map(u64::to_be_bytes);
        let hash =
            blake3::hash(&[numbers.as_flattened(), &self.blake3, self.descriptor.name()].concat());
        std::array::from_fn(|at| hash.as_bytes()[at])
    }
}
