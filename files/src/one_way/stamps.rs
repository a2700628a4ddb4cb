//! Protects against replays on a one-way link.
//!
//! Anyone who has recorded the packets of a file can send them again later, and so bring back an old
//! version. To stop that, a *stamp* records for each name when its latest stored file was sent, and a
//! file that was not sent later than that is refused. A stamp stays even if its file is removed.
//!
//! A stamp is the value `HASH.v1.stamp` in the store's table `one-way`. It holds nanoseconds of Unix
//! time, in eight big-endian bytes.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use mendlink_store::{Fault, FaultKind, Name, STAMPS_TABLE, Store, Table, TableLock, fault};

const FORMAT_VERSION: u32 = 1;
/// A stamp's key has this many bytes of the hash of the file's name.
const NAME_HASH_LEN: usize = 16;

#[derive(Clone, Debug)]
pub(super) struct Stamps(Arc<dyn Table>);

impl Stamps {
    pub(super) fn open(store: &dyn Store) -> Result<Self, Fault> {
        let table = store.table(STAMPS_TABLE).map_err(|error| {
            fault::from_io("make", format_args!(".mendlink/{STAMPS_TABLE}"), &error)
        })?;
        Ok(Self(table.into()))
    }

    /// Fails if a file of this name that was sent at `sent_at` would be a replay.
    pub(super) fn check_is_new(&self, name: &Name, sent_at: u64) -> Result<(), Fault> {
        check_is_later(name, sent_at, self.read(name)?)
    }

    /// Begins changing stamps. Every other listener on the store waits until the batch is dropped.
    pub(super) fn begin_batch(&self) -> io::Result<StampBatch<'_>> {
        Ok(StampBatch { stamps: self, _lock: self.0.lock()?, unsaved: HashMap::new() })
    }

    /// A stamp that is missing or empty reads as zero, which is earlier than any file.
    fn read(&self, name: &Name) -> Result<u64, Fault> {
        let value = self
            .0
            .get(&key_of(name))
            .map_err(|error| fault::from_io("read the stamp of", name, &error))?;
        Ok(value.and_then(|value| value.first_chunk().copied()).map_or(0, u64::from_be_bytes))
    }
}

/// The stamps of the files that are committed together.
pub(super) struct StampBatch<'a> {
    stamps: &'a Stamps,
    _lock: TableLock,
    unsaved: HashMap<Name, u64>,
}

impl StampBatch<'_> {
    /// Moves the stamp of `name` on to `sent_at`, or fails if that would be a replay.
    pub(super) fn advance(&mut self, name: &Name, sent_at: u64) -> Result<(), Fault> {
        let latest = match self.unsaved.get(name) {
            Some(&latest) => latest,
            None => self.stamps.read(name)?,
        };
        check_is_later(name, sent_at, latest)?;
        self.unsaved.insert(name.clone(), sent_at);
        Ok(())
    }

    /// Makes the new stamps durable. Returns the fault of each name for which that failed.
    pub(super) fn save(&self) -> HashMap<Name, Fault> {
        let (names, entries): (Vec<_>, Vec<_>) = self
            .unsaved
            .iter()
            .map(|(name, sent_at)| (name, (key_of(name), sent_at.to_be_bytes().to_vec())))
            .unzip();
        let failure = |(name, outcome): (&Name, io::Result<()>)| {
            Some((name.clone(), fault::from_io("write the stamp of", name, &outcome.err()?)))
        };
        names.into_iter().zip(self.stamps.0.put(&entries)).filter_map(failure).collect()
    }
}

fn check_is_later(name: &Name, sent_at: u64, latest: u64) -> Result<(), Fault> {
    if sent_at > latest {
        return Ok(());
    }
    let message = format!(
        "{name} is not newer than the last file of that name, and may be a replay: if it is not one, \
         correct the sender's clock and remove .mendlink/{STAMPS_TABLE}/{}",
        key_of(name)
    );
    Err(fault::new(FaultKind::Denied, message))
}

fn key_of(name: &Name) -> String {
    let hash = blake3::hash(name.as_bytes());
    format!("{}.v{FORMAT_VERSION}.stamp", hex::encode(&hash.as_bytes()[..NAME_HASH_LEN]))
}
