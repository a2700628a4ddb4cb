//! Fetching files. A name is asked for as a file; if it is a folder, the answer lists all that it
//! holds, and those are asked for together.

mod pass;

use mendlink_files::{Entry, FileReceiver, Offer, Query, Record};
use mendlink_store::{Name, TreeEntry, TreeEntryKind, fault};

use self::pass::{Findings, Pass};
use crate::ledger::{Ledger, LeftOut};
use crate::progress::Direction;
use crate::reconnect::Patience;
use crate::{Client, Download, Error, FaultKind, Report};

impl Client {
    /// Succeeds once every file is verified, synced and in place. It resumes whatever an earlier
    /// call left unfinished, and fails as [`Self::send`] does.
    pub async fn get(&mut self, download: &Download) -> Result<Report, Error> {
        self.is_mid_call = true;
        download.folder.sweep().await;
        let mut patience = Patience::default();
        let (mut ledger, mut left_out) = (Ledger::new([]), LeftOut::default());
        let tree = if let (Some(name), Some(local_name)) = (&download.name, &download.local_name) {
            ledger = Ledger::new([(local_name.clone(), name.clone(), 0)]);
            self.fetch_all(download, &mut ledger, &mut patience).await?
        } else {
            Some(self.entries(Record::Get(Query::default()), &mut patience).await?)
        };
        let is_tree = tree.is_some();
        if let Some(tree) = tree {
            ledger = self.fetch_tree(download, tree, &mut left_out, &mut patience).await?;
        }
        self.be_heard().await;
        self.is_mid_call = false;
        let report = ledger.close(
            self.report(Direction::Down, self.stream.session().status().received),
            left_out,
        )?;
        if is_tree {
            download.set_mark(false).await?;
        }
        Ok(report)
    }

    async fn fetch_tree(
        &mut self,
        download: &Download,
        tree: Vec<Entry>,
        left_out: &mut LeftOut,
        patience: &mut Patience,
    ) -> Result<Ledger<Name>, Error> {
        let Download { name: top, local_name: local_top, folder, .. } = download;
        if let Some(name) = top.as_ref().filter(|_| !download.takes_folders) {
            return Err(fault::not_a_file(name).into());
        }
        if let Some(name) = local_top
            && folder.info(Some(name.clone())).await.is_ok_and(|found| found.size.is_some())
        {
            let message = format!("{name} is a file, which a folder cannot replace: give another");
            return Err(fault::new(FaultKind::Exists, message).into());
        }
        download.set_mark(true).await?;
        let (mut files, mut folders) = (Vec::new(), Vec::new());
        for entry in tree.into_iter().map(TreeEntry::from) {
            if let (true, &TreeEntryKind::Folder(attributes)) = (entry.path.is_empty(), &entry.kind)
            {
                folders.extend(local_top.clone().map(|name| (name, attributes)));
            } else if let Some(name) = left_out.admit(top.as_ref(), &entry) {
                match (Name::within(local_top.as_ref(), &entry.path), entry.kind) {
                    (Ok(local_name), TreeEntryKind::File(size)) => {
                        files.push((local_name, name, size));
                    }
                    (Ok(local_name), TreeEntryKind::Folder(attributes)) => {
                        folders.push((local_name, attributes));
                    }
                    (Ok(_), _) => {}
                    (Err(fault), _) => left_out.faults.push(fault),
                }
            }
        }
        let mut ledger = Ledger::new(files);
        self.fetch_all(download, &mut ledger, patience).await?;

        let mut receiver = FileReceiver::new(folder.clone());
        for (name, attributes) in folders {
            receiver
                .begin(
                    0,
                    name,
                    &Offer {
                        attributes: attributes.map(Into::into),
                        is_folder: true,
                        ..Offer::default()
                    },
                )
                .await?;
        }
        let made = receiver.finish().await;
        left_out.faults.extend(made.into_iter().filter_map(|folder| folder.outcome.err()));
        Ok(ledger)
    }

    /// Settles every row. If the download's own name turns out to be a folder, returns its entries.
    async fn fetch_all(
        &mut self,
        download: &Download,
        ledger: &mut Ledger<Name>,
        patience: &mut Patience,
    ) -> Result<Option<Vec<Entry>>, Error> {
        let mut tree = None;
        while let pending @ [_, ..] = &ledger.pending()[..] {
            let (done, total) = ledger.sizes();
            self.monitor.begin(Direction::Down, done, (total > 0).then_some(total));
            let objects = self.new_objects(pending.len());
            let jobs = pending.iter().map(|&row| &ledger.rows[row]).collect();
            let (Findings { outcomes, tree: found }, end) =
                Pass::new(self, download, jobs, objects).run().await;
            tree = found;
            ledger.settle_all(pending, outcomes);
            if let Err(cause) = end {
                patience.note_pending(ledger.pending().len());
                self.reconnect(cause, patience).await?;
            }
        }
        Ok(tree)
    }
}
