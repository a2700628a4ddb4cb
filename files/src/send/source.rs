//! Reads a file from its start to its end, hashes it on the way, and notices if it changes meanwhile.

use std::collections::VecDeque;
use std::io;
use std::ops::Range;

use bytes::Bytes;
use mendlink_store::{Fault, Info, StoredFile, fault};

use crate::blocking::blocking;
use crate::digest::Digest;
use crate::limits::{PIECE_LEN, SMALL_FILE_LEN};

/// A file that is being sent.
///
/// The async methods take the source by value and give it back, because it moves to a blocking
/// thread for each read.
#[derive(Debug)]
pub struct Source(Box<Reader>);

#[derive(Debug)]
struct Reader {
    file: Box<dyn StoredFile>,
    info_when_opened: Info,
    /// Has been given every byte that has been read, so its count is also the next offset to read.
    hasher: blake3::Hasher,
    /// Set once the last piece has been read and the file has been found unchanged.
    digest: Option<Digest>,
    /// A small file is read whole when it is opened. This is the part not yet handed out.
    read_ahead: Option<Bytes>,
    /// The pieces that have been handed out, oldest first, to be filled again once they have been
    /// sent. New buffers would instead pile up in the allocator's arena of each blocking thread.
    buffers: VecDeque<Bytes>,
}

impl Source {
    /// This blocks, as it reads a small file at once.
    pub(crate) fn new(file: Box<dyn StoredFile>) -> Result<Self, Fault> {
        let info = file.info().map_err(|error| fault::from_io("read", file.label(), &error))?;
        let mut reader = Box::new(Reader {
            file,
            info_when_opened: info,
            hasher: blake3::Hasher::new(),
            digest: None,
            read_ahead: None,
            buffers: VecDeque::new(),
        });
        if reader.size() <= SMALL_FILE_LEN {
            reader.read_ahead = Some(reader.read_piece(u64::MAX)?);
        }
        Ok(Self(reader))
    }

    /// The file's length in bytes when it was opened.
    pub fn size(&self) -> u64 {
        self.0.size()
    }

    /// Describes the file as it was when it was opened.
    pub fn info(&self) -> Info {
        self.0.info_when_opened
    }

    /// How many bytes have been handed out or skipped.
    pub fn position(&self) -> u64 {
        self.0.hasher.count() - self.0.read_ahead.as_ref().map_or(0, |bytes| bytes.len() as u64)
    }

    /// The digest of the whole file, once its last piece has been handed out. Even an empty file has
    /// one piece, which is empty.
    pub fn digest(&self) -> Option<Digest> {
        self.0.digest.filter(|_| self.0.read_ahead.is_none())
    }

    /// The file's next bytes, which end at the offset `limit` or before it.
    pub async fn next_piece(mut self, limit: u64) -> Result<(Bytes, Self), Fault> {
        if let Some(piece) = self.take_read_ahead(limit) {
            return Ok((piece, self));
        }
        self.on_blocking_thread(move |reader| reader.read_piece(limit)).await
    }

    /// Moves on to the offset `limit`. The bytes in between are still read, for the file's hash.
    pub async fn skip_to(mut self, limit: u64) -> Result<Self, Fault> {
        if self.take_read_ahead(limit).is_some() {
            return Ok(self);
        }
        let skip = move |reader: &mut Reader| {
            while reader.hasher.count() < limit && reader.digest.is_none() {
                reader.read_piece(limit)?;
            }
            Ok(())
        };
        let ((), source) = self.on_blocking_thread(skip).await?;
        Ok(source)
    }

    /// The file itself, for a caller that reads it in some other order.
    pub(crate) fn file(&self) -> &dyn StoredFile {
        &*self.0.file
    }

    /// Fails if the file no longer has `digest`, which the caller found before it began to read
    /// [`Self::file`]. This blocks.
    pub(crate) fn check_unchanged(&self, digest: Digest) -> Result<(), Fault> {
        if self.0.still_has(digest).map_err(|error| self.0.read_fault(&error))? {
            Ok(())
        } else {
            Err(fault::changed(self.0.file.label()))
        }
    }

    /// Hashes any bytes of the file, without changing the position.
    pub(crate) async fn digest_of(self, range: Range<u64>) -> Result<(Digest, Self), Fault> {
        let is_whole = |whole: &Digest| range.start == 0 && range.end >= whole.size;
        if let Some(whole) = self.0.digest.filter(is_whole) {
            return Ok((whole, self));
        }
        self.on_blocking_thread(|reader| {
            Digest::of_range(&*reader.file, range).map_err(|error| reader.read_fault(&error))
        })
        .await
    }

    fn take_read_ahead(&mut self, limit: u64) -> Option<Bytes> {
        let len = limit.min(self.size()).saturating_sub(self.position()) as usize;
        let mut rest = self.0.read_ahead.take()?;
        let piece = rest.split_to(len);
        self.0.read_ahead = Some(rest).filter(|rest| !rest.is_empty());
        Some(piece)
    }

    async fn on_blocking_thread<T: Send + 'static>(
        self,
        work: impl FnOnce(&mut Reader) -> Result<T, Fault> + Send + 'static,
    ) -> Result<(T, Self), Fault> {
        let Self(mut reader) = self;
        blocking(move || Ok((work(&mut reader)?, Self(reader)))).await
    }
}

impl Reader {
    fn size(&self) -> u64 {
        self.info_when_opened.size.unwrap_or(0)
    }

    fn read_piece(&mut self, limit: u64) -> Result<Bytes, Fault> {
        let offset = self.hasher.count();
        let len = limit.min(self.size()).saturating_sub(offset).min(PIECE_LEN as u64) as usize;
        let sent = self.buffers.pop_front_if(|piece| piece.is_unique());
        let mut piece = sent.map_or_else(Vec::new, Vec::from);
        piece.reserve_exact(len.saturating_sub(piece.len()));
        piece.resize(len, 0);
        let read =
            self.file.fill_at(&mut piece, offset).map_err(|error| self.read_fault(&error))?;
        if read < len {
            return Err(fault::changed(self.file.label()));
        }
        self.hasher.update(&piece);
        if self.hasher.count() == self.size() {
            self.digest = Some(self.finish()?);
        }
        let piece = Bytes::from(piece);
        self.buffers.push_back(piece.clone());
        Ok(piece)
    }

    /// Returns the digest of what was read. If the file changed meanwhile this fails, because the
    /// digest would then vouch for a mixture of two versions.
    fn finish(&self) -> Result<Digest, Fault> {
        let digest = Digest::of(&self.hasher);
        let is_unchanged = || -> io::Result<bool> {
            let has_more = self.file.fill_at(&mut [0], digest.size)? > 0;
            Ok(!has_more && self.still_has(digest)?)
        };
        if is_unchanged().map_err(|error| self.read_fault(&error))? {
            Ok(digest)
        } else {
            Err(fault::changed(self.file.label()))
        }
    }

    /// A new version need not mean new content, as a rename or a new mode also makes one. So when the
    /// version differs, the file is hashed again.
    fn still_has(&self, digest: Digest) -> io::Result<bool> {
        Ok(self.file.info()? == self.info_when_opened || Digest::of_file(&*self.file)? == digest)
    }

    fn read_fault(&self, error: &io::Error) -> Fault {
        fault::from_io("read", self.file.label(), error)
    }
}
