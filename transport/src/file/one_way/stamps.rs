//! When each name's latest accepted file was sent, so that a replay cannot bring an older one back.
//!
//! A stamp is a file of eight bytes, big-endian nanoseconds of Unix time. It outlives its file.

use std::io::{self, Write};

use cap_std::fs::Dir;

use crate::file::{Folder, Name};

const FOLDER: &str = "one-way";
const VERSION: u32 = 1;

#[derive(Debug)]
pub(super) struct Stamps(Dir);

impl Stamps {
    pub(super) fn open(folder: &Folder) -> io::Result<Self> {
        folder.private_folder(FOLDER).map(Self)
    }

    /// Zero for a name that has never come.
    pub(super) fn latest(&self, name: &Name) -> io::Result<u64> {
        match self.0.read(file_name(name)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(0),
            read => read?
                .try_into()
                .map(u64::from_be_bytes)
                .map_err(|_| io::ErrorKind::InvalidData.into()),
        }
    }

    pub(super) fn set(&self, name: &Name, sent_at: u64) -> io::Result<()> {
        let stamp = file_name(name);
        let draft = format!("{stamp}.new");
        let mut file = self.0.create(&draft)?;
        file.write_all(&sent_at.to_be_bytes())?;
        file.sync_all()?;
        self.0.rename(draft, &self.0, stamp)?;
        self.0.open(".")?.sync_all()
    }
}

fn file_name(name: &Name) -> String {
    format!("{}.v{VERSION}.stamp", hex::encode(&blake3::hash(name.as_bytes()).as_bytes()[..16]))
}
