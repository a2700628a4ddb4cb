//! The wire format of docs/wire-format.md, from the outermost layer in: an envelope holds a packet,
//! a sealed packet holds a frame, and shard frames carry a stream of bytes.

pub(crate) mod counts;
pub(crate) mod envelope;
pub(crate) mod feedback;
pub(crate) mod frame;
pub(crate) mod packet;
pub(crate) mod terms;

pub use counts::{put_counts, read_counts};

/// Reads fields off untrusted bytes. Whatever is too short yields `None`.
#[derive(Debug)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub(crate) fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (field, rest) = self.0.split_first_chunk()?;
        self.0 = rest;
        Some(*field)
    }

    /// The next byte.
    pub fn byte(&mut self) -> Option<u8> {
        self.array().map(|[byte]| byte)
    }

    /// Unsigned LEB128, of at most nine bytes so that adding two of them cannot overflow.
    pub fn varint(&mut self) -> Option<u64> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = self.byte()?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(value);
            }
        }
        None
    }

    pub(crate) fn rest(self) -> &'a [u8] {
        self.0
    }
}

/// Appends `value` in the form that [`Reader::varint`] reads.
pub fn put_varint(out: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// The number nearest to `expected` whose low `bits` bits are `low`.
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
