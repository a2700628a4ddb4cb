//! The manifest: the packet that describes an object, and without which its shards are of no use.

use std::fmt::Debug;

use prost::Message;

use super::layout::Layout;
use crate::wire::terms::ClientTerms;

pub(super) const VERSION: u32 = 1;

/// Identifies an object in each of its shards. Every sending of the same content under the same name
/// has the same tag, so a receiver can combine the shards of several sendings.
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
    /// The version of the one-way format.
    #[prost(uint32, tag = "1")]
    pub version: u32,
    /// What the application says of the object.
    #[prost(message, required, tag = "2")]
    pub descriptor: D,
    /// The BLAKE3 hash of the object.
    #[prost(bytes = "vec", tag = "3")]
    pub blake3: Vec<u8>,
    /// When the object was sent, by the sender's clock, in nanoseconds of Unix time.
    #[prost(uint64, tag = "4")]
    pub sent_at: u64,
    /// See [`Layout::shard_len`].
    #[prost(uint32, tag = "5")]
    pub shard_len: u32,
    /// See [`Layout::pool`].
    #[prost(uint32, tag = "6")]
    pub pool: u32,
    /// Names the inner code of the shards' packets, if that is not a built-in code.
    #[prost(message, optional, tag = "7")]
    pub(crate) terms: Option<ClientTerms>,
    /// A random id that all the objects of one run of a sender share.
    #[prost(fixed32, tag = "8")]
    pub series: u32,
    /// The number of the object within its series, from 0.
    #[prost(uint32, tag = "9")]
    pub(crate) number: u32,
}

impl<D: Descriptor> Manifest<D> {
    /// How the object is cut, or `None` if the manifest is of a later version or out of range.
    pub fn layout(&self) -> Option<Layout> {
        let size = self.descriptor.size().filter(|_| self.version == VERSION)?;
        Layout::new(size, self.shard_len as usize, self.pool as usize)
    }

    /// The tag that the object's shards carry.
    pub fn tag(&self) -> ObjectTag {
        let numbers =
            [self.descriptor.size().unwrap_or(0), self.shard_len.into(), self.pool.into()];
        let numbers = numbers.map(u64::to_be_bytes);
        let hash =
            blake3::hash(&[numbers.as_flattened(), &self.blake3, self.descriptor.name()].concat());
        std::array::from_fn(|at| hash.as_bytes()[at])
    }
}
