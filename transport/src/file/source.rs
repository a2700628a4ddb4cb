//! A file that is read from start to end, and hashed on the way.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;
use std::{fmt, fs};

use bytes::Bytes;
use cap_std::fs::Metadata;

use super::{Digest, Fault, Info, PIECE_LEN, blocking};

/// A file on its way out.
#[derive(Debug)]
pub struct Source(Box<Reader>);

#[derive(Debug)]
struct Reader {
    file: File,
    label: String,
    at_start: Info,
    hasher: blake3::Hasher,
    /// Set once the last piece is read, and the file is found to be as it was.
    digest: Option<Digest>,
    /// The latest pieces, oldest first. Filling them again keeps memory flat, where new ones would
    /// pile up in the allocator's arena for each blocking thread.
    lent: VecDeque<Bytes>,
}

impl Source {
    /// Opens a regular file anywhere on this machine.
    pub async fn open(path: &Path) -> Result<Self, Fault> {
        let path = path.to_owned();
        blocking(move || {
            // Opening a pipe would wait for a writer.
            if fs::metadata(&path).is_ok_and(|metadata| !metadata.is_file()) {
                return Err(Fault::not_a_file(path.display()));
            }
            Self::new(File::open(&path), path.display())
        })
        .await
    }

    pub(super) fn new(opened: io::Result<File>, label: impl fmt::Display) -> Result<Self, Fault> {
        let (found, file) = opened
            .and_then(|file| Ok((Metadata::from_file(&file)?, file)))
            .map_err(|error| Fault::from_io("read", &label, &error))?;
        let at_start = Info::of(&found).ok_or_else(|| Fault::not_a_file(&label))?;
        let (label, (hasher, digest, lent)) = (label.to_string(), Default::default());
        Ok(Self(Box::new(Reader { file, label, at_start, hasher, digest, lent })))
    }

    /// The file's length.
    pub fn size(&self) -> u64 {
        self.0.size()
    }

    /// The file as it was when it was opened.
    pub fn info(&self) -> Info {
        self.0.at_start
    }

    /// How much has been read.
    pub fn position(&self) -> u64 {
        self.0.hasher.count()
    }

    /// Once the last piece has been read. An empty file has one, which is empty.
    pub fn digest(&self) -> Option<Digest> {
        self.0.digest
    }

    /// The file's next bytes, which end at the position `limit` or before.
    pub async fn next_piece(self, limit: u64) -> Result<(Bytes, Self), Fault> {
        self.with(move |reader| reader.read_piece(limit)).await
    }

    /// Reads on to the position `limit`, for the hash alone.
    pub async fn skip_to(self, limit: u64) -> Result<Self, Fault> {
        let skip = move |reader: &mut Reader| {
            while reader.hasher.count() < limit && reader.digest.is_none() {
                reader.read_piece(limit)?;
            }
            Ok(())
        };
        Ok(self.with(skip).await?.1)
    }

    /// Of any bytes of the file. The position stays.
    pub(super) async fn digest_of(self, range: Range<u64>) -> Result<(Digest, Self), Fault> {
        self.with(|reader| {
            Digest::of_range(&reader.file, range).map_err(|error| reader.unreadable(&error))
        })
        .await
    }

    async fn with<T: Send + 'static>(
        self,
        work: impl FnOnce(&mut Reader) -> Result<T, Fault> + Send + 'static,
    ) -> Result<(T, Self), Fault> {
        let Self(mut reader) = self;
        blocking(move || Ok((work(&mut reader)?, Self(reader)))).await
    }
}

impl Reader {
    fn size(&self) -> u64 {
        self.at_start.size.unwrap_or(0)
    }

    fn read_piece(&mut self, limit: u64) -> Result<Bytes, Fault> {
        let mut piece =
            self.lent.pop_front_if(|piece| piece.is_unique()).map_or_else(Vec::new, Vec::from);
        let len = limit.min(self.size()).saturating_sub(self.hasher.count()).min(PIECE_LEN as u64);
        piece.clear();
        piece.reserve_exact(len as usize);
        (&self.file).take(len).read_to_end(&mut piece).map_err(|error| self.unreadable(&error))?;
        self.hasher.update(&piece);

        // A hash of what was read would vouch for a mixture of two versions.
        let is_last = self.hasher.count() == self.size();
        if (piece.len() as u64) < len
            || is_last && self.has_changed().map_err(|error| self.unreadable(&error))?
        {
            return Err(Fault::changed(&self.label));
        }
        self.digest = is_last.then(|| Digest::of(&self.hasher));
        Ok(self.lent.push_back_mut(piece.into()).clone())
    }

    /// A rename or a new mode changes a file's version too, so then its bytes decide.
    fn has_changed(&self) -> io::Result<bool> {
        let has_more = (&self.file).read(&mut [0])? > 0;
        let is_touched = Info::of(&Metadata::from_file(&self.file)?) != Some(self.at_start);
        Ok(has_more
            || is_touched && Digest::of_range(&self.file, 0..u64::MAX)? != Digest::of(&self.hasher))
    }

    fn unreadable(&self, error: &io::Error) -> Fault {
        Fault::from_io("read", &self.label, error)
    }
}
