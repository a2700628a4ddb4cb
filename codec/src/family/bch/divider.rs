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
        let limbs = self.feedback.limbs().len();
        let head = (!len.is_multiple_of(64)).then(|| message.get(0, len % 64));
        let chunks =
            head.into_iter().chain((len % 64..len).step_by(64).map(|at| message.get(at, 64)));
        // A limb more than is needed, to be shifted in.
        let (mut register, mut next) = (vec![0; limbs + 1], vec![0; limbs + 1]);
        for chunk in chunks {
            let bytes = (register[0] ^ chunk).to_le_bytes();
            let rows: [_; 8] = std::array::from_fn(|place| {
                &self.table[(256 * place + usize::from(bytes[place])) * limbs..][..limbs]
            });
            let (sums, kept) = (&mut next[..limbs], &register[1..][..limbs]);
            for at in 0..limbs {
                sums[at] = rows.iter().fold(kept[at], |sum, row| sum ^ row[at]);
            }
            std::mem::swap(&mut register, &mut next);
        }
        Bits::from_limbs(self.feedback.len(), register)
    }
}
