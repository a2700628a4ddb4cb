//! Commits verified files, many at a time: syncs their bytes, gives them their names, and syncs the
//! names. A crash between any two steps leaves no partial file under a final name. This all blocks.

use mendlink_store::{Fault, FaultKind, Name, Store, Target, fault, map_parallel};

use super::aliases::Aliases;
use super::existing::adopt;
use super::writer::{Expected, StagedWriter};
use crate::digest::Digest;

/// Something that has been verified, and is ready to be committed.
#[derive(Debug)]
pub(crate) enum Verified {
    /// A staged file with this digest.
    Staged(Box<StagedWriter>, Digest),
    /// A file that the store had already. It is still synced, as whoever wrote it may not have.
    Existing(Name),
    /// A folder to make.
    Folder(Target),
}

/// How an item came to be in the store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Committed {
    New,
    /// The store had the same file under that name already.
    AlreadyPresent,
}

/// Commits a batch, and returns an outcome for each item. One that fails does not stop the others.
/// `aliases` has the names that earlier batches of the same transfer have stored.
pub(crate) fn commit_all(
    store: &dyn Store,
    batch: &[Verified],
    aliases: &mut Aliases,
) -> Vec<Result<Committed, Fault>> {
    store.prepare_sync(batch.iter().filter(|item| matches!(item, Verified::Staged(..))).count());
    let synced = map_parallel(batch, |item| item.sync_bytes(store));
    // The order matters here: a folder's time is set after its files, and of two files with the same
    // name the later one wins.
    let published: Vec<_> = std::iter::zip(batch, synced)
        .map(|(item, synced)| {
            synced
                .and_then(|()| item.publish(store, aliases))
                .map(|committed| (item.name(), committed))
        })
        .collect();
    let names: Vec<_> = published.iter().flatten().map(|&(name, _)| name).collect();
    let mut names_synced = store.sync_names(&names).into_iter();
    let outcome = |published: Result<_, Fault>| {
        let (_, committed) = published?;
        names_synced.next().expect("a store gives an outcome for each name")?;
        Ok(committed)
    };
    published.into_iter().map(outcome).collect()
}

/// Verifies and commits one file. If the file does not match, nothing is kept of it.
pub(crate) fn verify_and_commit(
    mut writer: Box<StagedWriter>,
    expected: &Expected,
) -> Result<Digest, Fault> {
    let digest = writer.verify(expected).inspect_err(|fault| {
        if fault.kind() == FaultKind::Corrupt {
            writer.file().discard();
        }
    })?;
    let handle = writer.handle().clone();
    commit_all(handle.store(), &[Verified::Staged(writer, digest)], &mut Aliases::default())
        .remove(0)?;
    Ok(digest)
}

impl Verified {
    pub(crate) fn name(&self) -> &Name {
        match self {
            Self::Staged(writer, _) => &writer.target.name,
            Self::Existing(name) | Self::Folder(Target { name, .. }) => name,
        }
    }

    fn sync_bytes(&self, store: &dyn Store) -> Result<(), Fault> {
        let writer = match self {
            Self::Staged(writer, _) => writer,
            Self::Existing(name) => return store.sync_file(name),
            Self::Folder(_) => return Ok(()),
        };
        writer.truncate()?;
        writer.file().sync().map_err(|error| writer.fault("store", &error))
    }

    fn publish(&self, store: &dyn Store, aliases: &mut Aliases) -> Result<Committed, Fault> {
        if let Self::Folder(target) = self {
            return store.make_folder(&target.name, target.attributes).map(|()| Committed::New);
        }
        aliases.check(store, self.name())?;
        let mut committed =
            if let Self::Existing(_) = self { Committed::AlreadyPresent } else { Committed::New };
        if let Self::Staged(writer, digest) = self
            && !writer.file().publish(writer.target.overwrite, writer.target.attributes)?
        {
            // The name is taken, which is no fault if that file has the same content.
            adopt(store, &writer.target, |found| found == *digest)?
                .ok_or_else(|| fault::exists(self.name()))?;
            writer.file().discard();
            store.sync_file(self.name())?;
            committed = Committed::AlreadyPresent;
        }
        aliases.add(self.name());
        Ok(committed)
    }
}
