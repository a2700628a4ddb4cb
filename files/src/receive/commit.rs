//! Commits verified files, many at a time: syncs their bytes, gives them their names, and syncs the
//! names. A crash between any two steps leaves no partial file under a final name. This all blocks.

use std::collections::HashSet;

use mendlink_store::{Fault, FaultKind, Name, Store, Target, fault, map_parallel};

use super::aliases::Aliases;
use super::existing::adopt;
use super::writer::{Expected, StagedWriter};
use crate::arrivals::{Arrivals, Intent};
use crate::digest::Digest;
use crate::handle::StoreHandle;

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
    handle: &StoreHandle,
    batch: &[Verified],
    aliases: &mut Aliases,
) -> Vec<Result<Committed, Fault>> {
    publish_all(handle, batch, sync_all(handle.store(), batch), aliases)
}

/// The first half of [`commit_all`], which makes the bytes of each item durable.
pub(super) fn sync_all(store: &dyn Store, batch: &[Verified]) -> Vec<Result<(), Fault>> {
    store.prepare_sync(batch.iter().filter(|item| matches!(item, Verified::Staged(..))).count());
    map_parallel(batch, |item| item.sync_bytes(store))
}

/// The second half of [`commit_all`], which gives a durable name to each item that was `synced`.
pub(super) fn publish_all(
    handle: &StoreHandle,
    batch: &[Verified],
    mut synced: Vec<Result<(), Fault>>,
    aliases: &mut Aliases,
) -> Vec<Result<Committed, Fault>> {
    let store = handle.store();
    let intent = handle.arrivals().and_then(|arrivals| note_arrivals(arrivals, batch, &mut synced));
    // The order matters here: a folder's time is set after its files, and of two files with the same
    // name the later one wins.
    let published: Vec<_> = std::iter::zip(batch, synced)
        .map(|(item, synced)| {
            synced
                .and_then(|()| item.publish(handle, aliases))
                .map(|committed| (item.name(), committed))
        })
        .collect();
    let names: Vec<_> = published.iter().flatten().map(|&(name, _)| name).collect();
    let mut names_synced = store.sync_names(&names).into_iter();
    if let Some(intent) = intent {
        // A file whose name failed to sync is announced too: sending it again would find it there.
        let is_new = |&(name, committed)| (committed == Committed::New).then_some(name);
        let new: HashSet<_> = published.iter().flatten().filter_map(is_new).collect();
        intent.finish(|name| new.contains(name));
    }
    let outcome = |published: Result<_, Fault>| {
        let (_, committed) = published?;
        names_synced.next().expect("a store gives an outcome for each name")?;
        Ok(committed)
    };
    published.into_iter().map(outcome).collect()
}

/// Notes the staged files that have been `synced`, before any is published. If that fails, so do those
/// files, as a crash could otherwise leave one stored and never announced.
fn note_arrivals<'a>(
    arrivals: &'a Arrivals,
    batch: &'a [Verified],
    synced: &mut [Result<(), Fault>],
) -> Option<Intent<'a>> {
    let (names, outcomes): (Vec<_>, Vec<_>) = std::iter::zip(batch, synced)
        .filter(|(item, synced)| matches!(item, Verified::Staged(..)) && synced.is_ok())
        .map(|(item, synced)| (item.name(), synced))
        .unzip();
    if names.is_empty() {
        return None;
    }
    let fail_all = |error: &_| {
        for (name, outcome) in std::iter::zip(&names, outcomes) {
            *outcome = Err(fault::from_io("store", name, error));
        }
    };
    arrivals.begin(&names).inspect_err(fail_all).ok()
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
    commit_all(&handle, &[Verified::Staged(writer, digest)], &mut Aliases::default()).remove(0)?;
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

    fn publish(&self, handle: &StoreHandle, aliases: &mut Aliases) -> Result<Committed, Fault> {
        let store = handle.store();
        if let Self::Folder(target) = self {
            return store.make_folder(&target.name, target.attributes).map(|()| Committed::New);
        }
        aliases.check(store, self.name())?;
        let mut committed =
            if let Self::Existing(_) = self { Committed::AlreadyPresent } else { Committed::New };
        if let Self::Staged(writer, digest) = self
            && !publish_or_adopt(handle, writer, *digest)?
        {
            writer.file().discard();
            store.sync_file(self.name())?;
            committed = Committed::AlreadyPresent;
        }
        aliases.add(self.name());
        Ok(committed)
    }
}

/// Gives a staged file its name. Returns `false` if a file with the same content keeps that name.
fn publish_or_adopt(
    handle: &StoreHandle,
    writer: &StagedWriter,
    digest: Digest,
) -> Result<bool, Fault> {
    let (store, target) = (handle.store(), &writer.target);
    let adopt_same = || adopt(store, target, |found| found == digest).map(|found| found.is_some());
    let has_same_size = || matches!(store.stat(Some(&target.name)), Ok(Some(info)) if info.size == Some(digest.size));
    // Replacing a file by its equal saves reading it, but would announce the file a second time.
    if target.overwrite
        && handle.arrivals().is_some()
        && has_same_size()
        && adopt_same() == Ok(true)
    {
        return Ok(false);
    }
    if writer.file().publish(target.overwrite, target.attributes)? {
        return Ok(true);
    }
    // The name is taken, which is no fault if that file has the same content.
    if adopt_same()? { Ok(false) } else { Err(fault::exists(&target.name)) }
}
