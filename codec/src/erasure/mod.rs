//! A Reed-Solomon erasure code, which rebuilds lost packets.
//!
//! A block of data is cut into `k` *data shards* of equal length, numbered from 0. The shards from
//! `k` to 255 are *parity shards*, which are computed from them. Any `k` distinct shards rebuild
//! the block. The code does not detect errors, so a damaged shard must be discarded rather than
//! added.
//!
//! The bytes at one offset in the data shards are taken as the values, at the points `0..k` of
//! GF(256), of a polynomial of degree below `k`. The byte at that offset in shard `i` is the
//! polynomial's value at `i`. Any `k` values determine such a polynomial, so making parity and
//! rebuilding data are the same interpolation, and no matrix is ever inverted.
//!
//! ```
//! use mendlink_codec::erasure::{Decoder, Encoder};
//!
//! let encoder = Encoder::new(b"three shards".to_vec(), 3)?;
//! let mut decoder = Decoder::new(3, encoder.shard_len())?;
//! for index in [1, 7, 200] {
//!     let mut shard = Vec::new();
//!     encoder.append_shard(index, &mut shard);
//!     decoder.add(index, &shard)?;
//! }
//! assert_eq!(decoder.finish().as_deref(), Some(&b"three shards"[..]));
//! # Ok::<(), mendlink_codec::erasure::ShapeError>(())
//! ```

mod butterflies;
mod interpolation;
mod transform;

use std::ops::RangeInclusive;

use self::interpolation::{Interpolation, Points};
use self::transform::Transform;
use crate::bits::Bits;
use crate::kernel::Kernel;

/// The number or the length of the shards is not valid for a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a block needs 1 to 255 data shards, all of the same length and none empty")]
#[non_exhaustive]
pub struct ShapeError;

/// Makes any shard of one block on demand.
#[derive(Clone, Debug)]
pub struct Encoder {
    data: Vec<u8>,
    data_shards: u8,
}

impl Encoder {
    /// Cuts `data` into `data_shards` shards of equal length, padding its end with zeros if needed.
    /// Fails if `data` is empty or `data_shards` is 0.
    pub fn new(mut data: Vec<u8>, data_shards: u8) -> Result<Self, ShapeError> {
        if data_shards == 0 || data.is_empty() {
            return Err(ShapeError);
        }
        data.resize(data.len().next_multiple_of(data_shards.into()), 0);
        Ok(Self { data, data_shards })
    }

    /// The number of data shards, which is also the number of shards needed to rebuild the block.
    pub fn data_shards(&self) -> u8 {
        self.data_shards
    }

    /// The length of every shard, in bytes.
    pub fn shard_len(&self) -> usize {
        self.data.len() / usize::from(self.data_shards)
    }

    /// The block, with its padding.
    pub fn data(&self) -> &[u8] {
        &self.data
    }

    /// Appends shard `index` to `out`. It is a data shard if `index` is below
    /// [`Self::data_shards`], and otherwise a parity shard.
    pub fn append_shard(&self, index: u8, out: &mut Vec<u8>) {
        self.append_shards(index..=index, out);
    }

    /// Appends the shards with these indices to `out`, end to end. Making several parity shards in
    /// one call is much faster than making them one by one.
    ///
    /// ```
    /// let encoder = mendlink_codec::erasure::Encoder::new(vec![7; 32 * 1280], 32)?;
    /// let mut parity = Vec::new();
    /// encoder.append_shards(32..=39, &mut parity);
    /// assert_eq!(parity.len(), 8 * 1280);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn append_shards(&self, indices: RangeInclusive<u8>, out: &mut Vec<u8>) {
        let len = self.shard_len();
        for index in indices.clone().take_while(|&index| index < self.data_shards) {
            out.extend_from_slice(&self.data[usize::from(index) * len..][..len]);
        }
        let parity: Points = indices.skip_while(|&index| index < self.data_shards).collect();
        if !parity.is_empty() {
            let points: Points = (0..self.data_shards).collect();
            let start = out.len();
            out.resize(start + parity.len() * len, 0);
            interpolate(&points, &self.data, &parity, &mut out[start..]);
        }
    }
}

/// Collects the shards of one block and rebuilds it. The shards are held in no more memory than the
/// block itself takes.
#[derive(Clone, Debug)]
pub struct Decoder {
    /// The shards received, in one row for each data shard. The vector grows as rows are filled,
    /// which avoids zeroing it in advance.
    rows: Vec<u8>,
    shard_len: usize,
    /// The index of the shard in each row. A data shard is always in its own row. A parity shard
    /// takes the row of a data shard that is missing, and moves to another if that one arrives.
    held: Vec<Option<u8>>,
    /// Every row before this one is occupied, so the search for a free row starts here.
    first_free: usize,
    /// A bit for each of the 256 shard indices, set if that shard has been stored.
    is_held: Bits,
    lacking: u8,
}

impl Decoder {
    /// Creates a decoder for a block of `data_shards` shards, each `shard_len` bytes long. Fails if
    /// either is 0, or if the block's length would overflow.
    pub fn new(data_shards: u8, shard_len: usize) -> Result<Self, ShapeError> {
        let len = shard_len
            .checked_mul(data_shards.into())
            .filter(|&len| len > 0 && isize::try_from(len).is_ok())
            .ok_or(ShapeError)?;
        let rows = Vec::with_capacity(len);
        let held = vec![None; data_shards.into()];
        Ok(Self {
            rows,
            shard_len,
            held,
            first_free: 0,
            is_held: Bits::zeros(256),
            lacking: data_shards,
        })
    }

    /// The number of data shards, which is also the number of shards needed to rebuild the block.
    pub fn data_shards(&self) -> u8 {
        self.held.len() as u8
    }

    /// The length of every shard, in bytes.
    pub fn shard_len(&self) -> usize {
        self.shard_len
    }

    /// How many more distinct shards the block needs.
    pub fn lacking(&self) -> u8 {
        self.lacking
    }

    /// The indices of the shards stored so far, in no particular order.
    pub fn held(&self) -> impl Iterator<Item = u8> {
        self.held.iter().flatten().copied()
    }

    /// How many data shards have not arrived, and so must be rebuilt from parity.
    pub fn missing_data(&self) -> usize {
        self.missing_data_indices().count()
    }

    /// Stores shard `index`, and returns whether it was needed. It is not if it is a duplicate, or
    /// if the decoder already has enough shards. Fails if `shard` has the wrong length.
    pub fn add(&mut self, index: u8, shard: &[u8]) -> Result<bool, ShapeError> {
        if shard.len() != self.shard_len {
            return Err(ShapeError);
        }
        if self.lacking == 0 || self.is_held.bit(index.into()) {
            return Ok(false);
        }
        self.is_held.flip(index.into());
        self.lacking -= 1;
        let row = if index < self.data_shards() { usize::from(index) } else { self.free_row() };
        if let Some(parity_index) = self.held[row] {
            let free = self.free_row();
            let parity = self.rows[row * shard.len()..][..shard.len()].to_vec();
            self.fill(free, parity_index, &parity);
        }
        self.fill(row, index, shard);
        Ok(true)
    }

    /// Rebuilds the block, including any padding that the encoder added. Returns `None` if shards
    /// are still [lacking](Self::lacking).
    pub fn finish(mut self) -> Option<Vec<u8>> {
        let points: Points = self.held.iter().copied().collect::<Option<_>>()?;
        let missing: Points = self.missing_data_indices().collect();
        if !missing.is_empty() {
            let mut rebuilt = vec![0; missing.len() * self.shard_len];
            interpolate(&points, &self.rows, &missing, &mut rebuilt);
            for (&index, shard) in missing.iter().zip(rebuilt.chunks_exact(self.shard_len)) {
                self.fill(index.into(), index, shard);
            }
        }
        Some(self.rows)
    }

    fn free_row(&mut self) -> usize {
        self.first_free +=
            self.held[self.first_free..].iter().take_while(|held| held.is_some()).count();
        self.first_free
    }

    fn fill(&mut self, row: usize, index: u8, shard: &[u8]) {
        let start = row * shard.len();
        self.held[row] = Some(index);
        if start < self.rows.len() {
            self.rows[start..][..shard.len()].copy_from_slice(shard);
        } else {
            self.rows.resize(start, 0);
            self.rows.extend_from_slice(shard);
        }
    }

    fn missing_data_indices(&self) -> impl Iterator<Item = u8> {
        (0..self.data_shards()).filter(|&row| self.held[usize::from(row)] != Some(row))
    }
}

/// Given the shards with the indices `points` in `rows`, writes those with the indices `targets` to
/// `out`, by whichever method is faster. No target may also be a point.
fn interpolate(points: &[u8], rows: &[u8], targets: &[u8], out: &mut [u8]) {
    let interpolation = Interpolation::through(points);
    let kernel = Kernel::chosen();
    match Transform::if_faster(&interpolation, targets, out.len() / targets.len()) {
        Some(transform) => transform.evaluate(kernel, rows, out),
        None => interpolation.evaluate_directly(kernel, rows, targets, out),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{gf256, noise, seeded};

    fn shard(encoder: &Encoder, index: u8) -> Vec<u8> {
        let mut shard = Vec::new();
        encoder.append_shard(index, &mut shard);
        shard
    }

    #[test]
    fn parity_lies_on_the_polynomial_through_the_data() {
        let polynomial = |x| 0x07 ^ gf256::mul(x, 0x13 ^ gf256::mul(x, 0xc9));
        let encoder = Encoder::new((0..3).map(polynomial).collect(), 3).unwrap();
        for index in 0..=255 {
            assert_eq!(shard(&encoder, index), [polynomial(index)]);
        }
    }

    #[test]
    fn impossible_shapes_are_refused() {
        assert!(Encoder::new(vec![1], 0).is_err());
        assert!(Encoder::new(vec![], 1).is_err());
        assert!(Decoder::new(0, 8).is_err());
        assert!(Decoder::new(8, 0).is_err());
        assert!(Decoder::new(1, usize::MAX).is_err());
        assert!(Decoder::new(2, 8).unwrap().add(0, &[0; 7]).is_err());
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn any_k_shards_in_any_order_rebuild_the_block_and_fewer_do_not(
            k in 1..=255_u8,
            len in 1..20_000_usize,
            order in Just((0..=255).collect::<Vec<u8>>()).prop_shuffle(),
        ) {
            let data = noise(len as u64, len);
            let encoder = Encoder::new(data.clone(), k).unwrap();
            let mut decoder = Decoder::new(k, encoder.shard_len()).unwrap();
            let (mut together, run) = (Vec::new(), order[0].min(order[1])..=order[0].max(order[1]));
            encoder.append_shards(run.clone(), &mut together);
            prop_assert!(run.flat_map(|index| shard(&encoder, index)).eq(together));
            let (chosen, surplus) = order.split_at(k.into());
            for (&index, lacking) in chosen.iter().zip((1..=k).rev()) {
                prop_assert_eq!(decoder.lacking(), lacking);
                if lacking == 1 {
                    prop_assert_eq!(decoder.clone().finish(), None);
                }
                prop_assert_eq!(decoder.add(index, &shard(&encoder, index)), Ok(true));
                prop_assert_eq!(decoder.add(index, &shard(&encoder, index)), Ok(false));
            }
            prop_assert_eq!(decoder.add(surplus[0], &shard(&encoder, surplus[0])), Ok(false));
            prop_assert_eq!(decoder.missing_data(), chosen.iter().filter(|&&i| i >= k).count());
            prop_assert_eq!(&decoder.finish().unwrap()[..len], &data[..]);
        }
    }
}
