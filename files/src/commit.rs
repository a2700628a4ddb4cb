//! Makes checked files last: first their bytes are synced, then they take their names, and then
//! those are synced. A crash between any two steps leaves no partial file under a final name.

use std::fs::File;
use std::io;
use std::path::Path;

use super::{Digest, Fault, Folder, Name, Sink, Target};

/// From this many on, syncing the whole file system twice is quicker than syncing each file.
const MANY: usize = 8;

/// What has been checked.
#[derive(Debug)]
pub(crate) enum Ready {
    Staged(Sink, Digest),
    /// It had its name already.
    InPlace(Name),
    Folder(Target),
}

/// Blocks, and returns an outcome for each.
pub(crate) fn all(folder: &Folder, batch: &[Ready]) -> Vec<Result<(), Fault>> {
    let mut outcomes = vec![Ok(()); batch.len()];
    let mut step = |work: &dyn Fn(&Ready) -> Result<(), Fault>| {
        for (ready, outcome) in
            batch.iter().zip(&mut outcomes).filter(|(_, outcome)| outcome.is_ok())
        {
            *outcome = work(ready);
        }
    };
    let sync_everything = || sync_if_many(folder, batch.len());

    step(&Ready::trim);
    if !sync_everything() {
        step(&Ready::sync_bytes);
    }
    step(&|ready| ready.put_in_place(folder));
    if !sync_everything() {
        step(&|ready| ready.sync_name(folder));
    }
    outcomes
}

/// Says whether all is synced. If not, sync each file by itself, which tells whose a fault is.
pub(crate) fn sync_if_many(folder: &Folder, files: usize) -> bool {
    files >= MANY && sync_file_system(folder).is_ok()
}

impl Ready {
    fn name(&self) -> &Name {
        match self {
            Self::Staged(sink, _) => &sink.staged().target.name,
            Self::InPlace(name) | Self::Folder(Target { name, .. }) => name,
        }
    }

    fn trim(&self) -> Result<(), Fault> {
        let Self::Staged(sink, digest) = self else { return Ok(()) };
        sink.staged().cut_to(digest.size)
    }

    fn sync_bytes(&self) -> Result<(), Fault> {
        let Self::Staged(sink, _) = self else { return Ok(()) };
        sink.staged().access("store", File::sync_all)
    }

    fn put_in_place(&self, folder: &Folder) -> Result<(), Fault> {
        match self {
            Self::Staged(sink, digest) => sink.staged().put_in_place(*digest),
            Self::InPlace(_) => Ok(()),
            Self::Folder(Target { name, attributes, .. }) => {
                folder.inspect(name)?;
                let (dir, path) = (folder.dir(), name.as_path());
                let made = dir.create_dir_all(path).and_then(|()| dir.open(path));
                let made = made.map_err(|error| Fault::from_io("make the folder", name, &error))?;
                attributes.inspect(|attributes| attributes.apply_to(&made.into_std()));
                Ok(())
            }
        }
    }

    fn sync_name(&self, folder: &Folder) -> Result<(), Fault> {
        let sync = |path| folder.dir().open(Path::new(".").join(path))?.sync_all();
        let synced = self.name().as_path().ancestors().try_for_each(sync);
        synced.map_err(|error| Fault::from_io("store", self.name(), &error))
    }
}

#[cfg(target_os = "linux")]
fn sync_file_system(folder: &Folder) -> io::Result<()> {
    Ok(rustix::fs::syncfs(folder.dir().open(".")?)?)
}

#[cfg(not(target_os = "linux"))]
fn sync_file_system(_: &Folder) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
