//! Making all of a block's parity, and rebuilding as many lost data shards, with a new pattern of losses
//! for each block. A decoder's set-up counts, and for mendlink so does copying the shards into it.

use mendlink_codec::erasure::{Decoder, Encoder};
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};

use crate::foreign::Isal;
use crate::race::{Entry, entry, race};
use crate::{CASES, Dice};

const LEN: usize = 1280;

pub fn run() {
    for (k, parity) in [(32, 8), (128, 32), (200, 50)] {
        let dice = &mut Dice::new();
        let data = dice.bytes(k * LEN);
        let losses: Vec<_> = (0..CASES).map(|_| dice.places(k, parity)).collect();
        compare(&data, parity, &losses);
    }
}

/// The decoders check the parity that each encoder first made, and the encoders must repeat it.
fn compare(data: &[u8], count: usize, losses: &[Vec<usize>]) {
    let shards: &Vec<_> = &data.chunks(LEN).collect();
    let (k, blank) = (shards.len(), || vec![0; count * LEN]);
    let kept = |case: usize| (0..k).filter(move |index| losses[case].binary_search(index).is_err());
    let is_lost_data = |case: usize, rebuilt: &[u8]| {
        losses[case].iter().map(|&index| shards[index]).eq(rebuilt.chunks(LEN))
    };

    let ours = Encoder::new(data.to_vec(), k as u8).unwrap();
    let our_encode = |out: &mut Vec<u8>| {
        out.clear();
        ours.append_shards(k as u8..=(k + count - 1) as u8, out);
    };
    let cauchy = Isal::cauchy(k, count);
    let isal = Isal::new(&cauchy[k * k..], k);
    let isal_encode = |out: &mut Vec<u8>| isal.multiply(shards, out);
    let rusty = rusty_erasure::coder(rusty_erasure::Matrix::cauchy(k, count).unwrap()).unwrap();
    let rusty_encode = |out: &mut Vec<u8>| {
        rusty.encode(shards, &mut out.chunks_mut(LEN).collect::<Vec<_>>()).unwrap()
    };
    let [our_parity, isal_parity, rusty_parity] =
        [&our_encode as &dyn Fn(&mut Vec<u8>), &isal_encode, &rusty_encode].map(|encode| {
            let mut out = blank();
            encode(&mut out);
            out
        });
    let simd_parity = reed_solomon_simd::encode(k, count, shards).unwrap();

    let mut simd = ReedSolomonEncoder::new(k, count, LEN).unwrap();
    let entries = vec![
        encoder("mendlink", &our_encode, &our_parity),
        encoder("ISA-L", &isal_encode, &isal_parity),
        encoder("rusty_erasure", &rusty_encode, &rusty_parity),
        entry("reed-solomon-simd", |_, watch| {
            watch.time(|| shards.iter().for_each(|shard| simd.add_original_shard(shard).unwrap()));
            let simd = &mut simd;
            assert!(watch.time(move || simd.encode().unwrap()).recovery_iter().eq(&simd_parity));
        }),
    ];
    race(&format!("erasure encode, {k}+{count}"), data.len(), entries);

    let (mut isal_out, mut rusty_out) = (blank(), blank());
    let mut simd = ReedSolomonDecoder::new(k, count, LEN).unwrap();
    let entries = vec![
        entry("mendlink", |case, watch| {
            let arrived: Vec<_> = kept(case)
                .map(|index| (index, shards[index]))
                .chain((k..).zip(our_parity.chunks(LEN)))
                .collect();
            let block = watch.time(|| {
                let mut decoder = Decoder::new(k as u8, LEN).unwrap();
                arrived.iter().for_each(|&(index, shard)| _ = decoder.add(index as u8, shard));
                decoder.finish()
            });
            assert!(block.unwrap() == data);
        }),
        entry("ISA-L", |case, watch| {
            let rows = |matrix: &[u8], rows: &[usize]| {
                rows.iter().flat_map(|row| &matrix[row * k..][..k]).copied().collect::<Vec<_>>()
            };
            let indices: Vec<_> = kept(case).chain(k..k + count).collect();
            let arrived: Vec<_> =
                kept(case).map(|index| shards[index]).chain(isal_parity.chunks(LEN)).collect();
            watch.time(|| {
                Isal::new(&rows(&Isal::inverse(rows(&cauchy, &indices)), &losses[case]), k)
                    .multiply(&arrived, &mut isal_out)
            });
            assert!(is_lost_data(case, &isal_out));
        }),
        entry("rusty_erasure", |case, watch| {
            let mut arrived: Vec<_> =
                data.chunks(LEN).chain(rusty_parity.chunks(LEN)).map(Some).collect();
            losses[case].iter().for_each(|&index| arrived[index] = None);
            watch
                .time(|| {
                    rusty.recover(
                        &arrived,
                        &losses[case],
                        &mut rusty_out.chunks_mut(LEN).collect::<Vec<_>>(),
                    )
                })
                .unwrap();
            assert!(is_lost_data(case, &rusty_out));
        }),
        entry("reed-solomon-simd", |case, watch| {
            let (simd, kept) = (&mut simd, kept(case).collect::<Vec<_>>());
            let parity = &simd_parity;
            let rebuilt = watch.time(move || {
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
    race(&format!("erasure decode, {k}+{count}"), data.len(), entries);
}

fn encoder<'a>(
    name: &'static str,
    encode: &'a dyn Fn(&mut Vec<u8>),
    expected: &'a [u8],
) -> Entry<'a> {
    let mut out = vec![0; expected.len()];
    entry(name, move |_, watch| {
        watch.time(|| encode(&mut out));
        assert!(out == expected);
    })
}
