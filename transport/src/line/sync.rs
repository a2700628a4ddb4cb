//! Finds the sync word in a stream of bytes, even with some of its bits wrong.

/// The 64-bit attached sync marker of CCSDS.
pub(super) const SYNC: [u8; 8] = 0x0347_76c7_2728_95b0_u64.to_be_bytes();

/// For each byte, the bits in which it differs from each of the sync word's, lowest first.
const DIFFERENCES: [u64; 256] = {
    let (mut table, mut at) = ([0; 256], 0);
    while at < 256 * SYNC.len() {
        let (byte, place) = (at / SYNC.len(), at % SYNC.len());
        table[byte] |= ((byte as u8 ^ SYNC[place]).count_ones() as u64) << (8 * place);
        at += 1;
    }
    table
};

/// Byte *n* of its state counts the bits by which the latest *n* + 1 bytes miss the word's first.
#[derive(Debug)]
pub(super) struct Correlator(u64);

impl Default for Correlator {
    fn default() -> Self {
        Self(u64::from_be_bytes([64; 8]))
    }
}

impl Correlator {
    /// Takes bytes up to the end of a word with at most `radius` bits wrong, and says how many.
    pub(super) fn find(&mut self, bytes: &[u8], radius: u8) -> Option<usize> {
        let mut counts = self.0;
        let last = bytes.iter().position(|&byte| {
            counts = (counts << 8) + DIFFERENCES[usize::from(byte)];
            counts.to_be_bytes()[0] <= radius
        });
        self.0 = counts;
        last.map(|at| at + 1)
    }
}
