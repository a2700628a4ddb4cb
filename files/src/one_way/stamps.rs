//! When each name's latest accepted file was sent, so that a replay cannot bring an older one back.
//!
//! A stamp is a file of eight bytes, big-endian nanoseconds of Unix time. It outlives its file.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::Arc;

use cap_std::fs::{Dir, OpenOptions};

use crate::{Fault, FaultKind, Folder, Name};

const FOLDER: &str = "one-way";
const VERSION: u32 = 1;

#[derive(Clone, Debug)]
pub(super) struct Stamps(Arc<Dir>);

impl Stamps {
    pub(super) fn open(folder: &Folder) -> Result<Self, Fault> {
        let dir = folder.private_folder(FOLDER).map(Arc::new);
        dir.map(Self).map_err(|error| Fault::from_io("make", ".mendlink/one-way", &error))
    }

    /// Keeps every other listener waiting until the result is dropped.
    pub(super) fn lock(&self) -> io::Result<File> {
        let dir = self.0.open(".")?.into_std();
        dir.lock().map(|()| dir)
    }

    pub(super) fn check_is_new(&self, name: &Name, sent_at: u64) -> Result<(), Fault> {
        let stamp = file_name(name);
        let latest = self.read(&stamp);
        if latest.map_err(|error| Fault::from_io("read the stamp of", name, &error))? < sent_at {
            return Ok(());
        }
        let message = format!(
            "{name} was sent no later than the last of its name, and may be a replay: if not, \
             correct the sender's clock and remove .mendlink/{FOLDER}/{stamp}"
        );
        Err(Fault::new(FaultKind::Denied, message))
    }

    /// It lasts only after [`Self::sync`].
    pub(super) fn set(&self, name: &Name, sent_at: u64) -> Result<(), Fault> {
        let file = self.0.open_with(file_name(name), OpenOptions::new().write(true).create(true));
        let set = file.and_then(|file| file.into_std().write_all_at(&sent_at.to_be_bytes(), 0));
        set.map_err(|error| Fault::from_io("write the stamp of", name, &error))
    }

    pub(super) fn sync(&self, name: &Name) -> Result<(), Fault> {
        let synced =
            [&file_name(name), "."].iter().try_for_each(|path| self.0.open(path)?.sync_all());
        synced.map_err(|error| Fault::from_io("write the stamp of", name, &error))
    }

    /// A crash may leave a stamp empty, but only before its file has been stored.
    fn read(&self, stamp: &str) -> io::Result<u64> {
        let mut bytes = [0; 8];
        match self.0.open(stamp) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {}
            file => _ = file?.into_std().read_at(&mut bytes, 0)?,
        }
        Ok(u64::from_be_bytes(bytes))
    }
}

fn file_name(name: &Name) -> String {
    format!("{}.v{VERSION}.stamp", hex::encode(&blake3::hash(name.as_bytes()).as_bytes()[..16]))
}
