//! The buffer in which packets are handed to a carrier, many at a time.

/// A batch is full at this many bytes. With the packet that crosses the limit, which has at most
/// 9,000 bytes, it still fits one segmented UDP send of 65,000.
const FULL_LEN: usize = 56_000;
/// A batch of short packets is full at this many packets.
const FULL_PACKETS: usize = 256;

/// Packets laid end to end, so that one system call can send many.
#[derive(Debug, Default)]
pub struct PacketBatch {
    pub(super) bytes: Vec<u8>,
    /// The length of each packet in `bytes`.
    pub(super) lens: Vec<usize>,
}

impl PacketBatch {
    /// Adds a copy of `packet`.
    pub fn push(&mut self, packet: &[u8]) {
        self.bytes.extend_from_slice(packet);
        self.lens.push(packet.len());
    }

    /// Lets `append` write a packet straight into the batch's buffer. `append` returns whether it
    /// had a packet to write, and so does this function.
    pub(crate) fn push_with(&mut self, append: impl FnOnce(&mut Vec<u8>) -> bool) -> bool {
        let start = self.bytes.len();
        let has_appended = append(&mut self.bytes);
        if has_appended {
            self.lens.push(self.bytes.len() - start);
        }
        has_appended
    }

    /// Whether the batch should be sent before another packet is added.
    pub fn is_full(&self) -> bool {
        self.bytes.len() >= FULL_LEN || self.lens.len() >= FULL_PACKETS
    }

    /// Whether the batch holds no packet.
    pub fn is_empty(&self) -> bool {
        self.lens.is_empty()
    }

    /// Removes all packets, and keeps the memory for the next ones.
    pub fn clear(&mut self) {
        self.bytes.clear();
        self.lens.clear();
    }

    /// The packets, in the order in which they were added.
    pub fn packets(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = &self.bytes[..];
        self.lens.iter().filter_map(move |&len| rest.split_off(..len))
    }
}
