//! The reasons for which an end discards a packet, which a server counts in its metrics.

/// Why a packet that arrived had no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Discard {
    /// The packet failed its CRC, even after correction.
    Damaged,
    /// The packet passed its CRC, but is not of a kind that this end accepts.
    Malformed,
    /// The packet belongs to no open connection.
    UnknownConnection,
    /// The packet's tag is wrong.
    Forged,
    /// The packet is a duplicate, or is too old to tell whether it is one.
    Duplicate,
    /// The packet is a hello that the server refused.
    Refused,
    /// The packet is a hello that arrived while too many handshakes were unconfirmed.
    TableFull,
}

impl Discard {
    /// Each cause, with its name in metrics.
    pub const ALL: [(Self, &str); 7] = [
        (Self::Damaged, "damaged"),
        (Self::Malformed, "malformed"),
        (Self::UnknownConnection, "stray"),
        (Self::Forged, "forged"),
        (Self::Duplicate, "repeated"),
        (Self::Refused, "refused"),
        (Self::TableFull, "crowded"),
    ];
}
