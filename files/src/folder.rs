//! A folder that files are read from and stored in, and that no name can leave.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use cap_std::fs::{Dir, Metadata};

use super::partial::Claims;
use super::staged::Staged;
use super::{
    Digest, Fault, FaultKind, Name, Origin, PartialId, SMALL_FILE_LEN, Sink, Source, Target,
    blocking, staging,
};

/// A handle on a folder, cheap to clone.
#[derive(Clone, Debug)]
pub struct Folder {
    root: Arc<Root>,
    max_file_len: u64,
    /// What errors call it. Nothing by default, since a server's paths are not its clients' business.
    label: Option<Arc<Path>>,
}

#[derive(Debug)]
struct Root {
    dir: Dir,
    claims: Claims,
    /// A folder that was only read from is left exactly as it was.
    is_staged_in: AtomicBool,
}

impl Drop for Root {
    fn drop(&mut self) {
        if *self.is_staged_in.get_mut() {
            staging::tidy(&self.dir);
        }
    }
}

impl Folder {
    /// Opens the folder at `path`, which must exist.
    pub async fn open(path: &Path) -> Result<Self, Fault> {
        let path = path.to_owned();
        blocking(move || {
            let dir = Dir::open_ambient_dir(&path, cap_std::ambient_authority())
                .map_err(|error| Fault::from_io("open the folder", path.display(), &error))?;
            Ok(Self {
                root: Arc::new(Root { dir, claims: Claims::default(), is_staged_in: false.into() }),
                max_file_len: u64::MAX,
                label: None,
            })
        })
        .await
    }

    /// Refuses to store files that are any longer.
    #[must_use]
    pub fn with_max_file_len(self, max_file_len: u64) -> Self {
        Self { max_file_len, ..self }
    }

    /// Has errors in reading name its files from `label` down.
    #[must_use]
    pub fn labelled(self, label: &Path) -> Self {
        Self { label: Some(label.into()), ..self }
    }

    pub(crate) fn label_of(&self, path: &Path) -> PathBuf {
        self.label.as_ref().map_or_else(|| path.into(), |label| label.join(path))
    }

    /// Opens a file to send.
    pub async fn source(&self, name: Name) -> Result<Source, Fault> {
        Origin::Inside(self.clone(), name).open().await
    }

    /// Begins a file. It fails at once where the name is certainly taken by other content.
    pub async fn sink(&self, target: Target) -> Result<Sink, Fault> {
        let folder = self.clone();
        blocking(move || folder.sink_now(target)).await
    }

    pub(crate) fn sink_now(&self, target: Target) -> Result<Sink, Fault> {
        if target.size.is_some_and(|size| size > self.max_file_len) {
            return Err(Fault::too_large(&target.name, self.max_file_len));
        }
        match (self.inspect_file(&target.name)?, target.size) {
            (Some(existing), Some(size)) if !target.overwrite && size != existing.len() => {
                Err(Fault::exists(&target.name))
            }
            // Filling the disk with a file that cannot fit would make all others fail too.
            (existing, Some(size))
                if existing.as_ref().is_none_or(|same| same.len() != size)
                    && !self.has_room(&target, size) =>
            {
                Err(Fault::from_io("store", &target.name, &rustix::io::Errno::NOSPC.into()))
            }
            _ => Ok(Sink::new(Staged::open(self.clone(), target)?, self.max_file_len)),
        }
    }

    /// Some file systems report no size at all.
    fn has_room(&self, target: &Target, size: u64) -> bool {
        let disk = (size > SMALL_FILE_LEN).then(|| rustix::fs::fstatvfs(self.dir()).ok()).flatten();
        let needed =
            || size.saturating_sub(target.partial.map_or(0, |id| self.partial_len_now(id)));
        disk.is_none_or(|disk| {
            disk.f_blocks == 0 || needed() <= disk.f_bfree.saturating_mul(disk.f_frsize)
        })
    }

    fn partial_len_now(&self, id: PartialId) -> u64 {
        let path = staging::find_partial(self.dir(), id);
        path.and_then(|path| self.dir().metadata(path).ok()).map_or(0, |found| found.len())
    }

    /// If the file that has the target's name is the one wanted, gives it the target's attributes.
    pub(crate) fn adopt(
        &self,
        target: &Target,
        is_wanted: impl Fn(Digest) -> bool,
    ) -> Result<Option<Digest>, Fault> {
        let name = &target.name;
        if self.inspect_file(name)?.is_none() {
            return Ok(None);
        }
        let unreadable = |error| Fault::from_io("compare with", name, &error);
        let file = self.dir().open(name.as_path()).map_err(unreadable)?.into_std();
        let digest = Some(Digest::of_range(&file, 0..u64::MAX).map_err(unreadable)?)
            .filter(|&found| is_wanted(found));
        digest.and(target.attributes).inspect(|attributes| attributes.apply_to(&file));
        Ok(digest)
    }

    /// Leaves a mark, or takes it away. It is an unfinished file of one byte, and expires as one.
    pub async fn set_mark(&self, name: Name, id: PartialId, is_set: bool) -> Result<(), Fault> {
        let (folder, target) = (self.clone(), Target { partial: Some(id), ..Target::new(name) });
        blocking(move || {
            Staged::open(folder, target)?.access("store", |file| file.set_len(is_set.into()))
        })
        .await
    }

    /// How much is kept of an unfinished file.
    pub async fn partial_len(&self, id: PartialId) -> u64 {
        let folder = self.clone();
        blocking(move || folder.partial_len_now(id)).await
    }

    /// Opens or makes a folder for our own state, which no [`Name`] reaches. This blocks.
    pub fn private_folder(&self, name: &str) -> io::Result<Dir> {
        let dir = self.dir();
        staging::with_folder(dir, |staging| {
            dir.create_dir_all(staging.join(name))?;
            [staging, Path::new(".")].iter().try_for_each(|parent| dir.open(parent)?.sync_all())?;
            dir.open_dir(staging.join(name))
        })
    }

    /// A file with no name on this folder's disk, which is gone once it is closed. This blocks.
    pub(crate) fn scratch_file(&self) -> io::Result<std::fs::File> {
        let (path, file) = staging::create(self.dir_to_stage_in())?;
        self.dir().remove_file(path).map(|()| file)
    }

    /// Removes unfinished files that have expired, or that nothing can resume.
    pub async fn sweep(&self) {
        let folder = self.clone();
        blocking(move || staging::sweep(folder.dir_to_stage_in())).await;
    }

    pub(crate) fn dir(&self) -> &Dir {
        &self.root.dir
    }

    pub(crate) fn dir_to_stage_in(&self) -> &Dir {
        self.root.is_staged_in.store(true, Ordering::Relaxed);
        self.dir()
    }

    pub(crate) fn claims(&self) -> &Claims {
        &self.root.claims
    }

    /// The regular file that has this name, if any. Anything else there is refused.
    pub(crate) fn inspect_file(&self, name: &Name) -> Result<Option<Metadata>, Fault> {
        match self.inspect(name)? {
            Some(other) if !other.is_file() => Err(Fault::not_a_file(name)),
            found => Ok(found),
        }
    }

    /// What has this name, if anything. Symbolic links are refused, even those that stay inside.
    pub(crate) fn inspect(&self, name: &Name) -> Result<Option<Metadata>, Fault> {
        let (mut path, mut found) = (PathBuf::new(), None);
        for part in name.as_path() {
            path.push(part);
            found = match self.dir().symlink_metadata(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                Err(error) => return Err(Fault::from_io("look up", name, &error)),
                Ok(metadata) if metadata.is_symlink() => {
                    let message = format!("{name} leads through a symbolic link: use another name");
                    return Err(Fault::new(FaultKind::BadName, message));
                }
                Ok(metadata) => Some(metadata),
            };
        }
        Ok(found)
    }
}
