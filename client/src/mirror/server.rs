//! The requests that mirroring makes of a server. Each can safely be repeated after a reconnection.

use futures_util::future::try_join;
use mendlink_files::{Digest, Query, Record, TransferError};
use mendlink_store::{Fault, FaultKind, Name, TreeEntry, TreeEntryKind, fault};
use mendlink_transport::{ConnectionError, Features};

use crate::backoff::Backoff;
use crate::connection::ServerConnection;
use crate::error::Error;
use crate::list::{list, request_entries};

/// Lists `name` and all below it, as [`Store::tree`](mendlink_store::Store::tree) does. A file is
/// listed as one entry with an empty path.
pub(super) async fn tree(
    connection: &mut ServerConnection,
    name: Option<&Name>,
) -> Result<Vec<TreeEntry>, Error> {
    // The server would answer `Get` for a file with its content.
    if let Some(name) = name
        && let Some(size) = file_size(connection, name).await?
    {
        return Ok(vec![TreeEntry { path: Vec::new(), kind: TreeEntryKind::File(size, None) }]);
    }
    let name = name.map(|name| name.as_bytes().into()).unwrap_or_default();
    let request = Record::Get(Query { name, ..Query::default() });
    let entries = request_entries(connection, request, &mut Backoff::default()).await?;
    Ok(entries.into_iter().map(TreeEntry::from).collect())
}

/// The length of the file `name`, or `None` if that is a folder.
async fn file_size(connection: &mut ServerConnection, name: &Name) -> Result<Option<u64>, Error> {
    let size = match &list(connection, Some(name.clone())).await?[..] {
        [only] if only.name == name.file_name() => only.size,
        _ => return Ok(None),
    };
    // A file lists itself, which looks just like a folder that holds one file of its own name.
    let inner = Name::within(Some(name), name.file_name().as_encoded_bytes())?;
    match list(connection, Some(inner)).await {
        Err(Error::File(fault)) if fault.kind() == FaultKind::NotFound => Ok(size),
        listed => listed.map(|_| None),
    }
}

/// Hashes the server's files of these names. One that cannot be read, or has another size, is a fault.
pub(crate) async fn digests_on_server(
    connection: &mut ServerConnection,
    files: &[(Name, Option<u64>)],
) -> Result<Vec<Result<Digest, Fault>>, Error> {
    let ask = |(name, size): &(Name, _)| {
        Record::Ask(Query { name: name.as_bytes().into(), size: *size, ..Query::default() })
    };
    let requests: Vec<_> = files.iter().map(ask).collect();
    let answers = exchange(connection, Need::NOTHING, &requests, digest_in).await?;
    let explain = |(answer, (name, _)): (Result<Option<Digest>, Fault>, &(Name, _))| {
        let problem = "cannot be read on the server, or is changing: check its permissions";
        answer?.ok_or_else(|| fault::new(FaultKind::Other, format_args!("{name} {problem}")))
    };
    Ok(answers.into_iter().zip(files).map(explain).collect())
}

/// The digest of the stored file that an answer to `Ask` describes.
fn digest_in(answer: Record) -> Option<Digest> {
    let Record::Held(held) = answer else { return None };
    let whole = held.whole?;
    Some(Digest { size: whole.size, blake3: whole.blake3.try_into().ok()? })
}

/// Fails with [`Error::File`] if the server cannot or may not delete. This changes nothing.
pub(crate) async fn check_may_delete(connection: &mut ServerConnection) -> Result<(), Error> {
    let no_name = [Record::Remove(Query::default())];
    let answers = exchange(connection, Need::DELETION, &no_name, drop).await?;
    Ok(answers.into_iter().collect::<Result<(), _>>()?)
}

/// A feature that requests depend on, with what cannot be done without it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Need(Features, &'static str);

impl Need {
    const NOTHING: Self = Self(Features::NONE, "");
    pub(super) const DELETION: Self = Self(Features::DELETION, "delete files");
    pub(super) const LINKS: Self = Self(Features::LINKS, "copy symbolic links");

    pub(super) fn check(self, connection: &ServerConnection) -> Result<(), Fault> {
        connection.stream().require(self.0, self.1)
    }
}

/// Sends `requests`, each of which the server answers with one record, without waiting between them.
/// Returns for each what `keep` takes from its answer, or its failure.
pub(super) async fn exchange<T>(
    connection: &mut ServerConnection,
    need: Need,
    requests: &[Record],
    keep: fn(Record) -> T,
) -> Result<Vec<Result<T, Fault>>, Error> {
    let mut answers = Vec::with_capacity(requests.len());
    let mut backoff = Backoff::default();
    while answers.len() < requests.len() {
        // A reconnection may have reached another version of the server.
        need.check(connection)?;
        let unanswered = &requests[answers.len()..];
        if let Err(cause) = exchange_once(connection, unanswered, keep, &mut answers).await {
            backoff.note_pending_jobs(requests.len() - answers.len());
            connection.reconnect(cause, &mut backoff).await?;
        }
    }
    Ok(answers)
}

/// Appends to `answers` until all `requests` have one, or the connection is lost.
async fn exchange_once<T>(
    connection: &mut ServerConnection,
    requests: &[Record],
    keep: fn(Record) -> T,
    answers: &mut Vec<Result<T, Fault>>,
) -> Result<(), ConnectionError> {
    let objects = connection.allocate_objects(requests.len());
    let connection = &*connection;
    let sending = async {
        for (object, request) in objects.clone().zip(requests) {
            connection.stream().send(object, request.clone()).await?;
        }
        connection.stream().flush();
        Ok(())
    };
    let receiving = async {
        for object in objects.clone() {
            answers.push(match connection.receive_for(object).await {
                Ok(record) => Ok(keep(record)),
                Err(TransferError::Fault(fault)) => Err(fault),
                Err(TransferError::Connection(cause)) => return Err(cause),
            });
        }
        Ok(())
    };
    try_join(sending, receiving).await.map(drop)
}
