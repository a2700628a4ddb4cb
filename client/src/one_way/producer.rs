//! The first half of a one-way transfer: reads each file, encodes it into packets, and passes those
//! through the [`Interleaver`] into the queue of packets to send.

use mendlink_files::one_way::{OutgoingPacket, encode_file, encode_folder};
use mendlink_files::{Digest, Offer, blocking};
use mendlink_store::{Fault, fault};
use mendlink_transport::one_way::OneWayEncoder;

use super::interleaver::Interleaver;
use super::report::Sent;
use crate::report::File;
use crate::upload::{Item, ItemKind, Upload};

/// Encoding and queueing both block, so the producer moves to a blocking thread for each item and
/// is handed back afterwards.
pub(super) struct Producer {
    pub(super) encoder: OneWayEncoder,
    pub(super) interleaver: Interleaver,
}

impl Producer {
    /// Queues the packets of all `uploads`, and then closes the queue. The caller fills in the
    /// number of packets in the result.
    pub(super) async fn run(mut self, uploads: &[Upload]) -> Sent {
        let mut sent = Sent::default();
        let mut private_folders = Vec::new();
        let mut files = Vec::new();
        let mut folders = Vec::new();
        for upload in uploads {
            sent.faults.extend_from_slice(&upload.excluded.faults);
            sent.skipped.extend_from_slice(&upload.excluded.skipped);
            private_folders.extend(upload.private_folders().map(|item| (item, upload.overwrite)));
            for item in &upload.items {
                match item.kind {
                    ItemKind::File(_) => files.push((item, upload.overwrite)),
                    ItemKind::Folder(_) => folders.push((item, upload.overwrite)),
                }
            }
        }
        // All folders come last, because storing a file changes its folder's modification time.
        for items in [private_folders, files, folders] {
            for (item, overwrite) in items {
                let outcome;
                (self, outcome) = self.encode(item, overwrite).await;
                match outcome {
                    Ok(Some(digest)) => sent.files.push(File::new(&item.name, digest)),
                    Ok(None) => {}
                    Err(fault) => sent.faults.push(fault),
                }
            }
            self = blocking(move || {
                self.interleaver.flush();
                self
            })
            .await;
        }
        sent
    }

    /// Encodes one item. Returns the producer, and a file's digest or `None` for a folder.
    async fn encode(
        mut self,
        item: &Item,
        overwrite: bool,
    ) -> (Self, Result<Option<Digest>, Fault>) {
        let offer = Offer { name: item.name.as_bytes().into(), overwrite, ..Offer::default() };
        let size = item.size;
        let (source, attributes) = match item.kind.clone() {
            ItemKind::File(origin) => (Some(origin.open().await), None),
            ItemKind::Folder(attributes) => (None, attributes.map(Into::into)),
        };
        blocking(move || {
            let Self { encoder, interleaver } = &mut self;
            interleaver.begin_file(size);
            let emit = |OutgoingPacket { packet, progress }| interleaver.push(packet, progress);
            let outcome = match source {
                Some(source) => {
                    source.and_then(|source| encode_file(encoder, &source, offer, emit)).map(Some)
                }
                None => encode_folder(encoder, Offer { attributes, ..offer }, emit)
                    .map(|()| None)
                    .map_err(|error| fault::from_io("send", "a folder", &error)),
            };
            (self, outcome)
        })
        .await
    }
}
