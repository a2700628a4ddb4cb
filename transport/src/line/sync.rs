//! Finds the sync word that starts each line frame in a stream of bytes, even if some of its bits
//! are wrong. This is the shift-add algorithm for matching with errors, with one byte for each
//! counter.

/// The 64-bit attached sync marker of CCSDS.
pub(super) const SYNC: [u8; 8] = 0x0347_76c7_2728_95b0_u64.to_be_bytes();

/// For each byte value, its Hamming distances from the eight bytes of the sync word. The distance
/// from the first is in the least significant byte of the entry.
const DISTANCES: [u64; 256] = {
    let mut table = [0; 256];
    let mut at = 0;
    while at < 256 * SYNC.len() {
        let (byte, place) = (at / SYNC.len(), at % SYNC.len());
        table[byte] |= ((byte as u8 ^ SYNC[place]).count_ones() as u64) << (8 * place);
        at += 1;
    }
    table
};

/// Byte *n* of the state, from the least significant, is the Hamming distance between the latest
/// *n* + 1 input bytes and the first *n* + 1 bytes of the sync word.
#[derive(Debug)]
pub(super) struct Correlator(u64);

impl Default for Correlator {
    fn default() -> Self {
        // Every distance starts so high that no match is found before eight bytes have been seen.
        Self(u64::from_be_bytes([64; 8]))
    }
}

impl Correlator {
    /// Consumes `bytes` up to the end of the first sync word that has at most `radius` wrong bits,
    /// and returns how many that took. If there is none, it consumes them all and returns `None`.
    pub(super) fn find(&mut self, bytes: &[u8], radius: u8) -> Option<usize> {
        let mut distances = self.0;
        let last = bytes.iter().position(|&byte| {
            distances = (distances << 8) + DISTANCES[usize::from(byte)];
            distances.to_be_bytes()[0] <= radius
        });
        self.0 = distances;
        last.map(|at| at + 1)
    }
}
