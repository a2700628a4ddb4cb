//! The running totals that a receiver keeps about a connection's packets, and reports in feedback.

use std::ops::Add;

use super::fields::{Reader, put_varint};

/// What the receiving end of a connection has counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Packets that the other end has sent, up to the highest-numbered one that has arrived.
    pub packets_sent: u64,
    /// Packets that arrived intact or were corrected, not counting duplicates.
    pub packets_received: u64,
    /// Packets that failed their CRC even after correction.
    pub crc_failures: u64,
    /// Bytes in the data and parity packets received, with their headers and inner code.
    pub bytes_received: u64,
    /// Data and parity packets that the inner code corrected.
    pub packets_corrected: u64,
    /// Bits that the inner code corrected in data and parity packets.
    pub bits_corrected: u64,
    /// Data packets that never arrived and were rebuilt from parity.
    pub packets_rebuilt: u64,
    /// Requests for more shards of a block that the sender has answered.
    pub retransmit_requests: u64,
}

impl Counts {
    /// Packets that never arrived, not even damaged.
    pub fn packets_lost(&self) -> u64 {
        self.packets_sent.saturating_sub(self.packets_received).saturating_sub(self.crc_failures)
    }

    /// The share of bits corrected in the packets received. The errors in packets that failed their
    /// CRC cannot be counted, so this is too low when many packets fail.
    pub fn bit_error_rate(&self) -> f64 {
        self.bits_corrected as f64 / (8.0 * self.bytes_received.max(1) as f64)
    }

    /// The fields in the order in which they are sent.
    fn fields(&mut self) -> [&mut u64; 8] {
        [
            &mut self.packets_sent,
            &mut self.packets_received,
            &mut self.crc_failures,
            &mut self.bytes_received,
            &mut self.packets_corrected,
            &mut self.bits_corrected,
            &mut self.packets_rebuilt,
            &mut self.retransmit_requests,
        ]
    }

    /// The increase of each count since `earlier`.
    pub(crate) fn since(mut self, mut earlier: Self) -> Self {
        for (field, earlier) in self.fields().into_iter().zip(earlier.fields()) {
            *field = field.saturating_sub(*earlier);
        }
        self
    }
}

/// Adds field by field, as for the totals of two connections. A sum that would overflow saturates.
impl Add for Counts {
    type Output = Self;

    fn add(mut self, mut other: Self) -> Self {
        for (field, other) in self.fields().into_iter().zip(other.fields()) {
            *field = field.saturating_add(*other);
        }
        self
    }
}

/// Reads the counts that [`put_counts`] wrote.
pub fn read_counts(reader: &mut Reader<'_>) -> Option<Counts> {
    let mut counts = Counts::default();
    for field in counts.fields() {
        *field = reader.varint()?;
    }
    Some(counts)
}

/// Appends the counts as varints, in the order of their fields.
pub fn put_counts(out: &mut Vec<u8>, mut counts: Counts) {
    for field in counts.fields() {
        put_varint(out, *field);
    }
}

/// Running totals that show whether the losses and bit errors in [`Counts`] come in runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct BurstCounts {
    /// Runs of consecutive packets that never arrived, not even damaged.
    pub(crate) gaps: u64,
    /// The number of CRC failures at the time that the highest-numbered packet arrived.
    pub(crate) damaged: u64,
    /// Bytes in which the inner code corrected at least one bit.
    pub(crate) bytes: u64,
    /// Runs of consecutive corrected bytes.
    pub(crate) bursts: u64,
}

impl BurstCounts {
    pub(crate) fn since(self, earlier: Self) -> Self {
        Self {
            gaps: self.gaps.saturating_sub(earlier.gaps),
            damaged: self.damaged.saturating_sub(earlier.damaged),
            bytes: self.bytes.saturating_sub(earlier.bytes),
            bursts: self.bursts.saturating_sub(earlier.bursts),
        }
    }
}
