//! Fetching a file.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use mendlink_transport::file::{Folder, Name, Target};
use mendlink_transport::{Query, Record};

use crate::progress::Direction;
use crate::{Client, ConnectionError, Error, Fault, File, Report};

/// A file to fetch, and where to put it.
#[derive(Clone, Debug)]
pub struct Download {
    name: Name,
    folder: Folder,
    local_name: Name,
    overwrite: bool,
}

impl Download {
    /// `destination` is the file to make, or a folder to put it in. Its folder must exist.
    pub async fn new(
        name: impl AsRef<OsStr>,
        destination: impl AsRef<Path>,
    ) -> Result<Self, Fault> {
        let (name, destination) = (Name::new(name.as_ref().as_bytes())?, destination.as_ref());
        let names_a_folder = destination.as_os_str().as_bytes().ends_with(b"/");
        let (folder, local_name) = match (Folder::open(destination).await, destination.file_name())
        {
            (Ok(folder), _) => (folder, name.file_name()),
            (Err(_), Some(file_name)) if !names_a_folder => {
                let parent = destination.parent().filter(|parent| !parent.as_os_str().is_empty());
                (Folder::open(parent.unwrap_or(Path::new("."))).await?, file_name)
            }
            (Err(fault), _) => return Err(fault),
        };
        let local_name = Name::new(local_name.as_bytes())?;
        Ok(Self { name, folder, local_name, overwrite: false })
    }

    /// Into a folder that is open already.
    #[doc(hidden)]
    pub fn inside(name: Name, folder: Folder, local_name: Name) -> Self {
        Self { name, folder, local_name, overwrite: false }
    }

    /// Whether it may replace different content. Fetching what is already there always succeeds.
    #[must_use]
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }
}

impl Client {
    /// Succeeds once the file is verified, synced and in place.
    pub async fn get(&mut self, download: &Download) -> Result<Report, Error> {
        let Download { name, folder, local_name, overwrite } = download;
        let at_start = self.session.status();
        let object = self.request(Record::Get(Query { name: name.as_bytes().into() })).await?;
        folder.sweep().await;
        let Record::Offer(offer) = self.answer_to(object).await? else {
            return Err(ConnectionError::Violation.into());
        };
        self.monitor.begin(Direction::Down, &at_start, offer.size);

        let target = Target {
            name: local_name.clone(),
            size: offer.size,
            overwrite: *overwrite,
            partial: None,
        };
        let mut sink = folder.sink(target).await?;
        let digest = loop {
            match self.answer_to(object).await? {
                Record::Data(bytes) => sink = sink.write(&bytes).await?,
                Record::End(end) => break sink.finish(end.into()).await?,
                _ => return Err(ConnectionError::Violation.into()),
            }
        };
        let status = self.session.status();
        let (files, faults) = (vec![File::new(name, digest)], Vec::new());
        Ok(Report { files, faults, counts: status.received, round_trip: status.round_trip })
    }
}
