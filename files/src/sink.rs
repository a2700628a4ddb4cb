//! Stores a file as its records arrive.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use ring::digest::{Context, SHA256};

use super::commit::{self, Ready};
use super::staged::Staged;
use super::{Digest, Fault, FaultKind, Name, PIECE_LEN, PartialId, blocking, read_pieces};
use crate::{Attributes, End};

const WRITEBACK_LEN: u64 = 4 << 20;

/// Where a file goes, and on what terms.
#[derive(Clone, Debug)]
pub struct Target {
    /// Its name in the folder.
    pub name: Name,
    /// Its length, if that is known.
    pub size: Option<u64>,
    /// Whether it may replace different content.
    pub overwrite: bool,
    /// Keeps what has arrived if the transfer breaks off. Otherwise nothing is left behind.
    pub partial: Option<PartialId>,
    /// Otherwise it has the time of its storing, and the mode of what it replaces.
    pub attributes: Option<Attributes>,
}

impl Target {
    /// Of unknown length, replacing nothing, and not to be resumed.
    pub fn new(name: Name) -> Self {
        Self { name, size: None, overwrite: false, partial: None, attributes: None }
    }
}

/// What the sender says of the whole file.
#[derive(Clone, Debug)]
pub struct Expected {
    /// Its length.
    pub size: u64,
    /// Its hash, if the sender has one.
    pub hash: Option<Hash>,
}

/// A hash as the sender gave it.
#[derive(Clone, Debug)]
pub enum Hash {
    /// Checked at no extra cost.
    Blake3(Vec<u8>),
    /// Checked by reading the file again.
    Sha256(Vec<u8>),
}

impl From<End> for Expected {
    fn from(End { size, blake3, .. }: End) -> Self {
        Self { size, hash: Some(Hash::Blake3(blake3)) }
    }
}

/// A file on its way in.
#[derive(Debug)]
pub struct Sink(Box<Writer>);

#[derive(Debug)]
struct Writer {
    staged: Staged,
    /// Of all that is on disk.
    hasher: blake3::Hasher,
    piece: Vec<u8>,
    max_len: u64,
}

impl Sink {
    pub(crate) fn new(staged: Staged, max_len: u64) -> Self {
        Self(Box::new(Writer { staged, hasher: blake3::Hasher::new(), piece: Vec::new(), max_len }))
    }

    /// The bytes taken so far.
    pub fn position(&self) -> u64 {
        self.0.hasher.count() + self.0.piece.len() as u64
    }

    /// Takes up the first `offset` bytes of the unfinished file, and drops the rest. If it has fewer,
    /// [`Self::position`] says so, and it is unchanged.
    pub async fn resume_at(self, offset: u64) -> Result<Self, Fault> {
        self.with(move |writer| {
            writer.keep(offset)?;
            writer.staged.access("resume", |file| file.set_len(writer.hasher.count()))
        })
        .await
    }

    /// Takes the unfinished file's next bytes as they are. If it has fewer, the hash will not match.
    pub async fn keep(self, len: u64) -> Result<Self, Fault> {
        self.with(move |writer| writer.keep(len)).await
    }

    /// Takes the file's next bytes.
    pub async fn write(mut self, mut bytes: &[u8]) -> Result<Self, Fault> {
        let (len, Writer { staged, max_len, .. }) =
            (self.position() + bytes.len() as u64, &*self.0);
        if staged.target.size.is_some_and(|size| len > size) {
            return Err(Fault::corrupt(&staged.target.name));
        }
        if len > *max_len {
            staged.discard();
            return Err(Fault::too_large(&staged.target.name, *max_len));
        }
        while let Some(head) = bytes.split_off(..PIECE_LEN - self.0.piece.len()) {
            self.0.piece.extend_from_slice(head);
            self = self.with(Writer::write_piece).await?;
        }
        self.0.piece.extend_from_slice(bytes);
        Ok(self)
    }

    /// Checks the file against the sender's word, syncs it, and gives it its name. If it does not
    /// match, nothing is kept of it.
    pub async fn finish(self, expected: Expected) -> Result<Digest, Fault> {
        blocking(move || self.finish_now(&expected)).await
    }

    /// The unfinished file itself, for writing in any order.
    pub(crate) fn file(&self) -> Result<File, Fault> {
        self.staged().access("store", File::try_clone)
    }

    /// The same file, on the terms of a later offer.
    pub(crate) fn retarget(mut self, target: Target) -> Self {
        self.0.staged.target = target;
        self
    }

    /// Like [`Self::finish`], for what was written to [`Self::file`]. This blocks.
    pub(crate) fn finish_written(mut self, expected: &Expected) -> Result<Digest, Fault> {
        self.0.keep(expected.size)?;
        self.finish_now(expected)
    }

    /// Like [`Self::check`], for what was written to [`Self::file`].
    pub(crate) fn check_written(&mut self, expected: &Expected) -> Result<Digest, Fault> {
        self.0.keep(expected.size)?;
        self.check(expected)
    }

    fn finish_now(mut self, expected: &Expected) -> Result<Digest, Fault> {
        let checked = self.check(expected);
        if checked.as_ref().is_err_and(|fault| fault.kind() == FaultKind::Corrupt) {
            self.staged().discard();
        }
        let (digest, folder) = (checked?, self.staged().folder.clone());
        commit::all(&folder, &[Ready::Staged(self, digest)]).remove(0).map(|()| digest)
    }

    /// Takes the whole of a small file.
    pub(crate) fn filled_with(mut self, bytes: Vec<u8>) -> Self {
        self.0.piece = bytes;
        self
    }

    /// Writes the last bytes and checks them all. This blocks.
    pub(crate) fn check(&mut self, expected: &Expected) -> Result<Digest, Fault> {
        self.0.write_piece()?;
        let (digest, staged) = (Digest::of(&self.0.hasher), self.staged());
        let announced = staged.target.size.unwrap_or(expected.size);
        let matches = [announced, expected.size] == [digest.size; 2]
            && match &expected.hash {
                None => true,
                Some(Hash::Blake3(hash)) => *hash == digest.blake3,
                Some(Hash::Sha256(hash)) => staged.access("read", |file| {
                    let mut context = Context::new(&SHA256);
                    read_pieces(file, 0..digest.size, |piece| context.update(piece))?;
                    Ok(context.finish().as_ref() == hash)
                })?,
            };
        if matches { Ok(digest) } else { Err(Fault::corrupt(&staged.target.name)) }
    }

    pub(crate) fn staged(&self) -> &Staged {
        &self.0.staged
    }

    async fn with(
        self,
        work: impl FnOnce(&mut Writer) -> Result<(), Fault> + Send + 'static,
    ) -> Result<Self, Fault> {
        let Self(mut writer) = self;
        blocking(move || work(&mut writer).map(|()| Self(writer))).await
    }
}

impl Writer {
    fn write_piece(&mut self) -> Result<(), Fault> {
        let start = self.hasher.count();
        self.staged.access("write", |file| {
            file.write_all_at(&self.piece, start)?;
            start_writeback(file, start..start + self.piece.len() as u64);
            Ok(())
        })?;
        self.hasher.update(&self.piece);
        self.piece.clear();
        Ok(())
    }

    fn keep(&mut self, len: u64) -> Result<(), Fault> {
        self.write_piece()?;
        let range = self.hasher.count()..self.hasher.count().saturating_add(len);
        self.staged.access("resume", |file| {
            read_pieces(file, range, |piece| _ = self.hasher.update(piece))
        })
    }
}

/// Has the disk work beside the link, and not all in the sync at the end. Linux answers this advice by
/// starting to write, and keeps the pages, as they are not yet clean.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
fn start_writeback(file: &File, written: Range<u64>) {
    let [start, end] = [written.start, written.end].map(|at| at - at % WRITEBACK_LEN);
    #[cfg(target_os = "linux")]
    if let Some(len) = std::num::NonZero::new(end - start) {
        // The sync at the end makes up for a refusal, and reports any failure.
        let _ = rustix::fs::fadvise(file, start, Some(len), rustix::fs::Advice::DontNeed);
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        if self.staged.target.partial.is_some() && !self.piece.is_empty() {
            // If this fails, the next transfer merely has more to send.
            let _ = self.write_piece();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Folder;

    #[tokio::test]
    async fn a_file_takes_its_name_only_if_it_matches_its_size_and_hash() {
        for (announced, hashed, is_stored) in
            [(4, "data", true), (4, "date", false), (3, "data", false), (5, "data", false)]
        {
            let scratch = tempfile::tempdir().unwrap();
            let folder = Folder::open(scratch.path()).await.unwrap();
            let (name, size) = (Name::new(b"f").unwrap(), Some(announced));
            let sink = folder.sink(Target { size, ..Target::new(name) }).await.unwrap();
            let end = End {
                size: 4,
                blake3: blake3::hash(hashed.as_bytes()).as_bytes().into(),
                is_in_place: false,
            };
            let store = async {
                let sink = sink.write(b"data").await?;
                folder.sweep().await;
                assert!(!scratch.path().join("f").exists());
                sink.finish(end.into()).await
            };
            let fault = store.await.err().map(|fault| fault.kind());
            assert_eq!(fault, (!is_stored).then_some(FaultKind::Corrupt));
            drop(folder);
            assert_eq!(scratch.path().read_dir().unwrap().count(), usize::from(is_stored));
        }
    }
}
