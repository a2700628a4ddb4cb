//! Writes one arriving file into a store, out of sight, and checks it against the sender's hash.
//! Everything here blocks.

use std::io;

use mendlink_store::{Fault, FaultKind, Name, StagedFile, StoredFile, Target, WriteOrder, fault};
use ring::digest::{Context, SHA256};

use crate::digest::{Digest, read_pieces};
use crate::handle::{StoreHandle, stat_file};
use crate::limits::{PIECE_LEN, SMALL_FILE_LEN};
use crate::record::{End, Reuse};
use crate::zeros::first_zero_run;

/// What the sender says of the whole file.
#[derive(Clone, Debug)]
pub struct Expected {
    /// The file's length in bytes.
    pub size: u64,
    /// The file's hash, if the sender has given one.
    pub hash: Option<Hash>,
}

/// A hash of a whole file, as the sender gave it.
#[derive(Clone, Debug)]
pub enum Hash {
    /// Costs nothing more to check, as every file is hashed with BLAKE3 while it arrives.
    Blake3(Vec<u8>),
    /// Is checked by reading the file again.
    Sha256(Vec<u8>),
}

impl From<End> for Expected {
    fn from(End { size, blake3, .. }: End) -> Self {
        Self { size, hash: Some(Hash::Blake3(blake3)) }
    }
}

/// A staged file, and the hash of its bytes so far.
#[derive(Debug)]
pub(crate) struct StagedWriter {
    pub(crate) target: Target,
    handle: StoreHandle,
    file: Box<dyn StagedFile>,
    /// Has been given the file's bytes up to where `buffer` goes, so its count is that offset.
    hasher: blake3::Hasher,
    /// Bytes that wait until there are enough of them to be worth writing.
    buffer: Vec<u8>,
    /// From this offset on, zeros are left as holes. Before it, an unfinished copy may have other bytes.
    holes_from: u64,
    /// The stored file that was last copied from, with the name that its `Reuse` gave.
    base: Option<(Vec<u8>, Box<dyn StoredFile>)>,
}

impl StagedWriter {
    /// Begins a file. This fails at once if it is already certain that the file cannot be stored.
    pub(crate) fn open(
        handle: &StoreHandle,
        target: Target,
        order: WriteOrder,
    ) -> Result<Box<Self>, Fault> {
        let room = check_admissible(handle, &target)?.min(target.sparse_size.unwrap_or(u64::MAX));
        let file = handle.store().stage(&target, order)?;
        // Filling the store with a large file that cannot fit would make all other files fail too.
        if room > SMALL_FILE_LEN {
            file.ensure_room(room)
                .map_err(|error| fault::from_io("store", &target.name, &error))?;
        }
        let holes_from = target.sparse_size.and_then(|_| file.size().ok()).unwrap_or(u64::MAX);
        let handle = handle.clone();
        Ok(Box::new(Self {
            target,
            handle,
            file,
            hasher: blake3::Hasher::new(),
            buffer: Vec::new(),
            holes_from,
            base: None,
        }))
    }

    pub(crate) fn handle(&self) -> &StoreHandle {
        &self.handle
    }

    /// The staged file itself. What a caller writes to it directly is hashed by [`Self::keep`].
    pub(crate) fn file(&self) -> &dyn StagedFile {
        &*self.file
    }

    /// How many bytes have been taken so far.
    pub(crate) fn position(&self) -> u64 {
        self.hasher.count() + self.buffer.len() as u64
    }

    /// Fails if `len` more bytes would make the file longer than announced, or than is allowed.
    pub(crate) fn check_room_for(&self, len: usize) -> Result<(), Fault> {
        let end = self.position() + len as u64;
        let max_len = self.handle.max_file_len();
        if self.target.size.is_some_and(|size| end > size) {
            Err(fault::corrupt(&self.target.name))
        } else if end > max_len {
            self.file.discard();
            Err(fault::too_large(&self.target.name, max_len))
        } else {
            Ok(())
        }
    }

    /// Moves bytes from the front of `bytes` into the buffer, and returns whether that has filled the
    /// buffer. If so, call [`Self::flush`] before this is called again. This alone does not block.
    pub(crate) fn fill_buffer(&mut self, bytes: &mut &[u8]) -> bool {
        let room = self.buffer_room();
        let (head, rest) = bytes.split_at(bytes.len().min(room));
        self.buffer.extend_from_slice(head);
        *bytes = rest;
        head.len() == room
    }

    /// Takes the file's next bytes.
    pub(crate) fn write(&mut self, mut bytes: &[u8]) -> Result<(), Fault> {
        self.check_room_for(bytes.len())?;
        while self.fill_buffer(&mut bytes) {
            self.flush()?;
        }
        Ok(())
    }

    /// Writes and hashes the buffered bytes.
    pub(crate) fn flush(&mut self) -> Result<(), Fault> {
        if !self.buffer.is_empty() {
            self.write_buffer().map_err(|error| self.fault("write", &error))?;
            self.hasher.update(&self.buffer);
            self.buffer.clear();
        }
        Ok(())
    }

    /// Takes the file's next bytes from a stored file.
    pub(crate) fn reuse(&mut self, Reuse { base, offset, len }: Reuse) -> Result<(), Fault> {
        self.check_room_for(len as usize)?;
        let name = self.target.name.clone();
        // The cause is not passed on, as the sender may have no right to know it.
        let lacking = || {
            let cause = "refers to bytes that the receiver does not have: transfer it again";
            fault::new(FaultKind::Corrupt, format_args!("{name} {cause}"))
        };
        let file = if let Some((_, file)) = self.base.take_if(|(last, _)| *last == base) {
            file
        } else {
            let base = if base.is_empty() { Ok(name.clone()) } else { Name::new(&base) };
            base.and_then(|base| self.handle.store().open(&base)).map_err(|_| lacking())?
        };
        let mut rest = offset..offset.checked_add(len).ok_or_else(lacking)?;
        while !rest.is_empty() {
            let (start, room) = (self.buffer.len(), self.buffer_room());
            let len = (rest.end - rest.start).min(room as u64) as usize;
            self.buffer.resize(start + len, 0);
            if file.fill_at(&mut self.buffer[start..], rest.start).ok() != Some(len) {
                self.buffer.truncate(start);
                return Err(lacking());
            }
            rest.start += len as u64;
            if len == room {
                self.flush()?;
            }
        }
        self.base = Some((base, file));
        Ok(())
    }

    /// Closes the stored file that was last copied from.
    pub(crate) fn close_base(&mut self) {
        self.base = None;
    }

    /// Takes the next `len` bytes that the staged file has already, or as many as it has.
    pub(crate) fn keep(&mut self, len: u64) -> Result<(), Fault> {
        self.flush()?;
        let start = self.hasher.count();
        read_pieces(&*self.file, start..start.saturating_add(len), |piece| {
            _ = self.hasher.update(piece);
        })
        .map_err(|error| self.fault("resume", &error))
    }

    /// Drops whatever an earlier transfer left in the staged file past the bytes taken so far.
    pub(crate) fn truncate(&self) -> Result<(), Fault> {
        let len = self.hasher.count();
        let truncate = || if self.file.size()? == len { Ok(()) } else { self.file.set_len(len) };
        truncate().map_err(|error| self.fault("store", &error))
    }

    /// Fails unless the bytes taken so far have the digest in `so_far`.
    pub(crate) fn check_so_far(&mut self, so_far: &End) -> Result<(), Fault> {
        self.flush()?;
        let is_right = Digest::of(&self.hasher).matches(so_far);
        if is_right { Ok(()) } else { Err(fault::corrupt(&self.target.name)) }
    }

    /// Writes the last bytes, and compares all that were taken with what the sender expects.
    pub(crate) fn verify(&mut self, expected: &Expected) -> Result<Digest, Fault> {
        self.flush()?;
        // A verified file may wait in a batch with many others, and needs no buffer there.
        self.buffer = Vec::new();
        let digest = Digest::of(&self.hasher);
        let is_right = digest.size == expected.size
            && self.target.size.is_none_or(|announced| announced == digest.size)
            && match &expected.hash {
                None => true,
                Some(Hash::Blake3(hash)) => *hash == digest.blake3,
                Some(Hash::Sha256(hash)) => self.sha256(digest.size)?.as_ref() == hash,
            };
        if is_right { Ok(digest) } else { Err(fault::corrupt(&self.target.name)) }
    }

    /// The fault for an error in trying `action`, a verb such as "write", on this file.
    pub(crate) fn fault(&self, action: &str, error: &io::Error) -> Fault {
        fault::from_io(action, &self.target.name, error)
    }

    /// The buffer ends at a multiple of [`PIECE_LEN`] in the file, so that it splits no block of zeros.
    fn buffer_room(&self) -> usize {
        PIECE_LEN - (self.position() % PIECE_LEN as u64) as usize
    }

    fn write_buffer(&self) -> io::Result<()> {
        let (mut rest, mut offset) = (&self.buffer[..], self.hasher.count());
        while offset + rest.len() as u64 > self.holes_from
            && let Some(zeros) = first_zero_run(rest, offset)
        {
            if offset + zeros.start as u64 >= self.holes_from {
                self.file.write_at(&rest[..zeros.start], offset)?;
                self.file.set_len(offset + zeros.end as u64)?;
            } else {
                self.file.write_at(&rest[..zeros.end], offset)?;
            }
            (rest, offset) = (&rest[zeros.end..], offset + zeros.end as u64);
        }
        self.file.write_at(rest, offset)
    }

    fn sha256(&self, len: u64) -> Result<ring::digest::Digest, Fault> {
        let mut context = Context::new(&SHA256);
        read_pieces(&*self.file, 0..len, |piece| context.update(piece))
            .map_err(|error| self.fault("read", &error))?;
        Ok(context.finish())
    }
}

impl Drop for StagedWriter {
    fn drop(&mut self) {
        if self.target.partial.is_some() {
            // If this fails, the transfer that resumes the file merely has more to send.
            let _ = self.flush();
        }
    }
}

/// Refuses a file that is too large, or whose name is taken by a file of another length. Returns how
/// many bytes of room it needs.
fn check_admissible(handle: &StoreHandle, target: &Target) -> Result<u64, Fault> {
    let Target { name, size, overwrite, .. } = target;
    if size.is_some_and(|size| size > handle.max_file_len()) {
        return Err(fault::too_large(name, handle.max_file_len()));
    }
    let existing_size = stat_file(handle.store(), name)?.and_then(|existing| existing.size);
    // A file of the same length may turn out to be the same file, which needs no room and no leave
    // to overwrite.
    let Some(size) = size.filter(|&size| existing_size != Some(size)) else { return Ok(0) };
    if existing_size.is_some() && !overwrite { Err(fault::exists(name)) } else { Ok(size) }
}
