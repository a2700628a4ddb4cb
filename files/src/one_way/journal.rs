//! The journal of an unfinished one-way file, which says what shards of it are on the disk.
//!
//! A journal is a series of records of 14 bytes, each with four big-endian fields: the shard's block
//! (4 bytes), its index in the block (2), the block's slot in the parity spool or 0 for a data shard
//! (4), and a CRC-32 (4). The CRC covers the three other fields and then the shard, without padding.
//!
//! Nothing is synced, and the order of writes does not matter. A record counts only if the bytes that
//! it points to match its CRC, so a crash or a removed file costs just the shards that it touched.

use std::io;

use mendlink_store::{ReadAt, WriteAt};

const RECORD_LEN: usize = 14;
/// A journal is read this many records at a time.
const RECORDS_PER_READ: usize = 4096;

/// Where a shard belongs, and where it is kept.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) block: u32,
    pub(super) index: u16,
    pub(super) slot: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Record {
    pub(super) place: Place,
    crc: u32,
}

impl Place {
    fn to_bytes(self) -> Vec<u8> {
        [&self.block.to_be_bytes()[..], &self.index.to_be_bytes(), &self.slot.to_be_bytes()]
            .concat()
    }
}

impl Record {
    pub(super) fn new(place: Place, shard: &[u8]) -> Self {
        let mut crc = crc32fast::Hasher::new();
        crc.update(&place.to_bytes());
        crc.update(shard);
        Self { place, crc: crc.finalize() }
    }

    pub(super) fn matches(self, shard: &[u8]) -> bool {
        self.crc == Self::new(self.place, shard).crc
    }

    fn parse(bytes: &[u8]) -> Option<Self> {
        let (&block, rest) = bytes.split_first_chunk()?;
        let (&index, rest) = rest.split_first_chunk()?;
        let (&slot, rest) = rest.split_first_chunk()?;
        let place = Place {
            block: u32::from_be_bytes(block),
            index: u16::from_be_bytes(index),
            slot: u32::from_be_bytes(slot),
        };
        Some(Self { place, crc: u32::from_be_bytes(*rest.first_chunk()?) })
    }
}

/// Adds records to a journal, over any torn record at its end.
pub(super) fn append(journal: &dyn WriteAt, records: &[Record]) -> io::Result<()> {
    let mut bytes = Vec::with_capacity(records.len() * RECORD_LEN);
    for record in records {
        bytes.extend(record.place.to_bytes());
        bytes.extend(record.crc.to_be_bytes());
    }
    let len = journal.size()?;
    journal.write_at(&bytes, len - len % RECORD_LEN as u64)
}

/// Passes each record of a journal to `take`, oldest first.
pub(super) fn replay(
    journal: &dyn ReadAt,
    mut take: impl FnMut(Record) -> io::Result<()>,
) -> io::Result<()> {
    let mut buffer = vec![0; RECORDS_PER_READ * RECORD_LEN];
    for offset in (0..journal.size()?).step_by(buffer.len()) {
        let len = journal.fill_at(&mut buffer, offset)?;
        buffer[..len].chunks(RECORD_LEN).filter_map(Record::parse).try_for_each(&mut take)?;
    }
    Ok(())
}
