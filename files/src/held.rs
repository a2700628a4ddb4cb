//! What a receiver has of a file already. It is all told by hashes, so a source that has changed
//! in any way, or a copy that a power cut has holed, costs only the segments that differ.

use std::io;
use std::ops::Range;

use super::{Digest, Folder, Name, PartialId, blocking, staging};
use crate::{Held, Query};

const HASH_LEN: usize = 16;
const MIN_SEGMENT_LEN: u64 = 256 << 10;
/// Keeps their hashes well inside a record.
const MAX_SEGMENTS: u64 = 2048;
/// Enough names in one survey for the hop between threads not to matter.
pub const MAX_SURVEY: usize = 256;
const MAX_BATCH_BYTES: u64 = 4 << 20;

/// A client keeps the [cost](fetch_cost) of its unanswered fetches within this.
pub const MAX_PENDING_FETCH_COST: usize = 4 << 20;

/// About the memory that a server needs to keep a fetch waiting.
pub fn fetch_cost(query: &Query) -> usize {
    1024 + prost::Message::encoded_len(query)
}

/// A part of an unfinished file.
#[derive(Clone, Debug)]
pub struct Segment {
    /// Where in the file it is. It is never empty.
    pub range: Range<u64>,
    hash: [u8; HASH_LEN],
}

impl Segment {
    /// Whether those bytes of the source, which have this digest, are the same.
    pub fn matches(&self, digest: &Digest) -> bool {
        digest.size == self.range.end - self.range.start && digest.blake3.starts_with(&self.hash)
    }
}

impl Held {
    /// For a receiver that has kept nothing but a hash of the file's first bytes.
    pub fn of_start(Digest { size, blake3 }: Digest) -> Self {
        Self {
            partial_len: size,
            segment_len: size,
            segments: blake3[..HASH_LEN].into(),
            whole: None,
        }
    }

    /// In order, with no gaps.
    pub fn segments(&self) -> impl Iterator<Item = Segment> {
        let mut start = 0_u64;
        self.segments.as_chunks().0.iter().map_while(move |&hash| {
            let end = start.saturating_add(self.segment_len).min(self.partial_len);
            let range = std::mem::replace(&mut start, end)..end;
            (!range.is_empty()).then_some(Segment { range, hash })
        })
    }
}

impl Folder {
    /// What is held of the first few of these names: at least one, and no more once that has taken
    /// some work. A whole file is hashed only if its length is in the range beside its name. What
    /// cannot be read, or has no name, is as good as absent.
    pub async fn survey(&self, wanted: Vec<Option<(Name, Range<u64>)>>) -> Vec<Held> {
        let folder = self.clone();
        blocking(move || {
            let (mut found, mut hashed) = (Vec::new(), 0);
            for wanted in wanted {
                let held = wanted.map(|(name, sizes)| folder.survey_now(&name, &sizes));
                let held = found.push_mut(held.unwrap_or_default());
                hashed += held.partial_len + held.whole.as_ref().map_or(0, |whole| whole.size);
                if hashed > MAX_BATCH_BYTES {
                    break;
                }
            }
            found
        })
        .await
    }

    fn survey_now(&self, name: &Name, sizes: &Range<u64>) -> Held {
        let whole =
            self.inspect_file(name).ok().flatten().filter(|found| sizes.contains(&found.len()));
        let whole = whole.and_then(|_| {
            Digest::of_range(&self.dir().open(name.as_path()).ok()?.into_std(), 0..u64::MAX).ok()
        });
        Held { whole: whole.map(Into::into), ..self.survey_partial(name).unwrap_or_default() }
    }

    fn survey_partial(&self, name: &Name) -> io::Result<Held> {
        let path = staging::find_partial(self.dir(), PartialId::of(name))
            .ok_or(io::ErrorKind::NotFound)?;
        let file = self.dir().open(path)?.into_std();
        let partial_len = file.metadata()?.len();
        let segment_len = partial_len.div_ceil(MAX_SEGMENTS).max(MIN_SEGMENT_LEN);
        let mut segments = Vec::new();
        for start in (0..partial_len.div_ceil(segment_len)).map(|number| number * segment_len) {
            let digest = Digest::of_range(&file, start..partial_len.min(start + segment_len))?;
            segments.extend_from_slice(&digest.blake3[..HASH_LEN]);
        }
        Ok(Held { partial_len, segment_len, segments, whole: None })
    }
}
