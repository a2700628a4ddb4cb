//! Transfers on disk: a file for each, replaced whole when it is accepted and when it ends.
//!
//! `ID.v1.transfer` holds a [`Record`] in Protocol Buffers, and then its CRC-32, big-endian.

use std::fs::{File, TryLockError};
use std::io::{self, Read, Write};

use cap_std::fs::{Dir, DirEntry};
use mendlink_files::Folder;
use mendlink_proto::v1::Transfer;
use mendlink_text::Printable;
use prost::Message;

const FOLDER: &str = "transfers";
const SUFFIX: &str = ".v1.transfer";
const UNFINISHED: &str = ".new";
/// Far more than two names and an error take.
const MAX_RECORD_LEN: u64 = 64 << 10;

#[derive(Clone, PartialEq, Message)]
pub(super) struct Record {
    /// Its place in the order of acceptance.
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

    pub(super) fn parse(bytes: &[u8]) -> Option<Self> {
        let (record, crc) = bytes.split_last_chunk()?;
        Self::decode(record).ok().filter(|_| crc32fast::hash(record) == u32::from_be_bytes(*crc))
    }
}

/// Every method blocks.
#[derive(Debug)]
pub(super) struct Journal {
    dir: Dir,
    /// The same folder. Its lock keeps a second server from running the same transfers.
    handle: File,
}

impl Journal {
    /// Fails with `WouldBlock` if another server has it.
    pub(super) fn open(folder: &Folder) -> io::Result<Self> {
        let dir = folder.private_folder(FOLDER)?;
        let handle = dir.open(".")?.into_std();
        match handle.try_lock() {
            Err(TryLockError::WouldBlock) => Err(io::ErrorKind::WouldBlock.into()),
            _ => Ok(Self { dir, handle }),
        }
    }

    /// A file that is damaged is reported, and left for the operator.
    pub(super) fn load(&self) -> io::Result<Vec<Record>> {
        let mut records = Vec::new();
        for entry in self.dir.entries()? {
            let entry = entry?;
            let name = entry.file_name().into_encoded_bytes();
            if name.ends_with(UNFINISHED.as_bytes()) {
                entry.remove_file()?;
            } else if let Some(id) = name.strip_suffix(SUFFIX.as_bytes()) {
                match read(&entry)?.filter(|record| record.transfer.id.as_bytes() == id) {
                    Some(record) => records.push(record),
                    None => {
                        tracing::error!(id = %Printable(id), "a transfer's record is damaged: start it again");
                    }
                }
            }
        }
        Ok(records)
    }

    pub(super) fn save(&self, record: &Record) -> io::Result<()> {
        let id = &record.transfer.id;
        let (unfinished, name) = (format!("{id}{UNFINISHED}"), format!("{id}{SUFFIX}"));
        let mut file = self.dir.create(&unfinished)?;
        file.write_all(&record.to_bytes())?;
        file.sync_all()?;
        self.dir.rename(unfinished, &self.dir, name)?;
        self.handle.sync_all()
    }

    pub(super) fn remove(&self, id: &str) {
        if let Err(error) = self.dir.remove_file(format!("{id}{SUFFIX}")) {
            tracing::warn!(id, %error, "a transfer's record stays");
        }
    }
}

fn read(entry: &DirEntry) -> io::Result<Option<Record>> {
    let mut bytes = Vec::new();
    if entry.file_type()?.is_file() {
        entry.open()?.take(MAX_RECORD_LEN).read_to_end(&mut bytes)?;
    }
    Ok(Record::parse(&bytes))
}
