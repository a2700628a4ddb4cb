//! Reads a file into records.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::{fmt, fs};

use bytes::Bytes;
use cap_std::fs::Metadata;

use super::{Digest, Fault, FaultKind, Info, PIECE_LEN, blocking};
use crate::net::Session;
use crate::{ConnectionError, End, ObjectId, Record};

/// A file on its way out.
#[derive(Debug)]
pub struct Source {
    file: File,
    label: String,
    at_start: Info,
    hasher: Box<blake3::Hasher>,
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
        let (at_start, file) = opened
            .and_then(|file| Ok((Metadata::from_file(&file)?, file)))
            .map_err(|error| Fault::from_io("read", &label, &error))?;
        let at_start = Info::of(&at_start).ok_or_else(|| Fault::not_a_file(&label))?;
        let (hasher, lent) = Default::default();
        Ok(Self { file, label: label.to_string(), at_start, hasher, lent })
    }

    /// The file's length.
    pub fn size(&self) -> u64 {
        self.at_start.size.unwrap_or(0)
    }

    /// The file as it was when it was opened.
    pub fn info(&self) -> Info {
        self.at_start
    }

    /// The file's next bytes. An empty file has one empty piece.
    pub async fn next_piece(mut self) -> Result<(Bytes, Self), Fault> {
        blocking(move || Ok((self.read_piece()?, self))).await
    }

    /// Once the last piece has been read.
    pub fn digest(&self) -> Option<Digest> {
        (self.hasher.count() == self.size()).then(|| Digest::of(&self.hasher))
    }

    /// Sends the file's data and then its end. The caller sends the offer before, and afterwards
    /// tells the other end of any fault, and flushes.
    pub async fn send(
        mut self,
        session: &Session,
        object: ObjectId,
    ) -> Result<Result<Digest, Fault>, ConnectionError> {
        loop {
            let piece;
            (piece, self) = match self.next_piece().await {
                Ok(next) => next,
                Err(fault) => return Ok(Err(fault)),
            };
            session.send(object, Record::Data(piece)).await?;
            if let Some(digest) = self.digest() {
                let end = End { size: digest.size, blake3: digest.blake3.into() };
                session.send(object, Record::End(end)).await?;
                return Ok(Ok(digest));
            }
        }
    }

    fn read_piece(&mut self) -> Result<Bytes, Fault> {
        let mut piece =
            self.lent.pop_front_if(|piece| piece.is_unique()).map_or_else(Vec::new, Vec::from);
        let unreadable = |error| Fault::from_io("read", &self.label, &error);
        let len = (self.size() - self.hasher.count()).min(PIECE_LEN as u64);
        piece.clear();
        piece.reserve_exact(len as usize);
        (&self.file).take(len).read_to_end(&mut piece).map_err(unreadable)?;
        self.hasher.update(&piece);

        // A hash of what was read would vouch for a mixture of two versions.
        let is_last = self.hasher.count() == self.size();
        if (piece.len() as u64) < len || is_last && self.has_changed().map_err(unreadable)? {
            let problem = "changed while it was being read: try again once nothing writes to it";
            return Err(Fault::new(FaultKind::Changed, format_args!("{} {problem}", self.label)));
        }
        Ok(self.lent.push_back_mut(piece.into()).clone())
    }

    fn has_changed(&self) -> io::Result<bool> {
        let has_more = (&self.file).read(&mut [0])? > 0;
        Ok(has_more || self.file.metadata()?.modified()? != self.at_start.modified)
    }
}
