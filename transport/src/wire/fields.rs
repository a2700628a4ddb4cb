//! The fields that all layers of the wire format are made of: fixed-size arrays, varints, and
//! numbers of which only the low bits are sent.

/// Each byte of a varint holds this many bits of the value, least significant first.
const VARINT_BITS_PER_BYTE: u32 = 7;
/// This bit is set in every byte of a varint except the last.
const VARINT_CONTINUES: u8 = 0x80;
/// Nine bytes hold 63 bits, so the sum of two varints cannot overflow.
const MAX_VARINT_LEN: u32 = 9;

/// Reads fields from the front of untrusted bytes. A method returns `None` if too few bytes are
/// left.
#[derive(Debug)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    /// The next `N` bytes, if there are so many.
    pub fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (field, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*field)
    }

    /// The next byte.
    pub fn byte(&mut self) -> Option<u8> {
        self.array().map(|[byte]| byte)
    }

    /// The next unsigned LEB128 integer. It is `None` if the integer has more than nine bytes.
    pub fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for index in 0..MAX_VARINT_LEN {
            let byte = self.byte()?;
            value |= u64::from(byte & !VARINT_CONTINUES) << (index * VARINT_BITS_PER_BYTE);
            if byte & VARINT_CONTINUES == 0 {
                return Some(value);
            }
        }
        None
    }

    /// The next `len` bytes, if there are so many.
    pub(crate) fn bytes(&mut self, len: usize) -> Option<&'a [u8]> {
        self.0.split_off(..len)
    }

    /// As many bytes as the varint before them says.
    pub(crate) fn prefixed_bytes(&mut self) -> Option<&'a [u8]> {
        let len = self.varint()?.try_into().ok()?;
        self.bytes(len)
    }

    pub(crate) fn rest(self) -> &'a [u8] {
        self.0
    }
}

/// Appends `value` in the form that [`Reader::varint`] reads.
pub fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= u64::from(VARINT_CONTINUES) {
        out.push(value as u8 | VARINT_CONTINUES);
        value >>= VARINT_BITS_PER_BYTE;
    }
    out.push(value as u8);
}

/// The bytes that [`put_varint`] writes for `value`.
pub(crate) fn varint_len(value: u64) -> usize {
    (value.max(1).ilog2() / VARINT_BITS_PER_BYTE + 1) as usize
}

/// Recovers a truncated number: the one nearest to `expected` whose low `bits` bits are `low`.
pub(crate) fn widen(low: u32, bits: u32, expected: u64) -> u64 {
    let span = 1_u64 << bits;
    let lowest = expected.saturating_sub(span / 2);
    lowest + (u64::from(low).wrapping_sub(lowest) & (span - 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn varints_return_and_overlong_ones_are_refused() {
        for (value, len) in [(0, 1), (127, 1), (128, 2), (u64::MAX >> 1, 9)] {
            let mut bytes = Vec::new();
            put_varint(&mut bytes, value);
            assert_eq!((Reader(&bytes).varint(), bytes.len()), (Some(value), len));
            assert_eq!(varint_len(value), len);
            assert_eq!(Reader(&bytes[..len - 1]).varint(), None);
        }
        assert_eq!(
            Reader(&[0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 0x80, 1]).varint(),
            None
        );
    }

    #[test]
    fn truncated_numbers_widen_across_a_wrap_in_both_directions() {
        assert_eq!(widen(0xffff, 16, 0), 0xffff);
        assert_eq!(widen(0x0002, 16, 0x1_fffe), 0x2_0002);
        assert_eq!(widen(0xfffe, 16, 0x2_0002), 0x1_fffe);
    }
}
