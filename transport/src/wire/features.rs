//! The parts of the protocol that were added after version 1.
//!
//! An end ignores what it does not know, so a new request to an older end would never be answered.
//! Each end therefore lists its features in its terms, and uses only those that both ends have. An
//! end of version 1 lists none.
//!
//! To add a feature, give it the next bit here and a row in docs/wire-format.md, and add it to
//! [`Features::ALL`]. Where the other end lacks it, do without if the result is the same. Otherwise
//! fail at once, and say that the other end needs an upgrade.

use std::ops::BitAnd;

/// A set of features, as one bit for each.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features(pub(crate) u64);

impl Features {
    /// What an end of version 1 has.
    pub const NONE: Self = Self(0);
    /// The end answers a request of a kind that it does not know with a failure.
    pub const FAILS_UNKNOWN_REQUESTS: Self = Self(1 << 0);
    /// A server may tell a client unasked that it already had what the client has sent.
    pub const UNASKED_HELD: Self = Self(1 << 1);
    /// The end reads records that are compressed. A client that wants no compression leaves it out.
    pub const COMPRESSION: Self = Self(1 << 2);
    /// The end compares folders and files by their hashes, and builds a file from parts of others.
    pub const DIFFERENCES: Self = Self(1 << 3);
    /// A server knows the request to delete something, though it may not allow it.
    pub const DELETION: Self = Self(1 << 4);
    /// A server makes symbolic links on request, and gives their targets in a listing.
    pub const LINKS: Self = Self(1 << 5);
    /// The end knows the frames that carry the streams of tunnels.
    pub const TUNNELS: Self = Self(1 << 6);
    /// The window may grow during a connection. An end whose user has set it leaves this out.
    pub const WINDOW_GROWTH: Self = Self(1 << 8);
    /// A server sends in the background if the client's terms ask for that.
    pub const BACKGROUND: Self = Self(1 << 9);
    /// Every feature that this version has.
    pub const ALL: Self = Self(
        Self::FAILS_UNKNOWN_REQUESTS.0
            | Self::UNASKED_HELD.0
            | Self::COMPRESSION.0
            | Self::DIFFERENCES.0
            | Self::DELETION.0
            | Self::LINKS.0
            | Self::TUNNELS.0
            | Self::WINDOW_GROWTH.0
            | Self::BACKGROUND.0,
    );

    /// This set, less the features in `other`.
    #[must_use]
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Whether this set has every feature in `other`.
    pub fn contains(self, other: Self) -> bool {
        self & other == other
    }
}

/// The features that are in both sets.
impl BitAnd for Features {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
