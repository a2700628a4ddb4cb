//! Remainders by a binary polynomial of any degree, eight bytes at a step, as for a CRC.

use crate::bits::Bits;

/// A remainder is held with its highest term at the top of its first limb.
pub(super) struct Divider {
    /// The divisor without its highest term.
    feedback: Bits,
    /// For each byte of a limb, lowest first, and each value there: what it leaves on its way out.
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

    /// The parity of a message that is 1, then x, then x² and so on.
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

    /// What makes the first `len` bits of `message` a multiple of the divisor.
    pub(super) fn parity(&self, message: &Bits, len: usize) -> Bits {
        // A short remainder of a known length stays in registers.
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
        // Leading zeros make the message whole limbs.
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
