//! The store of a server that has no folder. It refuses everything, so no request for a file needs a
//! check of its own.

use std::ffi::OsString;
use std::fs::File;
use std::io;

use mendlink_store::{
    Attributes, Fault, FaultKind, Info, Name, Page, PartialId, StagedFile, Store, StoredFile,
    Table, Target, TreeEntry, WriteOrder, fault,
};

/// Holds the name of the setting that would give the server a folder.
#[derive(Debug)]
pub(crate) struct NoFiles(pub(crate) &'static str);

impl NoFiles {
    fn refuse<T>(&self) -> Result<T, Fault> {
        let message = format_args!("the server serves no files: start it with {}", self.0);
        Err(fault::new(FaultKind::Denied, message))
    }
}

impl Store for NoFiles {
    fn stat(&self, _: Option<&Name>) -> Result<Option<Info>, Fault> {
        self.refuse()
    }

    fn list(&self, _: Option<&Name>, _: &[u8], _: usize) -> Result<Page, Fault> {
        self.refuse()
    }

    fn tree(&self, _: Option<&Name>) -> Result<Vec<TreeEntry>, Fault> {
        self.refuse()
    }

    fn open(&self, _: &Name) -> Result<Box<dyn StoredFile>, Fault> {
        self.refuse()
    }

    fn locate(&self, _: &Name) -> OsString {
        OsString::new()
    }

    fn open_partial(&self, _: &Name, _: PartialId) -> Option<Box<dyn StoredFile>> {
        None
    }

    fn stage(&self, _: &Target, _: WriteOrder) -> Result<Box<dyn StagedFile>, Fault> {
        self.refuse()
    }

    fn make_folder(&self, _: &Name, _: Option<Attributes>) -> Result<(), Fault> {
        self.refuse()
    }

    fn set_attributes(&self, _: &Name, _: Attributes) {}

    fn remove(&self, _: &Name) -> Result<(), Fault> {
        self.refuse()
    }

    fn sync_file(&self, _: &Name) -> Result<(), Fault> {
        self.refuse()
    }

    fn sync_names(&self, names: &[&Name]) -> Vec<Result<(), Fault>> {
        names.iter().map(|_| self.refuse()).collect()
    }

    fn table(&self, _: &str) -> io::Result<Box<dyn Table>> {
        self.refuse().map_err(io::Error::other)
    }

    fn scratch_file(&self, _: &Name) -> io::Result<File> {
        self.refuse().map_err(io::Error::other)
    }

    fn sweep(&self) {}
}
