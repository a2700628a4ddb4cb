//! Keeps transfers on disk, so that they survive a restart. Each has one file, which is written
//! whole when the transfer is accepted, and replaced when it ends.
//!
//! The file `ID.v1.transfer` holds a [`Record`] in Protocol Buffers, followed by the CRC-32 of those
//! bytes, big-endian.

use std::io;

use mendlink_proto::v1::Transfer;
use mendlink_store::{Store, TRANSFERS_TABLE, Table, TableLock};
use mendlink_text::Printable;
use prost::Message;

const SUFFIX: &str = ".v1.transfer";

#[derive(Clone, PartialEq, Message)]
pub(super) struct Record {
    /// The sequence number, which gives the order in which transfers were accepted.
    #[prost(uint64, tag = "1")]
    pub(super) number: u64,
    #[prost(message, required, tag = "2")]
    pub(super) transfer: Transfer,
}

impl Record {
    pub(super) fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = self.encode_to_vec();
        bytes.extend(crc32fast::hash(&bytes).to_be_bytes());
        bytes
    }

    /// Returns `None` if the bytes are damaged.
    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let (record, crc) = bytes.split_last_chunk()?;
        Self::decode(record).ok().filter(|_| crc32fast::hash(record) == u32::from_be_bytes(*crc))
    }
}

/// The store's table of queued transfers. Every method blocks.
#[derive(Debug)]
pub(super) struct Journal {
    table: Box<dyn Table>,
    /// Keeps a second server from running the same transfers.
    _lock: TableLock,
}

impl Journal {
    /// Fails with `WouldBlock` if another server has the journal open.
    pub(super) fn open(store: &dyn Store) -> io::Result<Self> {
        let table = store.table(TRANSFERS_TABLE)?;
        let lock = table.try_lock()?.ok_or(io::ErrorKind::WouldBlock)?;
        Ok(Self { table, _lock: lock })
    }

    /// Reads every record. One that is damaged is logged, and left in place for the operator.
    pub(super) fn load(&self) -> io::Result<Vec<Record>> {
        let mut records = Vec::new();
        for key in self.table.keys()? {
            let Some(id) = key.strip_suffix(SUFFIX) else { continue };
            let record = self.table.get(&key)?.and_then(|bytes| Record::parse(&bytes));
            if let Some(record) = record.filter(|record| record.transfer.id == id) {
                records.push(record);
            } else {
                let id = Printable(id.as_bytes());
                tracing::error!(%id, "a transfer's record is damaged: start the transfer again");
            }
        }
        Ok(records)
    }

    pub(super) fn save(&self, record: &Record) -> io::Result<()> {
        let key = format!("{}{SUFFIX}", record.transfer.id);
        self.table.put(&[(key, record.to_bytes())]).into_iter().collect()
    }

    pub(super) fn remove(&self, id: &str) {
        if let Err(error) = self.table.remove(&format!("{id}{SUFFIX}")) {
            tracing::warn!(id, %error, "cannot remove a transfer's record");
        }
    }
}
