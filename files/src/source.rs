//! A file that is read from start to end, and hashed on the way.

use std::collections::VecDeque;
use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;

use bytes::Bytes;
use cap_std::fs::Metadata;

use super::{Digest, Fault, Info, PIECE_LEN, SMALL_FILE_LEN, blocking};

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
    /// What is yet to be given out of a small file.
    ahead: Option<Bytes>,
    /// The latest pieces, oldest first. Filling them again keeps memory flat, where new ones would
    /// pile up in the allocator's arena for each blocking thread.
    lent: VecDeque<Bytes>,
}

impl Source {
    /// A small file is read at once.
    pub(crate) fn new(opened: io::Result<File>, label: impl fmt::Display) -> Result<Self, Fault> {
        let (found, file) = opened
            .and_then(|file| Ok((Metadata::from_file(&file)?, file)))
            .map_err(|error| Fault::from_io("read", &label, &error))?;
        let at_start = Info::of(&found).ok_or_else(|| Fault::not_a_file(&label))?;
        let (label, (hasher, digest, lent)) = (label.to_string(), Default::default());
        let mut reader =
            Box::new(Reader { file, label, at_start, hasher, digest, ahead: None, lent });
        if reader.size() <= SMALL_FILE_LEN {
            reader.ahead = Some(reader.read_piece(u64::MAX)?);
        }
        Ok(Self(reader))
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
        self.0.hasher.count() - self.0.ahead.as_ref().map_or(0, |ahead| ahead.len() as u64)
    }

    /// Once the last piece has been read. An empty file has one, which is empty.
    pub fn digest(&self) -> Option<Digest> {
        self.0.digest.filter(|_| self.0.ahead.is_none())
    }

    /// The file's next bytes, which end at the position `limit` or before.
    pub async fn next_piece(mut self, limit: u64) -> Result<(Bytes, Self), Fault> {
        if let Some(piece) = self.take_ahead(limit) {
            return Ok((piece, self));
        }
        self.with(move |reader| reader.read_piece(limit)).await
    }

    /// Reads on to the position `limit`, for the hash alone.
    pub async fn skip_to(mut self, limit: u64) -> Result<Self, Fault> {
        if self.take_ahead(limit).is_some() {
            return Ok(self);
        }
        let skip = move |reader: &mut Reader| {
            while reader.hasher.count() < limit && reader.digest.is_none() {
                reader.read_piece(limit)?;
            }
            Ok(())
        };
        Ok(self.with(skip).await?.1)
    }

    pub(crate) fn file(&self) -> &File {
        &self.0.file
    }

    /// What errors call it.
    pub(crate) fn label(&self) -> &str {
        &self.0.label
    }

    /// For one who has read [`Self::file`] in any order, and found it to have this digest. This blocks.
    pub(crate) fn check_unchanged(&self, digest: Digest) -> Result<(), Fault> {
        let Reader { file, at_start, label, .. } = &*self.0;
        let is_same = || -> io::Result<_> {
            let is_untouched = Info::of(&Metadata::from_file(file)?) == Some(*at_start);
            Ok(is_untouched || Digest::of_range(file, 0..u64::MAX)? == digest)
        };
        if is_same().map_err(|error| self.0.unreadable(&error))? {
            Ok(())
        } else {
            Err(Fault::changed(label))
        }
    }

    /// Of any bytes of the file. The position stays.
    pub(crate) async fn digest_of(self, range: Range<u64>) -> Result<(Digest, Self), Fault> {
        if let Some(whole) =
            self.0.digest.filter(|whole| range.start == 0 && range.end >= whole.size)
        {
            return Ok((whole, self));
        }
        self.with(|reader| {
            Digest::of_range(&reader.file, range).map_err(|error| reader.unreadable(&error))
        })
        .await
    }

    fn take_ahead(&mut self, limit: u64) -> Option<Bytes> {
        let len = limit.min(self.size()).saturating_sub(self.position()) as usize;
        let mut ahead = self.0.ahead.take()?;
        let piece = ahead.split_to(len);
        self.0.ahead = Some(ahead).filter(|rest| !rest.is_empty());
        Some(piece)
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
