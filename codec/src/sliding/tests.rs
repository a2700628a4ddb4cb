use std::collections::BTreeMap;

use proptest::prelude::*;

use super::*;
use crate::{noise, seeded};

/// Source symbols of 0 to 299 bytes.
fn source(number: u64) -> Vec<u8> {
    noise(number, (number % 300 * 77 % 300) as usize)
}

fn repair(window: Range<u64>, key: u8) -> (RepairId, Vec<u8>) {
    let sources: Vec<_> = window.clone().map(source).collect();
    let mut repair = Vec::new();
    let id = append_repair(window.start, sources.iter().map(Vec::as_slice), key, &mut repair);
    (id.unwrap(), repair)
}

#[test]
fn a_repair_symbol_is_the_documented_sum() {
    let mut expected = vec![0; 2 + (126..131).map(|n| source(n).len()).max().unwrap()];
    for number in 126..131 {
        let framed = [&(source(number).len() as u16).to_be_bytes()[..], &source(number)].concat();
        for (sum, byte) in expected.iter_mut().zip(framed) {
            *sum ^= gf256::div(byte, (128 + 5) ^ (number % 128) as u8);
        }
    }
    assert_eq!(repair(126..131, 5).1, expected);
}

#[test]
fn as_many_repair_symbols_as_were_lost_rebuild_a_whole_window() {
    for (first, every) in [(0, 1), (1000, 2), (u64::MAX - 128, 7)] {
        let window = first..first + MAX_WINDOW as u64;
        let (lost, kept): (Vec<_>, Vec<_>) = window.clone().partition(|n| n % every == 0);
        let mut decoder = Decoder::default();
        for number in kept {
            assert_eq!(decoder.add_source(number, &source(number)), []);
        }
        let mut rebuilt = Vec::new();
        for key in 0..lost.len() as u8 {
            assert_eq!(rebuilt, []);
            let (id, repair) = repair(window.clone(), key);
            rebuilt = decoder.add_repair(id, &repair);
        }
        assert_eq!(rebuilt, lost.iter().map(|&n| (n, source(n))).collect::<Vec<_>>());
    }
}

#[test]
fn a_late_source_symbol_completes_an_earlier_repair_symbol() {
    for (late, lost) in [(3, 4), (4, 3)] {
        let mut decoder = Decoder::default();
        let (id, repair) = repair(3..5, 0);
        assert_eq!(decoder.add_repair(id, &repair), []);
        assert_eq!(decoder.add_source(late, &source(late)), [(lost, source(lost))]);
    }
}

#[test]
fn a_repair_symbol_is_of_use_until_its_window_has_been_forgotten() {
    for (newest, is_rebuilt) in [(255, true), (256, false)] {
        let mut decoder = Decoder::default();
        decoder.add_source(newest, b"");
        let (id, repair) = repair(0..1, 0);
        assert_eq!(decoder.add_repair(id, &repair).len(), usize::from(is_rebuilt));
    }
}

#[test]
fn impossible_windows_are_refused() {
    let append = |first, count, len| {
        append_repair(first, std::iter::repeat_n(&vec![0; len][..], count), 0, &mut Vec::new())
    };
    assert!(append(0, 128, 1).is_ok() && append(0, 1, 65_535).is_ok());
    for (first, count, len) in [(0, 0, 1), (0, 129, 1), (0, 1, 65_536), (u64::MAX, 1, 1)] {
        assert_eq!(append(first, count, len), Err(WindowError));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, ..seeded() })]

    /// Each source symbol is followed by a repair symbol. A quarter of all are lost, and the rest
    /// are delayed by up to eight places.
    #[test]
    fn a_lossy_stream_is_rebuilt_as_the_window_slides(seed: u64) {
        let fates = noise(seed, 1200);
        let mut order: Vec<_> = (0..1200).filter(|&at| fates[at] >= 64).collect();
        order.sort_by_key(|&at| at + usize::from(fates[at] % 8));
        let (mut decoder, mut known) = (Decoder::default(), BTreeMap::new());
        for at in order {
            let number = at as u64 / 2;
            let rebuilt = if at % 2 == 0 {
                known.insert(number, source(number));
                decoder.add_source(number, &source(number))
            } else {
                let (id, repair) = repair(number.saturating_sub(40)..number + 1, number as u8);
                decoder.add_repair(id, &repair)
            };
            for (number, bytes) in rebuilt {
                prop_assert_eq!(&bytes, &source(number));
                prop_assert!(known.insert(number, bytes).is_none());
            }
        }
        prop_assert!((0..560).all(|number| known.contains_key(&number)));
    }

    #[test]
    fn wrong_symbols_cause_no_panic(
        symbols in prop::collection::vec((0..400_u64, 0..20_u64, any::<u8>(), 0..9_usize), 0..300)
    ) {
        let mut decoder = Decoder::default();
        for (first, count, key, len) in symbols {
            let rebuilt = match RepairId::new(first..first + count, key) {
                Ok(id) if key % 2 == 0 => decoder.add_repair(id, &noise(first, len)),
                _ => decoder.add_source(first, &noise(first, len)),
            };
            prop_assert!(rebuilt.iter().all(|(_, source)| source.len() < 9));
        }
    }
}
