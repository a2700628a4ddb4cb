//! Why a packet was dropped.

/// Why a packet that arrived had no effect.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Discard {
    /// It failed its CRC, even after correction.
    Damaged,
    /// It passed its CRC, but is no packet that this end takes.
    Malformed,
    /// Its connection is not open.
    Stray,
    /// It did not open with its connection's keys.
    Forged,
    /// It had arrived before, or came too late to tell.
    Repeated,
    /// It was a hello, and was turned down.
    Refused,
    /// It was a hello, and too many others were unconfirmed.
    Crowded,
}

impl Discard {
    /// Each cause, with its name in metrics.
    pub const ALL: [(Self, &str); 7] = [
        (Self::Damaged, "damaged"),
        (Self::Malformed, "malformed"),
        (Self::Stray, "stray"),
        (Self::Forged, "forged"),
        (Self::Repeated, "repeated"),
        (Self::Refused, "refused"),
        (Self::Crowded, "crowded"),
    ];
}
