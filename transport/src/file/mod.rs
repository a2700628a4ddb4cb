//! Files as records: a [`Source`] reads one into a session, and a [`Sink`] stores one from it.
//!
//! Disk work and hashing run on blocking threads, a large piece at a time.

mod fault;
mod folder;
mod listing;
mod name;
mod partial;
mod sink;
mod source;
mod staged;
mod staging;

pub use fault::{Fault, FaultKind};
pub use folder::Folder;
pub use listing::{Info, Page};
pub use name::Name;
pub use partial::PartialId;
pub use sink::{Expected, Hash, Sink, Target};
pub use source::Source;

/// Large enough for BLAKE3's full speed, and for the hop between threads not to matter.
const PIECE_LEN: usize = 512 << 10;

/// What identifies a file's content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Digest {
    /// The length in bytes.
    pub size: u64,
    /// The BLAKE3 hash.
    pub blake3: [u8; 32],
}

impl Digest {
    fn of(hasher: &blake3::Hasher) -> Self {
        Self { size: hasher.count(), blake3: hasher.finalize().into() }
    }
}

/// Runs `work` on a thread that may block.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await.map_err(tokio::task::JoinError::try_into_panic) {
        Ok(result) => result,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is ending, and is about to drop this task too.
        Err(Err(_)) => std::future::pending().await,
    }
}
