//! The erasure code of long blocks: Reed-Solomon over GF(2¹⁶).
//!
//! The code works on the same bytes of every shard together, in a buffer with room for up to 65,536
//! shards. To keep that buffer small, the shards are coded one narrow strip of bytes at a time.

use std::ops::Range;

use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

use super::layout::Layout;

/// The code treats each 64 bytes of a shard separately, so strips of a multiple of 64 bytes give the
/// same parity as whole shards would.
const STRIP_LEN: usize = 192;
const VALID: &str = "a layout is within the code's limits";

fn strips(shard_len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..shard_len).step_by(STRIP_LEN).map(move |start| start..shard_len.min(start + STRIP_LEN))
}

/// Makes parity for the block whose data shards lie end to end in `data`. Returns the shards that
/// have the `wanted` indices in the block's pool, end to end.
///
/// # Panics
/// If `data` is not a block of `layout`, or an index is outside the pool.
pub fn parity(layout: Layout, data: &[u8], wanted: &[usize]) -> Vec<u8> {
    let Layout { shard_len, pool, .. } = layout;
    let (data_shards, mut parity) = (data.len() / shard_len, vec![0; wanted.len() * shard_len]);
    let mut encoder = ReedSolomonEncoder::new(data_shards, pool, STRIP_LEN).expect(VALID);
    for strip in strips(shard_len).filter(|_| !wanted.is_empty()) {
        encoder.reset(data_shards, pool, strip.len()).expect(VALID);
        for shard in data.chunks_exact(shard_len) {
            encoder.add_original_shard(&shard[strip.clone()]).expect(VALID);
        }
        let all = encoder.encode().expect(VALID);
        for (shard, &index) in parity.chunks_exact_mut(shard_len).zip(wanted) {
            shard[strip.clone()].copy_from_slice(all.recovery(index).expect(VALID));
        }
    }
    parity
}

/// Fills in the shards of the block `data` whose indices are `missing`. `parity` has as many parity
/// shards, end to end, and `held` has their indices in the pool. Both lists ascend.
///
/// # Panics
/// If `data` is not a block of `layout`, or there are too few parity shards.
pub fn rebuild(layout: Layout, data: &mut [u8], missing: &[usize], parity: &[u8], held: &[usize]) {
    let Layout { shard_len, pool, .. } = layout;
    let data_shards = data.len() / shard_len;
    let mut decoder = ReedSolomonDecoder::new(data_shards, pool, STRIP_LEN).expect(VALID);
    for strip in strips(shard_len) {
        decoder.reset(data_shards, pool, strip.len()).expect(VALID);
        for (index, shard) in data.chunks_exact(shard_len).enumerate() {
            if missing.binary_search(&index).is_err() {
                decoder.add_original_shard(index, &shard[strip.clone()]).expect(VALID);
            }
        }
        for (shard, &index) in parity.chunks_exact(shard_len).zip(held) {
            decoder.add_recovery_shard(index, &shard[strip.clone()]).expect(VALID);
        }
        for (index, piece) in decoder.decode().expect(VALID).restored_original_iter() {
            data[index * shard_len..][strip.clone()].copy_from_slice(piece);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_bytes;

    #[test]
    fn strips_give_the_parity_of_whole_shards_and_any_of_it_rebuilds() {
        for (shards, shard_len, pool) in
            [(1, 2, 3), (50, 386, 7), (5, 1370, 1024), (16_384, 2, 49_152)]
        {
            let (data, layout) =
                (random_bytes(1, shards * shard_len), Layout::new(1, shard_len, pool).unwrap());
            let whole = reed_solomon_simd::encode(shards, pool, data.chunks(shard_len)).unwrap();
            assert_eq!(
                parity(layout, &data, &[pool - 1, 0]),
                [&whole[pool - 1][..], &whole[0]].concat()
            );

            let mut damaged = data.clone();
            damaged[(shards - 1) * shard_len..].fill(0);
            rebuild(layout, &mut damaged, &[shards - 1], &whole[pool - 2], &[pool - 2]);
            assert!(damaged == data);
        }
    }
}
