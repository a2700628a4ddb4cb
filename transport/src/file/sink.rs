//! Stores a file as its records arrive.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

use ring::digest::{Context, SHA256};

use super::staged::Staged;
use super::{Digest, Fault, FaultKind, Name, PIECE_LEN, PartialId, blocking};
use crate::End;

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
    fn from(End { size, blake3 }: End) -> Self {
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
    pub(super) fn new(staged: Staged, max_len: u64) -> Self {
        Self(Box::new(Writer { staged, hasher: blake3::Hasher::new(), piece: Vec::new(), max_len }))
    }

    /// The bytes taken so far.
    pub fn position(&self) -> u64 {
        self.0.hasher.count() + self.0.piece.len() as u64
    }

    /// Takes up the first `offset` bytes of the unfinished file, and drops the rest. If it has fewer,
    /// [`Self::position`] says so, and it is unchanged.
    pub async fn resume_at(self, offset: u64) -> Result<Self, Fault> {
        let Self(mut writer) = self;
        blocking(move || {
            let Writer { staged, hasher, .. } = &mut *writer;
            staged.access("resume", |file| {
                let kept = file.metadata()?.len().min(offset);
                file.set_len(kept)?;
                read_pieces(file, kept, |piece| _ = hasher.update(piece))
            })?;
            Ok(Self(writer))
        })
        .await
    }

    /// Takes the file's next bytes.
    pub async fn write(self, mut bytes: &[u8]) -> Result<Self, Fault> {
        let len = self.position() + bytes.len() as u64;
        let Self(mut writer) = self;
        if writer.staged.target.size.is_some_and(|size| len > size) {
            return Err(writer.corrupt());
        }
        if len > writer.max_len {
            writer.staged.discard();
            return Err(Fault::too_large(&writer.staged.target.name, writer.max_len));
        }
        while let Some(head) = bytes.split_off(..PIECE_LEN - writer.piece.len()) {
            writer.piece.extend_from_slice(head);
            writer = blocking(move || writer.write_piece().map(|()| writer)).await?;
        }
        writer.piece.extend_from_slice(bytes);
        Ok(Self(writer))
    }

    /// Checks the file against the sender's word, syncs it, and gives it its name.
    pub async fn finish(self, expected: Expected) -> Result<Digest, Fault> {
        let Self(mut writer) = self;
        blocking(move || {
            writer.write_piece()?;
            let digest = Digest::of(&writer.hasher);
            if !writer.matches(digest, &expected)? {
                return Err(writer.corrupt());
            }
            writer.staged.commit(digest).map(|()| digest)
        })
        .await
    }
}

impl Writer {
    fn write_piece(&mut self) -> Result<(), Fault> {
        self.staged.access("write", |file| file.write_all_at(&self.piece, self.hasher.count()))?;
        self.hasher.update(&self.piece);
        self.piece.clear();
        Ok(())
    }

    fn matches(&self, digest: Digest, expected: &Expected) -> Result<bool, Fault> {
        let announced = self.staged.target.size.unwrap_or(expected.size);
        Ok([announced, expected.size] == [digest.size; 2]
            && match &expected.hash {
                None => true,
                Some(Hash::Blake3(hash)) => *hash == digest.blake3,
                Some(Hash::Sha256(hash)) => self.staged.access("read", |file| {
                    let mut context = Context::new(&SHA256);
                    read_pieces(file, digest.size, |piece| context.update(piece))?;
                    Ok(context.finish().as_ref() == hash)
                })?,
            })
    }

    fn corrupt(&self) -> Fault {
        self.staged.discard();
        let problem = "does not match its size and hash, and was discarded: transfer it again";
        Fault::new(FaultKind::Corrupt, format_args!("{} {problem}", self.staged.target.name))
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

fn read_pieces(file: &File, len: u64, mut take: impl FnMut(&[u8])) -> io::Result<()> {
    let mut buffer = vec![0; len.min(PIECE_LEN as u64) as usize];
    for at in (0..len).step_by(PIECE_LEN) {
        let piece = &mut buffer[..(len - at).min(PIECE_LEN as u64) as usize];
        file.read_exact_at(piece, at)?;
        take(piece);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::file::Folder;

    #[tokio::test]
    async fn a_file_takes_its_name_only_if_it_matches_its_size_and_hash() {
        for (announced, hashed, is_stored) in
            [(4, "data", true), (4, "date", false), (3, "data", false), (5, "data", false)]
        {
            let scratch = tempfile::tempdir().unwrap();
            let folder = Folder::open(scratch.path()).await.unwrap();
            let (name, size) = (Name::new(b"f").unwrap(), Some(announced));
            let sink =
                folder.sink(Target { name, size, overwrite: false, partial: None }).await.unwrap();
            let end = End { size: 4, blake3: blake3::hash(hashed.as_bytes()).as_bytes().into() };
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
