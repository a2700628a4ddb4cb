//! A packed string of bits, in which the codes hold their messages and words.
//!
//! Bits are stored in 64-bit limbs. Bit 0 is the most significant bit of the first limb, so the
//! order matches that on the wire. A symbol of a non-binary code is a run of `width` bits.

use std::ops::{BitXorAssign, Range};

use smallvec::{SmallVec, smallvec};

/// The number of bits needed to store a symbol that has `q` possible values.
pub(crate) fn symbol_width(q: usize) -> usize {
    q.next_power_of_two().ilog2() as usize
}

/// A string of `len` bits.
///
/// The unused low bits of the last limb are always zero, so that comparisons and counts can work on
/// whole limbs.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Bits {
    limbs: SmallVec<[u64; 2]>,
    len: usize,
}

impl Bits {
    pub(crate) fn zeros(len: usize) -> Self {
        Self { limbs: smallvec![0; len.div_ceil(64)], len }
    }

    /// Returns `len` bits with ones at the given positions, which must be distinct.
    pub(crate) fn with_ones(len: usize, ones: impl IntoIterator<Item = usize>) -> Self {
        let mut bits = Self::zeros(len);
        ones.into_iter().for_each(|at| bits.flip(at));
        bits
    }

    /// Concatenates the low `width` bits of each symbol.
    pub(crate) fn from_symbols(width: usize, symbols: impl IntoIterator<Item = u64>) -> Self {
        let mut bits = Self::default();
        symbols.into_iter().for_each(|symbol| bits.push(width, symbol));
        bits
    }

    /// Takes the first `len` bits of `limbs`.
    pub(crate) fn from_limbs(len: usize, limbs: impl IntoIterator<Item = u64>) -> Self {
        Self { limbs: limbs.into_iter().take(len.div_ceil(64)).collect(), len }.with_zeroed_tail()
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        let mut bits = Self::zeros(8 * bytes.len());
        let (whole, rest) = bytes.as_chunks();
        for (limb, &bytes) in bits.limbs.iter_mut().zip(whole) {
            *limb = u64::from_be_bytes(bytes);
        }
        for (at, &byte) in (8 * whole.len()..).zip(rest) {
            bits.xor_at(8 * at, 8, byte.into());
        }
        bits
    }

    /// Appends the bits to `out` as bytes, padding the last byte with zeros.
    pub(crate) fn append_to(&self, out: &mut Vec<u8>) {
        let start = out.len();
        out.resize(start + 8 * self.limbs.len(), 0);
        for (bytes, limb) in out[start..].as_chunks_mut().0.iter_mut().zip(&self.limbs) {
            *bytes = limb.to_be_bytes();
        }
        out.truncate(start + self.len.div_ceil(8));
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn limbs(&self) -> &[u64] {
        &self.limbs
    }

    pub(crate) fn bit(&self, at: usize) -> bool {
        self.limbs[at / 64] << (at % 64) >> 63 == 1
    }

    pub(crate) fn flip(&mut self, at: usize) {
        self.limbs[at / 64] ^= 1 << (63 - at % 64);
    }

    /// Reads the `width` bits that start at `at` as a number. `width` is from 1 to 64.
    pub(crate) fn get(&self, at: usize, width: usize) -> u64 {
        let limbs = &self.limbs[at / 64..];
        let offset = at % 64;
        // Two shifts, because a single one by 64 would overflow when `offset` is 0.
        let spill = limbs.get(1).map_or(0, |next| next >> 1 >> (63 - offset));
        (limbs[0] << offset | spill) >> (64 - width)
    }

    pub(crate) fn set(&mut self, at: usize, width: usize, value: u64) {
        self.xor_at(at, width, value ^ self.get(at, width));
    }

    pub(crate) fn push(&mut self, width: usize, value: u64) {
        self.len += width;
        if self.len > 64 * self.limbs.len() {
            self.limbs.push(0);
        }
        self.xor_at(self.len - width, width, value);
    }

    pub(crate) fn extend(&mut self, other: &Self) {
        let offset = self.len % 64;
        let len = self.len + other.len;
        if offset == 0 {
            self.limbs.extend_from_slice(&other.limbs);
        } else {
            let last = self.limbs.len() - 1;
            self.limbs.resize(len.div_ceil(64), 0);
            let mut carry = self.limbs[last];
            for (limb, next) in self.limbs[last..].iter_mut().zip(other.limbs.iter().chain(&[0])) {
                (*limb, carry) = (carry | next >> offset, next << (64 - offset));
            }
        }
        self.len = len;
    }

    pub(crate) fn slice(&self, range: Range<usize>) -> Self {
        let limbs = &self.limbs[range.start / 64..];
        let offset = range.start % 64;
        let mut slice = Self {
            limbs: SmallVec::from_slice(&limbs[..range.len().div_ceil(64)]),
            len: range.len(),
        };
        if offset > 0 {
            for (limb, next) in slice.limbs.iter_mut().zip(limbs.iter().skip(1).chain(&[0])) {
                *limb = *limb << offset | next >> (64 - offset);
            }
        }
        slice.with_zeroed_tail()
    }

    /// Gathers the bits at `positions`, in the order given.
    pub(crate) fn pick(&self, positions: &[usize]) -> Self {
        let limb = |positions: &[usize]| {
            let bits = positions.iter().fold(0, |bits, &at| bits << 1 | u64::from(self.bit(at)));
            bits << (64 - positions.len())
        };
        Self::from_limbs(positions.len(), positions.chunks(64).map(limb))
    }

    /// Prepends `zeros` zero bits.
    pub(crate) fn padded(self, zeros: usize) -> Self {
        if zeros == 0 {
            return self;
        }
        let mut padded = Self::zeros(zeros);
        padded.extend(&self);
        padded
    }

    pub(crate) fn without_first(self, count: usize) -> Self {
        if count == 0 { self } else { self.slice(count..self.len) }
    }

    /// Reads the whole string, which must be at most 64 bits long, as a number.
    pub(crate) fn value(&self) -> u64 {
        if self.len == 0 { 0 } else { self.get(0, self.len) }
    }

    pub(crate) fn symbols(&self, width: usize) -> impl Iterator<Item = u64> {
        (0..self.len).step_by(width).map(move |at| self.get(at, width))
    }

    /// The positions of the ones, in ascending order.
    pub(crate) fn ones(&self) -> impl Iterator<Item = usize> {
        self.limbs.iter().enumerate().flat_map(|(index, &limb)| {
            let mut rest = limb;
            std::iter::from_fn(move || {
                let bit = rest.checked_ilog2()? as usize;
                rest ^= 1 << bit;
                Some(64 * index + 63 - bit)
            })
        })
    }

    pub(crate) fn is_zero(&self) -> bool {
        self.limbs.iter().all(|&limb| limb == 0)
    }

    /// The Hamming weight: the number of ones.
    pub(crate) fn weight(&self) -> usize {
        self.limbs.iter().map(|limb| limb.count_ones() as usize).sum()
    }

    /// The Hamming distance: the number of positions at which the two strings differ.
    pub(crate) fn distance(&self, other: &Self) -> usize {
        self.limbs.iter().zip(&other.limbs).map(|(a, b)| (a ^ b).count_ones() as usize).sum()
    }

    /// The number of positions at which both strings have a one.
    pub(crate) fn overlap(&self, other: &Self) -> usize {
        self.limbs.iter().zip(&other.limbs).map(|(a, b)| (a & b).count_ones() as usize).sum()
    }

    /// The indices of the symbols, each `width` bits long, in which the two strings differ.
    pub(crate) fn differences(&self, other: &Self, width: usize) -> Vec<usize> {
        let mut difference = self.clone();
        difference ^= other;
        let mut symbols: Vec<_> = difference.ones().map(|bit| bit / width).collect();
        symbols.dedup();
        symbols
    }

    /// Restores the invariant that the bits past `len` are zero.
    fn with_zeroed_tail(mut self) -> Self {
        if let Some(last) = self.limbs.last_mut() {
            *last &= u64::MAX << (self.len.wrapping_neg() % 64);
        }
        self
    }

    /// XORs the low `width` bits of `value` into the bits that start at `at`.
    fn xor_at(&mut self, at: usize, width: usize, value: u64) {
        let limbs = &mut self.limbs[at / 64..];
        let offset = at % 64;
        let value = value << (64 - width);
        limbs[0] ^= value >> offset;
        if offset + width > 64 {
            limbs[1] ^= value << (64 - offset);
        }
    }
}

/// Copies all limbs at once, whereas a derived `Clone` would copy them one by one.
impl Clone for Bits {
    fn clone(&self) -> Self {
        Self { limbs: SmallVec::from_slice(&self.limbs), len: self.len }
    }
}

impl BitXorAssign<&Self> for Bits {
    fn bitxor_assign(&mut self, other: &Self) {
        self.limbs.iter_mut().zip(&other.limbs).for_each(|(limb, other)| *limb ^= other);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::seeded;

    fn packed(bits: &[bool]) -> Bits {
        Bits::from_symbols(1, bits.iter().map(|&bit| bit.into()))
    }

    #[test]
    fn the_first_bit_is_the_top_of_the_first_byte() {
        let (bits, mut bytes) = (Bits::with_ones(12, [0, 11]), Vec::new());
        bits.append_to(&mut bytes);
        assert_eq!(bytes, [0x80, 0x10]);
        assert_eq!(Bits::from_bytes(&bytes).slice(0..12), bits);
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn they_act_as_a_list_of_booleans_does(
            list in prop::collection::vec(any::<bool>(), 64..300),
            (cut, width, value) in (0..300_usize, 1..=64_usize, any::<u64>()),
        ) {
            let (mut bits, at) = (packed(&list), cut % (list.len() - width + 1));
            prop_assert!(bits.ones().eq((0..list.len()).filter(|&at| list[at])));
            let mut joined = bits.slice(0..at);
            joined.extend(&bits.slice(at..list.len()));
            prop_assert_eq!(&joined, &bits);
            prop_assert_eq!(bits.pick(&(at..list.len()).collect::<Vec<_>>()), packed(&list[at..]));

            let (mut changed, value) = (list.clone(), value >> (64 - width));
            (0..width).for_each(|bit| changed[at + bit] = value >> (width - 1 - bit) & 1 == 1);
            bits.set(at, width, value);
            prop_assert_eq!((bits.get(at, width), &bits), (value, &packed(&changed)));
        }
    }
}
