//! The three *parts* in which a store keeps an unfinished one-way file: its data, its parity spool
//! and its [journal](super::journal).
//!
//! Each part is an unfinished file of the store, so it expires and gives way as any other does. Its id
//! is a hash of the file's name and tag, the part's role, and the version of this format.

use std::collections::BTreeSet;
use std::io;
use std::sync::{Mutex, OnceLock, PoisonError};

use mendlink_store::{
    Name, PartialId, ReadAt, StagedFile, StoredFile, Target, WriteAt, WriteOrder,
};
use mendlink_transport::one_way::ObjectTag;

use crate::handle::StoreHandle;

/// Holds the format's version. It is not UTF-8, so no id of a gRPC upload can equal it.
const ID_PREFIX: &[u8] = b"\xffone-way v1";

/// The sets of parts that this process is using.
static IN_USE: Mutex<BTreeSet<SetKey>> = Mutex::new(BTreeSet::new());

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct SetKey {
    store_address: usize,
    tag: ObjectTag,
    /// The same file may arrive on two links at once, or again while it is being committed. Each
    /// arrival then has a set of its own, as a store would let one take the files of the other.
    number: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Role {
    Data = 0,
    Spool = 1,
    Journal = 2,
}

/// The sole right, within this process, to one set of parts.
#[derive(Debug)]
pub(super) struct Parts {
    pub(super) store: StoreHandle,
    name: Name,
    key: SetKey,
}

impl Parts {
    /// Takes the lowest-numbered set of this file that is not in use.
    pub(super) fn reserve(store: &StoreHandle, name: &Name, tag: ObjectTag) -> Self {
        let store_address = std::ptr::from_ref(store.store()).addr();
        let mut key = SetKey { store_address, tag, number: 0 };
        let mut in_use = IN_USE.lock().unwrap_or_else(PoisonError::into_inner);
        while !in_use.insert(key) {
            key.number += 1;
        }
        Self { store: store.clone(), name: name.clone(), key }
    }

    pub(super) fn id(&self, role: Role) -> PartialId {
        let SetKey { tag, number, .. } = self.key;
        PartialId::new(
            &self.name,
            &[ID_PREFIX, &tag, &number.to_be_bytes(), &[role as u8]].concat(),
        )
    }

    /// Opens a part for reading, if it exists.
    pub(super) fn find(&self, role: Role) -> Option<Box<dyn StoredFile>> {
        self.store.store().open_partial(&self.name, self.id(role))
    }

    pub(super) fn lazy(&self, role: Role) -> LazyPart {
        let target = Target { partial: Some(self.id(role)), ..Target::new(self.name.clone()) };
        LazyPart { store: self.store.clone(), target, file: OnceLock::new() }
    }

    /// Removes whichever parts exist. One that cannot be removed is left to expire.
    pub(super) fn remove(&self) {
        for role in [Role::Data, Role::Spool, Role::Journal] {
            if self.find(role).is_some()
                && let Ok(file) = self.lazy(role).file()
            {
                file.discard();
            }
        }
    }
}

impl Drop for Parts {
    fn drop(&mut self) {
        IN_USE.lock().unwrap_or_else(PoisonError::into_inner).remove(&self.key);
    }
}

/// A part that is opened or made on its first use. Most files never need a spool.
#[derive(Debug)]
pub(super) struct LazyPart {
    store: StoreHandle,
    target: Target,
    file: OnceLock<Box<dyn StagedFile>>,
}

impl LazyPart {
    /// Opens the part at once, which keeps the store from removing it.
    pub(super) fn open(&self) -> io::Result<()> {
        self.file().map(drop)
    }

    fn file(&self) -> io::Result<&dyn StagedFile> {
        if let Some(file) = self.file.get() {
            return Ok(&**file);
        }
        let file = self.store.store().stage(&self.target, WriteOrder::Random);
        let file = file.map_err(io::Error::other)?;
        Ok(&**self.file.get_or_init(|| file))
    }
}

impl ReadAt for LazyPart {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        self.file()?.read_at(buffer, offset)
    }

    fn size(&self) -> io::Result<u64> {
        self.file()?.size()
    }
}

impl WriteAt for LazyPart {
    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        self.file()?.write_at(bytes, offset)
    }
}
