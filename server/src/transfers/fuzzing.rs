//! Feeds arbitrary bytes to the parser of stored transfers and to the table. The fuzz target and
//! the property test share this entry point.

use std::time::SystemTime;

use super::journal::Record;
use super::table::Table;

/// The byte at which the input is split into records.
const SEPARATOR: u8 = 0xf5;

/// Parses each piece of `input` as a transfer's record on disk, both unchanged and with a correct CRC
/// appended. The valid records go into a table.
///
/// # Panics
/// If a record does not read back as it was written, or the table gets its order wrong.
pub fn stored_transfers(input: &[u8]) {
    let mut table = Table::default();
    for piece in input.split(|&byte| byte == SEPARATOR) {
        Record::parse(piece);
        if let Some(record) =
            Record::parse(&[piece, &crc32fast::hash(piece).to_be_bytes()].concat())
        {
            assert_eq!(Record::parse(&record.to_bytes()).as_ref(), Some(&record));
            let entry = table.insert(record);
            assert!(
                table.predecessor_of(&entry).is_none_or(|earlier| earlier.number < entry.number)
            );
        }
    }
    table.prune_ended(SystemTime::now());
    assert!(table.entries_from(table.next_number()).all(|entry| entry.number == u64::MAX));
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() })]

        #[test]
        fn a_record_reads_back_unless_it_is_damaged(number: u64, name: String, state in 0..9, at: usize, flip in 1_u8..) {
            let transfer = mendlink_proto::v1::Transfer { name, state, ..Default::default() };
            let record = Record { number, transfer };
            let mut bytes = record.to_bytes();
            prop_assert_eq!(Record::parse(&bytes), Some(record));
            let at = at % bytes.len();
            bytes[at] ^= flip;
            prop_assert_eq!(Record::parse(&bytes), None);
            stored_transfers(&bytes[..bytes.len() - 4]);
        }
    }
}
