//! Computes remainders of division by a binary polynomial of any degree, for BCH parity and
//! syndromes.
//!
//! This is the slicing-by-8 method for a CRC, with a register of any length. Each step shifts 64
//! bits out of the register, and XORs in one table row for each of their eight bytes.

use crate::bits::Bits;

/// The tables for one divisor. A remainder is held with its highest term in the top bit of its
/// first limb.
pub(super) struct Divider {
    /// The divisor without its highest term.
    feedback: Bits,
    /// For each byte of a limb, lowest first, and each value of that byte: the remainder that it
    /// contributes when it is shifted out of the register.
    table: Vec<u64>,
}

impl Divider {
    pub(super) fn new(divisor: &Bits) -> Self {
        let mut divider = Self { feedback: divisor.slice(1..divisor.len()), table: Vec::new() };
        let limbs = divider.feedback.limbs().len();
        let units: Vec<_> = divider.unit_parities().take(64).collect();
        divider.table.reserve_exact(8 * 256 * limbs);
        for units in units.chunks(8) {
            let start = divider.table.len();
            divider.table.resize(start + limbs, 0);
            for unit in units {
                let known = divider.table.len();
                divider.table.extend_from_within(start..);
                let added = divider.table[known..].iter_mut().zip(unit.limbs().iter().cycle());
                added.for_each(|(limb, unit)| *limb ^= unit);
            }
        }
        divider
    }

    /// The parities of the messages 1, x, x² and so on. Division is linear, so the parity of any
    /// message is a sum of these.
    pub(super) fn unit_parities(&self) -> impl Iterator<Item = Bits> {
        std::iter::successors(Some(self.feedback.clone()), |parity| {
            let mut next = parity.slice(1..parity.len());
            next.push(1, 0);
            if parity.bit(0) {
                next ^= &self.feedback;
            }
            Some(next)
        })
    }

    /// The parity of the first `len` bits of `message`: the bits that make them a multiple of the
    /// divisor when appended.
    pub(super) fn parity(&self, message: &Bits, len: usize) -> Bits {
        // An array of a fixed size lets the compiler keep a short remainder in registers.
        match self.feedback.limbs().len() {
            1 => self.divide([0; 1], message, len),
            2 => self.divide([0; 2], message, len),
            3 => self.divide([0; 3], message, len),
            4 => self.divide([0; 4], message, len),
            limbs => self.divide(vec![0; limbs], message, len),
        }
    }

    fn divide(&self, mut register: impl AsMut<[u64]> + Clone, message: &Bits, len: usize) -> Bits {
        let mut spare = register.clone();
        let mut register = register.as_mut();
        let mut next = spare.as_mut();
        let limbs = register.len();
        let mut before = 0;
        // Shift the message right so that it ends at a limb's boundary. The leading zeros that this
        // adds do not change the remainder.
        let zeros = len.wrapping_neg() % 64;
        for &limb in &message.limbs()[..len.div_ceil(64)] {
            let bytes = (register[0] ^ (before << 1 << (63 - zeros) | limb >> zeros)).to_le_bytes();
            let row = |place: usize| {
                &self.table[(256 * place + usize::from(bytes[place])) * limbs..][..limbs]
            };
            let rows = [row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)];
            let sum = |at: usize| rows.iter().fold(0, |sum, row| sum ^ row[at]);
            for at in 0..limbs - 1 {
                next[at] = register[at + 1] ^ sum(at);
            }
            (next[limbs - 1], before) = (sum(limbs - 1), limb);
            std::mem::swap(&mut register, &mut next);
        }
        Bits::from_limbs(self.feedback.len(), register.iter().copied())
    }
}
