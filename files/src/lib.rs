//! Files as records: an [`FileSender`] sends them into a session, and an [`FileReceiver`] stores them from it.
//!
//! Disk work and hashing run on blocking threads, a large piece or many small files at a time.

mod attributes;
mod commit;
mod fault;
mod folder;
#[cfg(any(test, feature = "fuzzing"))]
pub mod fuzzing;
mod held;
mod listing;
mod name;
pub mod one_way;
mod origin;
mod partial;
mod receiver;
mod record;
mod sender;
mod sink;
mod source;
mod staged;
mod staging;
mod tree;

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

pub use fault::{Fault, FaultKind, TransferError};
pub use folder::Folder;
pub use held::{MAX_PENDING_FETCH_COST, MAX_SURVEY, Segment, fetch_cost};
pub use listing::{Info, Page};
pub use name::Name;
pub use origin::{Opener, Origin};
pub use partial::PartialId;
pub use receiver::{FileReceiver, Stored};
pub use record::{
    Attributes, End, Entry, Failure, Held, Keep, ObjectId, Offer, Query, Record, RecordStream,
};
pub use sender::{FileSender, Moved};
pub use sink::{Expected, Hash, Sink, Target};
pub use source::Source;

/// Large enough for BLAKE3's full speed, and for the hop between threads not to matter.
pub const PIECE_LEN: usize = 512 << 10;
/// A file up to this long waits in memory until it is whole, and is never resumed halfway.
pub const SMALL_FILE_LEN: u64 = 64 << 10;

/// What identifies a file's content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digest {
    /// The length in bytes.
    pub size: u64,
    /// The BLAKE3 hash.
    pub blake3: [u8; 32],
}

impl Digest {
    /// Of all that `hasher` was given.
    pub fn of(hasher: &blake3::Hasher) -> Self {
        Self { size: hasher.count(), blake3: hasher.finalize().into() }
    }

    /// Whether `end` says the same.
    pub fn matches(&self, end: &End) -> bool {
        self.size == end.size && end.blake3 == self.blake3
    }

    /// Of these bytes of a file, or of as many as it has.
    fn of_range(file: &File, range: Range<u64>) -> io::Result<Self> {
        let mut hasher = blake3::Hasher::new();
        read_pieces(file, range, |piece| _ = hasher.update(piece))?;
        Ok(Self::of(&hasher))
    }
}

impl From<Digest> for End {
    fn from(Digest { size, blake3 }: Digest) -> Self {
        Self { size, blake3: blake3.into(), is_in_place: false }
    }
}

/// Stops early where the file does.
fn read_pieces(
    file: &File,
    Range { start, end }: Range<u64>,
    mut take: impl FnMut(&[u8]),
) -> io::Result<()> {
    let (mut at, end) = (start, end.min(file.metadata()?.len()));
    let mut buffer = vec![0; end.saturating_sub(start).min(PIECE_LEN as u64) as usize];
    while at < end {
        let room = (end - at).min(buffer.len() as u64) as usize;
        let len = file.read_at(&mut buffer[..room], at)?;
        if len == 0 {
            break;
        }
        take(&buffer[..len]);
        at += len as u64;
    }
    Ok(())
}

/// Runs `work` on a thread that may block.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    joined(&mut tokio::task::spawn_blocking(work)).await
}

async fn joined<T>(work: &mut tokio::task::JoinHandle<T>) -> T {
    match work.await.map_err(tokio::task::JoinError::try_into_panic) {
        Ok(result) => result,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is ending, and is about to drop this task too.
        Err(Err(_)) => std::future::pending().await,
    }
}
