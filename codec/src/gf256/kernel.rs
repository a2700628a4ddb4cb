//! The one bulk operation that every code here reduces to: a weighted sum of rows.

use std::sync::LazyLock;

#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Gfni};

/// An implementation of [`Kernel::combine`] that this processor can run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Gfni(Gfni),
}

impl Kernel {
    pub(crate) fn fastest() -> Self {
        static FASTEST: LazyLock<Kernel> =
            LazyLock::new(|| Kernel::supported().next().unwrap_or(Kernel::Portable));
        *FASTEST
    }

    /// Fastest first.
    fn supported() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            Gfni::detect().map(Self::Gfni),
            #[cfg(target_arch = "x86_64")]
            Avx2::detect().map(Self::Avx2),
            Some(Self::Portable),
        ]
        .into_iter()
        .flatten()
    }

    /// Sets `out` to the sum of `weights[i]` times row `i`. The rows, each as long as `out`, lie
    /// end to end in `rows`.
    ///
    /// # Panics
    /// If `rows` does not hold exactly one row for each weight.
    pub(crate) fn combine(self, weights: &[u8], rows: &[u8], out: &mut [u8]) {
        assert_eq!(rows.len(), weights.len() * out.len(), "each weight needs one row");
        match self {
            _ if out.is_empty() => {}
            #[cfg(target_arch = "x86_64")]
            Self::Gfni(gfni) if out.len() >= Gfni::WIDTH => gfni.combine(weights, rows, out),
            #[cfg(target_arch = "x86_64")]
            Self::Gfni(Gfni { narrow: avx2, .. }) | Self::Avx2(avx2)
                if out.len() >= Avx2::WIDTH =>
            {
                avx2.combine(weights, rows, out);
            }
            _ => combine_portably(weights, rows, out),
        }
    }
}

/// For each factor, its products with the 16 low nibbles and with the 16 high nibbles.
pub(super) static NIBBLE_PRODUCTS: [[[u8; 16]; 2]; 256] = {
    let mut table = [[[0; 16]; 2]; 256];
    let mut entry = 0;
    while entry < 256 * 16 {
        let (factor, nibble) = (entry / 16, entry % 16);
        table[factor][0][nibble] = super::mul(factor as u8, nibble as u8);
        table[factor][1][nibble] = super::mul(factor as u8, (nibble as u8) << 4);
        entry += 1;
    }
    table
};

fn combine_portably(weights: &[u8], rows: &[u8], out: &mut [u8]) {
    out.fill(0);
    for (&weight, row) in weights.iter().zip(rows.chunks_exact(out.len())) {
        let [low, high] = &NIBBLE_PRODUCTS[usize::from(weight)];
        for (sum, &byte) in out.iter_mut().zip(row) {
            *sum ^= low[usize::from(byte & 15)] ^ high[usize::from(byte >> 4)];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{gf256, noise};

    #[test]
    fn every_kernel_multiplies_every_pair() {
        let row: Vec<u8> = (0..=255).collect();
        for kernel in Kernel::supported() {
            for weight in 0..=255 {
                let mut out = [0xaa; 256];
                kernel.combine(&[weight], &row, &mut out);
                let products = row.iter().map(|&byte| gf256::mul(weight, byte));
                assert!(products.eq(out), "{kernel:?} times {weight}");
            }
        }
    }

    #[test]
    fn every_kernel_matches_the_portable_one_at_any_length_and_alignment() {
        let data = noise(1, 8 * 1024);
        for kernel in Kernel::supported() {
            for len in (0..=330).chain([511, 512, 513, 1435]) {
                for (offset, count) in [(0, 0), (0, 5), (1, 1), (31, 2), (63, 3)] {
                    let (weights, rows) = (&data[len..][..count], &data[offset..][..count * len]);
                    let mut expected = vec![0x55; offset + len + 64];
                    let mut actual = expected.clone();
                    Kernel::Portable.combine(weights, rows, &mut expected[offset..][..len]);
                    kernel.combine(weights, rows, &mut actual[offset..][..len]);
                    assert_eq!(actual, expected, "{kernel:?}, {count} rows of {len} at {offset}");
                }
            }
        }
    }
}
