//! Opening files to send. Handing work to another thread takes longer than reading a small file, so
//! those are opened many at a time.

use std::collections::VecDeque;
use std::fs::{self, File};
use std::path::PathBuf;

use super::{Fault, FaultKind, Folder, Name, SMALL_FILE_LEN, Source, blocking};

const MAX_BATCH: usize = 64;

/// Where a file to send is.
#[derive(Clone, Debug)]
pub enum Origin {
    /// Anywhere on this machine.
    Anywhere(PathBuf),
    /// In a folder that its name cannot leave.
    Inside(Folder, Name),
}

impl Origin {
    /// It must be a regular file.
    pub async fn open(self) -> Result<Source, Fault> {
        blocking(move || self.open_now()).await
    }

    /// Opening a pipe would wait for a writer, so each is looked at first.
    fn open_now(&self) -> Result<Source, Fault> {
        match self {
            Self::Anywhere(path) if fs::metadata(path).is_ok_and(|found| !found.is_file()) => {
                let message = "is not a regular file: name a file, or pipe it in as -";
                Err(Fault::new(FaultKind::BadName, format_args!("{} {message}", path.display())))
            }
            Self::Anywhere(path) => Source::new(File::open(path), path.display()),
            Self::Inside(folder, name) => {
                folder.inspect_file(name)?;
                Source::new(
                    folder.dir().open(name.as_path()).map(cap_std::fs::File::into_std),
                    folder.label_of(name.as_path()).display(),
                )
            }
        }
    }
}

/// Opens a row of files, each in its turn or a little before.
#[derive(Debug, Default)]
pub struct Opener(VecDeque<Result<Source, Fault>>);

impl Opener {
    /// Opens `first`. `upcoming` yields up to so many of those that the next calls will be for.
    pub async fn open<Upcoming: IntoIterator<Item = Origin>>(
        &mut self,
        first: Origin,
        upcoming: impl FnOnce(usize) -> Upcoming,
    ) -> Result<Source, Fault> {
        if let Some(opened) = self.0.pop_front() {
            return opened;
        }
        let upcoming: Vec<_> = upcoming(MAX_BATCH).into_iter().collect();
        let opened;
        (opened, self.0) = blocking(move || {
            // A large file may keep the others waiting for long, and they may change meanwhile.
            let is_large = |opened: &Result<Source, _>| {
                opened.as_ref().is_ok_and(|file| file.size() > SMALL_FILE_LEN)
            };
            let (first, mut others) = (first.open_now(), VecDeque::new());
            for origin in &upcoming {
                if is_large(others.back().unwrap_or(&first)) {
                    break;
                }
                others.push_back(origin.open_now());
            }
            (first, others)
        })
        .await;
        opened
    }
}
