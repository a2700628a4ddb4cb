//! One file of a connection, from its offer until it has been verified.

use mendlink_store::{Fault, Target, WriteOrder, fault};

use super::commit::Verified;
use super::existing::adopt;
use super::sink::Sink;
use super::writer::StagedWriter;
use crate::digest::Digest;
use crate::handle::StoreHandle;
use crate::record::End;

#[derive(Debug)]
pub(super) struct Incoming {
    pub(super) target: Target,
    /// A small file has no sink. Its bytes wait in `small_file` until it is committed.
    pub(super) sink: Option<Sink>,
    pub(super) small_file: Vec<u8>,
    /// How many bytes have come in `Data` and `Zeros` records.
    pub(super) received: u64,
    /// How many bytes have been copied from stored files.
    pub(super) reused: u64,
}

impl Incoming {
    /// Returns `sink`. A small file has none, and gets one, with the bytes that it has so far.
    pub(super) async fn require_sink(
        &mut self,
        sink: Option<Sink>,
        store: &StoreHandle,
    ) -> Result<Sink, Fault> {
        if let Some(sink) = sink {
            return Ok(sink);
        }
        let so_far = std::mem::take(&mut self.small_file);
        Sink::open(store, self.target.clone()).await?.write(&so_far).await
    }

    /// Checks the file against its `end`, and returns its digest too. A folder has neither. This blocks.
    pub(super) fn verify(
        self,
        store: &StoreHandle,
        end: Option<End>,
    ) -> Result<(Verified, Option<Digest>), Fault> {
        let Self { target, sink, small_file, .. } = self;
        let Some(end) = end else { return Ok((Verified::Folder(target), None)) };
        if end.is_in_place {
            let digest = adopt(store.store(), &target, |found| found.matches(&end))?;
            let digest = digest.ok_or_else(|| fault::corrupt(&target.name))?;
            if let Some(unneeded) = sink {
                unneeded.into_writer().file().discard();
            }
            return Ok((Verified::Existing(target.name), Some(digest)));
        }
        let mut writer = if let Some(sink) = sink {
            sink.into_writer()
        } else {
            let mut writer = StagedWriter::open(store, target, WriteOrder::Ascending)?;
            writer.write(&small_file)?;
            writer
        };
        let digest = writer.verify(&end.into())?;
        Ok((Verified::Staged(writer, digest), Some(digest)))
    }
}
