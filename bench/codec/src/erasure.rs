//! Benchmarks erasure codes. Encoding computes all of a block's parity shards. Decoding rebuilds as
//! many lost data shards as there are parity shards, and each case loses a different set of them.
//!
//! The time to set up a decoder is included. For mendlink, so is copying the shards into the decoder.

use mendlink_codec::erasure::{Decoder, Encoder};
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

use crate::c_libraries::Isal;
use crate::timing::{Candidate, candidate, compare_speeds};
use crate::{CASES, TestRng};

const SHARD_LEN: usize = 1280;

pub fn run() {
    for (k, parity) in [(32, 8), (128, 32), (200, 50)] {
        let rng = &mut TestRng::new();
        let data = rng.bytes(k * SHARD_LEN);
        let losses: Vec<_> = (0..CASES).map(|_| rng.positions(k, parity)).collect();
        compare(&data, parity, &losses);
    }
}

/// Compares the encoders and then the decoders on one block. `losses` lists each case's lost shards.
///
/// Each library first computes its parity once, untimed. Its timed encoder must reproduce that parity,
/// and its decoder must rebuild the data from it, which shows that the parity is correct.
fn compare(data: &[u8], parity_shards: usize, losses: &[Vec<usize>]) {
    let shards: &Vec<_> = &data.chunks(SHARD_LEN).collect();
    let k = shards.len();
    let parity_buffer = || vec![0; parity_shards * SHARD_LEN];
    let kept = |case: usize| (0..k).filter(move |index| losses[case].binary_search(index).is_err());
    let is_lost_data = |case: usize, rebuilt: &[u8]| {
        losses[case].iter().map(|&index| shards[index]).eq(rebuilt.chunks(SHARD_LEN))
    };

    let ours = Encoder::new(data.to_vec(), k as u8).unwrap();
    let our_encode = |out: &mut Vec<u8>| {
        out.clear();
        ours.append_shards(k as u8..=(k + parity_shards - 1) as u8, out);
    };
    let cauchy = Isal::cauchy(k, parity_shards);
    let isal = Isal::new(&cauchy[k * k..], k);
    let isal_encode = |out: &mut Vec<u8>| isal.multiply(shards, out);
    let rusty =
        rusty_erasure::coder(rusty_erasure::Matrix::cauchy(k, parity_shards).unwrap()).unwrap();
    let rusty_encode = |out: &mut Vec<u8>| {
        rusty.encode(shards, &mut out.chunks_mut(SHARD_LEN).collect::<Vec<_>>()).unwrap()
    };
    let [our_parity, isal_parity, rusty_parity] =
        [&our_encode as &dyn Fn(&mut Vec<u8>), &isal_encode, &rusty_encode].map(|encode| {
            let mut out = parity_buffer();
            encode(&mut out);
            out
        });
    let simd_parity = reed_solomon_simd::encode(k, parity_shards, shards).unwrap();

    let mut simd = ReedSolomonEncoder::new(k, parity_shards, SHARD_LEN).unwrap();
    let candidates = vec![
        encoder("mendlink", &our_encode, &our_parity),
        encoder("ISA-L", &isal_encode, &isal_parity),
        encoder("rusty_erasure", &rusty_encode, &rusty_parity),
        candidate("reed-solomon-simd", |_, stopwatch| {
            stopwatch
                .time(|| shards.iter().for_each(|shard| simd.add_original_shard(shard).unwrap()));
            let simd = &mut simd;
            assert!(
                stopwatch.time(move || simd.encode().unwrap()).recovery_iter().eq(&simd_parity)
            );
        }),
    ];
    compare_speeds(&format!("erasure encode, {k}+{parity_shards}"), data.len(), candidates);

    let (mut isal_out, mut rusty_out) = (parity_buffer(), parity_buffer());
    let mut simd = ReedSolomonDecoder::new(k, parity_shards, SHARD_LEN).unwrap();
    let candidates = vec![
        candidate("mendlink", |case, stopwatch| {
            let arrived: Vec<_> = kept(case)
                .map(|index| (index, shards[index]))
                .chain((k..).zip(our_parity.chunks(SHARD_LEN)))
                .collect();
            let block = stopwatch.time(|| {
                let mut decoder = Decoder::new(k as u8, SHARD_LEN).unwrap();
                arrived.iter().for_each(|&(index, shard)| _ = decoder.add(index as u8, shard));
                decoder.finish()
            });
            assert!(block.unwrap() == data);
        }),
        candidate("ISA-L", |case, stopwatch| {
            let rows = |matrix: &[u8], rows: &[usize]| {
                rows.iter().flat_map(|row| &matrix[row * k..][..k]).copied().collect::<Vec<_>>()
            };
            let indices: Vec<_> = kept(case).chain(k..k + parity_shards).collect();
            let arrived: Vec<_> = kept(case)
                .map(|index| shards[index])
                .chain(isal_parity.chunks(SHARD_LEN))
                .collect();
            stopwatch.time(|| {
                Isal::new(&rows(&Isal::inverse(rows(&cauchy, &indices)), &losses[case]), k)
                    .multiply(&arrived, &mut isal_out)
            });
            assert!(is_lost_data(case, &isal_out));
        }),
        candidate("rusty_erasure", |case, stopwatch| {
            let mut arrived: Vec<_> =
                data.chunks(SHARD_LEN).chain(rusty_parity.chunks(SHARD_LEN)).map(Some).collect();
            losses[case].iter().for_each(|&index| arrived[index] = None);
            stopwatch
                .time(|| {
                    rusty.recover(
                        &arrived,
                        &losses[case],
                        &mut rusty_out.chunks_mut(SHARD_LEN).collect::<Vec<_>>(),
                    )
                })
                .unwrap();
            assert!(is_lost_data(case, &rusty_out));
        }),
        candidate("reed-solomon-simd", |case, stopwatch| {
            let (simd, kept) = (&mut simd, kept(case).collect::<Vec<_>>());
            let parity = &simd_parity;
            let rebuilt = stopwatch.time(move || {
                kept.iter()
                    .for_each(|&index| simd.add_original_shard(index, shards[index]).unwrap());
                parity
                    .iter()
                    .enumerate()
                    .for_each(|(index, shard)| simd.add_recovery_shard(index, shard).unwrap());
                simd.decode().unwrap()
            });
            assert!(
                rebuilt
                    .restored_original_iter()
                    .eq(losses[case].iter().map(|&index| (index, shards[index])))
            );
        }),
    ];
    compare_speeds(&format!("erasure decode, {k}+{parity_shards}"), data.len(), candidates);
}

/// Returns a candidate that times `encode` and checks that it produces `expected`.
fn encoder<'a>(
    name: &'static str,
    encode: &'a dyn Fn(&mut Vec<u8>),
    expected: &'a [u8],
) -> Candidate<'a> {
    let mut out = vec![0; expected.len()];
    candidate(name, move |_, stopwatch| {
        stopwatch.time(|| encode(&mut out));
        assert!(out == expected);
    })
}
