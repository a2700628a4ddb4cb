//! Recognises a file that the store has already. Sending such a file again always succeeds.

use mendlink_store::{Attributes, Fault, Store, Target, fault};

use crate::digest::Digest;
use crate::handle::stat_file;

/// Hashes the stored file that has the target's name. If `is_wanted` accepts its digest, this gives
/// the file the target's attributes and returns the digest. This blocks.
pub(crate) fn adopt(
    store: &dyn Store,
    target: &Target,
    is_wanted: impl Fn(Digest) -> bool,
) -> Result<Option<Digest>, Fault> {
    let name = &target.name;
    if stat_file(store, name)?.is_none() {
        return Ok(None);
    }
    let digest = Digest::of_file(&*store.open(name)?)
        .map_err(|error| fault::from_io("compare with", name, &error))?;
    if !is_wanted(digest) {
        return Ok(None);
    }
    if let Some(attributes) = target.attributes {
        // The file is not a new copy, so others lose their access to it only if it may be replaced.
        let mode = attributes.mode.filter(|_| target.overwrite);
        store.set_attributes(name, Attributes { mode, ..attributes });
    }
    Ok(Some(digest))
}
