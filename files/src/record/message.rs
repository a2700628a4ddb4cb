//! The bodies of records, in Protocol Buffers so that later versions can add to them.

use mendlink_transport::one_way::Descriptor;
use prost::Message;

/// An object follows.
#[derive(Clone, PartialEq, Message)]
pub struct Offer {
    /// Where to store it.
    #[prost(bytes = "vec", tag = "1")]
    pub name: Vec<u8>,
    /// Its length, if that is known.
    #[prost(uint64, optional, tag = "2")]
    pub size: Option<u64>,
    /// Whether it may replace different content.
    #[prost(bool, tag = "3")]
    pub overwrite: bool,
    /// What to keep of it beside its bytes.
    #[prost(message, optional, tag = "4")]
    pub attributes: Option<Attributes>,
    /// It is a folder, and nothing follows.
    #[prost(bool, tag = "5")]
    pub is_folder: bool,
    /// It is to have nothing to do with any unfinished file of its name.
    #[prost(bool, tag = "6")]
    pub is_afresh: bool,
}

impl Descriptor for Offer {
    fn name(&self) -> &[u8] {
        &self.name
    }

    fn size(&self) -> Option<u64> {
        self.size
    }
}

/// What is kept of a file or a folder beside its content.
#[derive(Clone, Copy, PartialEq, Eq, Message)]
pub struct Attributes {
    /// When it was last modified, in Unix time.
    #[prost(sint64, tag = "1")]
    pub modified_seconds: i64,
    /// The nanoseconds after that.
    #[prost(uint32, tag = "2")]
    pub modified_nanos: u32,
    /// Whether a file's owner may execute it.
    #[prost(bool, tag = "3")]
    pub is_executable: bool,
}

/// An object is complete.
#[derive(Clone, PartialEq, Message)]
pub struct End {
    /// Its length.
    #[prost(uint64, tag = "1")]
    pub size: u64,
    /// Its BLAKE3 hash.
    #[prost(bytes = "vec", tag = "2")]
    pub blake3: Vec<u8>,
    /// It is the file that has its name already, whatever data came before.
    #[prost(bool, tag = "3")]
    pub is_in_place: bool,
}

/// A request failed.
#[derive(Clone, PartialEq, Message)]
pub struct Failure {
    /// The kind of failure, for programs.
    #[prost(uint32, tag = "1")]
    pub kind: u32,
    /// The cause and the remedy, for people.
    #[prost(string, tag = "2")]
    pub message: String,
}

/// A request about a name.
#[derive(Clone, PartialEq, Message)]
pub struct Query {
    /// A path below the served folder.
    #[prost(bytes = "vec", tag = "1")]
    pub name: Vec<u8>,
    /// In asking what is held: the length of the file that is to come, if that is known.
    #[prost(uint64, optional, tag = "2")]
    pub size: Option<u64>,
    /// In fetching: what the client has.
    #[prost(message, optional, tag = "3")]
    pub held: Option<Held>,
    /// In fetching: whether the client would replace a whole file that differs.
    #[prost(bool, tag = "4")]
    pub overwrite: bool,
}

/// What a receiver has of a file already.
#[derive(Clone, PartialEq, Message)]
pub struct Held {
    /// The length of its unfinished copy.
    #[prost(uint64, tag = "1")]
    pub partial_len: u64,
    /// The length of each segment of that but the last.
    #[prost(uint64, tag = "2")]
    pub segment_len: u64,
    /// The first 16 bytes of each segment's BLAKE3 hash.
    #[prost(bytes = "vec", tag = "3")]
    pub segments: Vec<u8>,
    /// The file that has the name.
    #[prost(message, optional, tag = "4")]
    pub whole: Option<End>,
}

/// The object's next bytes are those that the receiver's unfinished copy has there.
#[derive(Clone, Copy, PartialEq, Message)]
pub struct Keep {
    /// How many.
    #[prost(uint64, tag = "1")]
    pub len: u64,
}

/// One line of a listing.
#[derive(Clone, PartialEq, Message)]
pub struct Entry {
    /// Its path within the listed folder.
    #[prost(bytes = "vec", tag = "1")]
    pub name: Vec<u8>,
    /// A file's length, or nothing for a folder.
    #[prost(uint64, optional, tag = "2")]
    pub size: Option<u64>,
    /// For a folder in a tree.
    #[prost(message, optional, tag = "3")]
    pub attributes: Option<Attributes>,
    /// In a tree: it is neither a file nor a folder, or its name is reserved.
    #[prost(bool, tag = "4")]
    pub is_skipped: bool,
    /// In a tree: why it could not be looked at.
    #[prost(message, optional, tag = "5")]
    pub failure: Option<Failure>,
}
