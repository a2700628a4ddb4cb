//! Stores a file as its records arrive.

use super::staged::Staged;
use super::{Digest, Fault, FaultKind, PIECE_LEN, blocking};
use crate::End;

/// A file on its way in. Dropping it leaves nothing behind, as does any failure.
#[derive(Debug)]
pub struct Sink(Box<Writer>);

#[derive(Debug)]
struct Writer {
    staged: Staged,
    piece: Vec<u8>,
    /// What is still to come of the size that was announced.
    awaited: Option<u64>,
}

impl Sink {
    pub(super) fn new(staged: Staged, size: Option<u64>) -> Self {
        Self(Box::new(Writer { staged, piece: Vec::new(), awaited: size }))
    }

    /// Takes the file's next bytes.
    pub async fn write(self, mut bytes: &[u8]) -> Result<Self, Fault> {
        let Self(mut writer) = self;
        if let Some(awaited) = writer.awaited {
            let left = awaited.checked_sub(bytes.len() as u64).ok_or_else(|| writer.corrupt())?;
            writer.awaited = Some(left);
        }
        while let Some(head) = bytes.split_off(..PIECE_LEN - writer.piece.len()) {
            writer.piece.extend_from_slice(head);
            writer = blocking(move || writer.write_piece().map(|()| writer)).await?;
        }
        writer.piece.extend_from_slice(bytes);
        Ok(Self(writer))
    }

    /// Checks the file against the sender's hash, syncs it, and gives it its name.
    pub async fn finish(self, end: End) -> Result<Digest, Fault> {
        let Self(mut writer) = self;
        blocking(move || {
            writer.write_piece()?;
            let digest = writer.staged.digest();
            let is_short = writer.awaited.is_some_and(|awaited| awaited > 0);
            if is_short || digest.size != end.size || digest.blake3[..] != end.blake3 {
                return Err(writer.corrupt());
            }
            writer.staged.commit().map(|()| digest)
        })
        .await
    }
}

impl Writer {
    fn write_piece(&mut self) -> Result<(), Fault> {
        self.staged.append(&self.piece)?;
        self.piece.clear();
        Ok(())
    }

    fn corrupt(&self) -> Fault {
        let problem = "does not match its size and hash, and was discarded: transfer it again";
        Fault::new(FaultKind::Corrupt, format_args!("{} {problem}", self.staged.name))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::file::{Folder, Name};

    #[tokio::test]
    async fn a_file_takes_its_name_only_if_it_matches_its_size_and_hash() {
        for (announced, hashed, is_stored) in
            [(4, "data", true), (4, "date", false), (3, "data", false), (5, "data", false)]
        {
            let scratch = tempfile::tempdir().unwrap();
            let folder = Folder::open(scratch.path()).await.unwrap();
            let sink = folder.sink(Name::new(b"f").unwrap(), Some(announced), false).await.unwrap();
            let end = End { size: 4, blake3: blake3::hash(hashed.as_bytes()).as_bytes().into() };
            let store = async {
                let sink = sink.write(b"data").await?;
                folder.sweep().await;
                assert!(!scratch.path().join("f").exists());
                sink.finish(end).await
            };
            let fault = store.await.err().map(|fault| fault.kind());
            assert_eq!(fault, (!is_stored).then_some(FaultKind::Corrupt));
            drop(folder);
            assert_eq!(scratch.path().read_dir().unwrap().count(), usize::from(is_stored));
        }
    }
}
