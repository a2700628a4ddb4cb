//! Notices when two names of one transfer are the same name to the store.
//!
//! Many file systems take `README` and `readme` for one name, or the two ways of writing `é` in
//! Unicode. Storing both would leave one file, while both were reported as stored.
//!
//! No file system says which names it confuses. So each name is reduced to a *folded* form that ignores
//! every such difference. Only if two names fold alike, which is rare, is the store asked whether it
//! has kept them apart.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::str::Utf8Chunk;

use mendlink_store::{Fault, FaultKind, Name, Store, fault};
use unicode_normalization::UnicodeNormalization;

/// Between this many and twice as many of the latest names are remembered, in at most about 9 MB. A
/// folder's files are sent together, so names that fold alike are seldom further apart than this.
const NAMES_PER_GENERATION: usize = 100_000;

/// The names that one transfer has stored.
#[derive(Debug, Default)]
pub(crate) struct Aliases {
    /// Its keys are random, so a sender cannot choose names whose hashes collide.
    hasher: RandomState,
    /// Maps the hash of each folded name to the hash of the name as it was first spelled.
    recent: HashMap<u64, u64>,
    older: HashMap<u64, u64>,
}

impl Aliases {
    /// Fails if storing under `name` would take the place of a file that has been [added](Self::add)
    /// under another name.
    pub(crate) fn check(&self, store: &dyn Store, name: &Name) -> Result<(), Fault> {
        let key = self.hasher.hash_one(fold_name(name.as_bytes()));
        let spelling = self.recent.get(&key).or_else(|| self.older.get(&key));
        let is_respelled = spelling.is_some_and(|&first| first != self.hasher.hash_one(name));
        if is_respelled && store.stat(Some(name))?.is_some() && !is_kept_apart(store, name) {
            let message = format!(
                "{name} differs from another name only in letter case or Unicode form, which the \
                 destination ignores: rename one of them"
            );
            return Err(fault::new(FaultKind::BadName, message));
        }
        Ok(())
    }

    /// Notes that a file has been stored under `name`.
    pub(crate) fn add(&mut self, name: &Name) {
        if self.recent.len() >= NAMES_PER_GENERATION {
            self.older = std::mem::take(&mut self.recent);
        }
        let key = self.hasher.hash_one(fold_name(name.as_bytes()));
        self.recent.entry(key).or_insert_with(|| self.hasher.hash_one(name));
    }
}

/// Whether some folder on the way to `name` lists two spellings of the next part of that name.
fn is_kept_apart(store: &dyn Store, name: &Name) -> bool {
    let mut folder = None;
    for part in name.as_bytes().split(|&byte| byte == b'/') {
        let wanted = fold_name(part);
        let listed = store.list(folder.as_ref(), b"", usize::MAX).unwrap_or_default().entries;
        let spellings = listed
            .iter()
            .filter(|(name, _)| fold_name(name.file_name().as_encoded_bytes()) == wanted);
        if spellings.count() > 1 {
            return true;
        }
        folder = Name::within(folder.as_ref(), part).ok();
    }
    false
}

/// The form of a name in which two names are equal if some file system takes them for one. It drops
/// letter case, Unicode form, and the dots and spaces that Windows drops from a part's end.
pub fn fold_name(name: &[u8]) -> String {
    // Replacing bytes that are not UTF-8 would make all names in a legacy encoding fold alike.
    let escape =
        |chunk: Utf8Chunk<'_>| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii());
    let text = name.utf8_chunks().map(escape).collect::<Vec<_>>().concat();
    let parts = text.split('/').map(|part| part.trim_end_matches(['.', ' ']));
    // Most names need no table of Unicode, and looking letters up there takes most of the time.
    if text.is_ascii() {
        return parts.flat_map(|part| [part, "/"]).collect::<String>().to_ascii_lowercase();
    }
    let letters = parts.flat_map(|part| part.nfd().chain(['/']));
    // Going through upper case first also joins letters such as the two small sigmas.
    letters.flat_map(char::to_uppercase).flat_map(char::to_lowercase).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_ascii_name_folds_like_its_other_spellings() {
        // The second has the Kelvin sign and the long s.
        for name in ["Kiosk. /Maps", "\u{212a}io\u{17f}k/MAPS.."] {
            assert_eq!(fold_name(name.as_bytes()), "kiosk/maps/");
        }
    }
}
