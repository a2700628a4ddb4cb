//! The [`Folder`] type, which implements each method of [`Store`] with the modules beside this one.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::attributes::{self, info_of};
use super::local_file::LocalFile;
use super::root::Root;
use super::staged::Staged;
use super::table::FolderTable;
use super::{listing, staging, sync, tree};
use crate::fault::{self, Fault};
use crate::file::{StagedFile, StoredFile};
use crate::info::{Attributes, Info, Page, TreeEntry};
use crate::name::Name;
use crate::partial::PartialId;
use crate::store::{Store, Target, WriteOrder};
use crate::table::Table;

/// A folder that files are read from and stored in, and that no name can leave.
#[derive(Debug)]
pub struct Folder {
    root: Arc<Root>,
    /// What errors in reading put before a file's name. It is empty by default, as a server's paths
    /// are not its clients' business.
    label: PathBuf,
}

impl Folder {
    /// Opens the folder at `path`, which must exist.
    pub fn open(path: &Path) -> Result<Self, Fault> {
        let root = Root::open(path)
            .map_err(|error| fault::from_io("open the folder", path.display(), &error))?;
        Ok(Self { root: Arc::new(root), label: PathBuf::new() })
    }

    /// Makes errors in reading name each file by its path from `label`.
    #[must_use]
    pub fn labelled(self, label: &Path) -> Self {
        Self { label: label.into(), ..self }
    }

    fn open_file(&self, path: &Path) -> io::Result<File> {
        self.root.dir().open(path).map(cap_std::fs::File::into_std)
    }
}

impl Store for Folder {
    fn stat(&self, name: Option<&Name>) -> Result<Option<Info>, Fault> {
        let metadata = if let Some(name) = name {
            self.root.look_up(name)?
        } else {
            let top = self.root.dir().dir_metadata();
            Some(top.map_err(|error| fault::from_io("find", ".", &error))?)
        };
        let not_a_file = || fault::not_a_file(path_of(name).display());
        metadata.map(|metadata| info_of(&metadata).ok_or_else(not_a_file)).transpose()
    }

    fn list(&self, folder: Option<&Name>, after: &[u8], limit: usize) -> Result<Page, Fault> {
        self.stat(folder)?;
        let path = path_of(folder);
        listing::page(self.root.dir(), path, after, limit)
            .map_err(|error| fault::from_io("list", path.display(), &error))
    }

    fn tree(&self, top: Option<&Name>) -> Result<Vec<TreeEntry>, Fault> {
        let path = path_of(top);
        let info = self.stat(top)?.ok_or_else(|| fault::not_found(path.display()))?;
        Ok(tree::walk(self.root.dir(), path, info.attributes, &self.label))
    }

    fn open(&self, name: &Name) -> Result<Box<dyn StoredFile>, Fault> {
        // Opening a named pipe would wait for a writer, so the type is checked first.
        self.root.look_up_file(name)?;
        LocalFile::boxed(self.open_file(name.as_path()), self.label.join(name.as_path()).display())
    }

    fn open_partial(&self, name: &Name, id: PartialId) -> Option<Box<dyn StoredFile>> {
        let path = staging::find_partial(self.root.dir(), id)?;
        LocalFile::boxed(self.open_file(&path), name).ok()
    }

    fn stage(&self, target: &Target, order: WriteOrder) -> Result<Box<dyn StagedFile>, Fault> {
        Ok(Box::new(Staged::open(self.root.clone(), target, order)?))
    }

    fn free_space(&self, _name: &Name) -> Option<u64> {
        // Some file systems report that they have no blocks at all, and so tell nothing.
        let disk = rustix::fs::fstatvfs(self.root.dir()).ok().filter(|disk| disk.f_blocks > 0)?;
        Some(disk.f_bfree.saturating_mul(disk.f_frsize))
    }

    fn make_folder(&self, name: &Name, attributes: Option<Attributes>) -> Result<(), Fault> {
        self.root.look_up(name)?;
        let path = name.as_path();
        let folder = self.root.dir().create_dir_all(path).and_then(|()| self.open_file(path));
        let folder = folder.map_err(|error| fault::from_io("make the folder", name, &error))?;
        if let Some(attributes) = attributes {
            attributes::apply(attributes, &folder);
        }
        Ok(())
    }

    fn set_attributes(&self, name: &Name, attributes: Attributes) {
        if let Ok(Some(_)) = self.root.look_up_file(name)
            && let Ok(file) = self.open_file(name.as_path())
        {
            attributes::apply(attributes, &file);
        }
    }

    fn prepare_sync(&self, files: usize) {
        sync::prepare(self.root.dir(), files);
    }

    fn sync_names(&self, names: &[&Name]) -> Vec<Result<(), Fault>> {
        sync::names(self.root.dir(), names)
    }

    fn table(&self, table: &str) -> io::Result<Box<dyn Table>> {
        Ok(Box::new(FolderTable::open(self.root.dir(), table)?))
    }

    fn scratch_file(&self) -> io::Result<File> {
        let dir = self.root.dir_for_staging();
        let (path, file) = staging::create_temporary(dir)?;
        dir.remove_file(path)?;
        Ok(file)
    }

    fn sweep(&self) {
        staging::sweep(self.root.dir_for_staging());
    }
}

fn path_of(name: Option<&Name>) -> &Path {
    name.map_or(Path::new("."), Name::as_path)
}
