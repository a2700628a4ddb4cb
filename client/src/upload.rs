//! Sending files. They go one after another, with no wait for the server in between.

use std::collections::HashMap;
use std::ffi::OsStr;
use std::fmt;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use mendlink_transport::file::{Digest, Folder, Name, Source};
use mendlink_transport::net::Session;
use mendlink_transport::{ObjectId, Offer, Record};
use tokio::sync::watch;

use crate::progress::Direction;
use crate::{Client, ConnectionError, Counts, Error, Fault, FaultKind, File, Report};

/// A file to send.
#[derive(Clone, Debug)]
pub struct Upload {
    origin: Origin,
    name: Name,
    size: u64,
    overwrite: bool,
}

#[derive(Clone, Debug)]
enum Origin {
    Anywhere(PathBuf),
    Inside(Folder, Name),
}

impl Origin {
    async fn open(&self) -> Result<Source, Fault> {
        match self {
            Self::Anywhere(path) => Source::open(path).await,
            Self::Inside(folder, name) => folder.source(name.clone()).await,
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Anywhere(path) => path.display().fmt(f),
            Self::Inside(_, name) => name.fmt(f),
        }
    }
}

impl Upload {
    /// Checks that the file can be read. The server will store it under the last part of `path`.
    pub async fn file(path: impl AsRef<Path>) -> Result<Self, Fault> {
        Self::file_as(path, "./").await
    }

    /// Like [`Self::file`], under a name of your choice. Folders in the name are made as needed,
    /// and a name that ends in `/` is a folder to put the file in.
    pub async fn file_as(path: impl AsRef<Path>, name: impl AsRef<OsStr>) -> Result<Self, Fault> {
        let path = path.as_ref().to_owned();
        let size = Source::open(&path).await?.size();
        let mut name = name.as_ref().to_owned();
        if name.as_bytes().ends_with(b"/") {
            name.push(path.file_name().unwrap_or_default());
        }
        Ok(Self {
            origin: Origin::Anywhere(path),
            name: Name::new(name.as_bytes())?,
            size,
            overwrite: false,
        })
    }

    /// From a folder that the name cannot leave.
    #[doc(hidden)]
    pub async fn inside(folder: Folder, local_name: Name, name: Name) -> Result<Self, Fault> {
        let origin = Origin::Inside(folder, local_name);
        Ok(Self { size: origin.open().await?.size(), origin, name, overwrite: false })
    }

    /// Whether it may replace different content. Sending what is already there always succeeds.
    #[must_use]
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }
}

/// The server's word on each upload, as it comes.
type Answers = Vec<Option<Result<Counts, Fault>>>;

impl Client {
    /// Succeeds once the server has verified, synced and named every file.
    ///
    /// A file that fails does not stop the others: the error is then [`Error::Incomplete`], or
    /// [`Error::File`] if it was the only one.
    pub async fn send(&mut self, uploads: &[Upload]) -> Result<Report, Error> {
        check_names_differ(uploads)?;
        let objects = self.new_objects(uploads.len());
        let total = uploads.iter().map(|upload| upload.size).sum();
        self.monitor.begin(Direction::Up, &self.session.status(), Some(total));

        let answers = watch::Sender::new(vec![None; uploads.len()]);
        let (sent, ()) = tokio::try_join!(
            send_all(&self.session, uploads, objects.start, &answers),
            gather_answers(&self.session, objects, &answers),
        )?;

        let status = self.session.status();
        let (counts, round_trip) = (status.sent, status.round_trip);
        let mut report = Report { files: Vec::new(), faults: Vec::new(), counts, round_trip };
        let answers = answers.send_replace(Vec::new()).into_iter().flatten();
        for ((upload, sent), answer) in uploads.iter().zip(sent).zip(answers) {
            match (sent, answer) {
                (Ok(digest), Ok(counts)) => {
                    report.files.push(File::new(&upload.name, digest));
                    report.counts = counts;
                }
                (Err(fault), _) | (_, Err(fault)) => report.faults.push(fault),
            }
        }
        match &report.faults[..] {
            [] => Ok(report),
            [fault] if uploads.len() == 1 => Err(fault.clone().into()),
            _ => Err(Error::Incomplete(report.into())),
        }
    }
}

/// Otherwise one file could replace another, and both be reported as stored.
fn check_names_differ(uploads: &[Upload]) -> Result<(), Fault> {
    let mut paths = HashMap::new();
    uploads.iter().try_for_each(|Upload { origin: second, name, .. }| {
        let Some(first) = paths.insert(name.as_bytes(), second) else { return Ok(()) };
        let message = format!("{first} and {second} would both be {name}: send one with --name");
        Err(Fault::new(FaultKind::Exists, message))
    })
}

async fn send_all(
    session: &Session,
    uploads: &[Upload],
    first_object: ObjectId,
    answers: &watch::Sender<Answers>,
) -> Result<Vec<Result<Digest, Fault>>, ConnectionError> {
    let mut outcomes = Vec::with_capacity(uploads.len());
    for (index, upload) in uploads.iter().enumerate() {
        let object = first_object + index as u64;
        outcomes.push(tokio::select! {
            outcome = send_one(session, upload, object) => outcome?,
            fault = refusal(answers.subscribe(), index) => Err(fault),
        });
    }
    session.flush();
    Ok(outcomes)
}

/// Always makes the offer, since the server answers each offer exactly once.
async fn send_one(
    session: &Session,
    upload: &Upload,
    object: ObjectId,
) -> Result<Result<Digest, Fault>, ConnectionError> {
    let source = upload.origin.open().await;
    let size = source.as_ref().ok().map(Source::size);
    let offer = Offer { name: upload.name.as_bytes().into(), size, overwrite: upload.overwrite };
    session.send(object, Record::Offer(offer)).await?;
    let outcome = match source {
        Ok(source) => source.send(session, object).await?,
        Err(fault) => Err(fault),
    };
    if let Err(fault) = &outcome {
        session.send(object, Record::Fail(fault.clone().into())).await?;
    }
    Ok(outcome)
}

/// Completes only if the server turns this upload down.
async fn refusal(mut answers: watch::Receiver<Answers>, index: usize) -> Fault {
    loop {
        if let Some(Err(fault)) = &answers.borrow_and_update()[index] {
            return fault.clone();
        }
        answers.changed().await.expect("the sender outlives every upload");
    }
}

async fn gather_answers(
    session: &Session,
    objects: Range<ObjectId>,
    answers: &watch::Sender<Answers>,
) -> Result<(), ConnectionError> {
    let mut unanswered = objects.end - objects.start;
    while unanswered > 0 {
        let (object, answer) = match session.receive().await? {
            (object, _) if !objects.contains(&object) => continue,
            (object, Record::Done(counts)) => (object, Ok(counts)),
            (object, Record::Fail(failure)) => (object, Err(failure.into())),
            _ => return Err(ConnectionError::Violation),
        };
        answers.send_modify(|answers| {
            let earlier = answers[(object - objects.start) as usize].replace(answer);
            unanswered -= u64::from(earlier.is_none());
        });
    }
    Ok(())
}
