//! Sends uploads: makes a job of each file and folder, and runs passes over the pending jobs until
//! none is left, reconnecting whenever a pass loses the connection.

use super::pass::{LocalItem, Pass};
use crate::backoff::Backoff;
use crate::connection::ServerConnection;
use crate::error::Error;
use crate::excluded::Excluded;
use crate::jobs::{Job, JobList};
use crate::progress::Direction;
use crate::report::Report;
use crate::upload::{Upload, check_names_differ};

pub(crate) async fn send_files(
    connection: &mut ServerConnection,
    uploads: &[Upload],
) -> Result<Report, Error> {
    check_names_differ(uploads)?;
    let mut jobs = Vec::new();
    let mut excluded = Excluded::default();
    for upload in uploads {
        for item in upload.private_folders().chain(&upload.items) {
            let local = LocalItem { kind: &item.kind, overwrite: upload.overwrite };
            jobs.push(Job::new(local, item.name.clone(), item.size));
        }
        excluded.extend_from(&upload.excluded);
    }
    let mut jobs = JobList::new(jobs);
    let mut backoff = Backoff::default();
    // The counts in the server's latest `Done` record on the current connection.
    let mut server_counts = None;
    connection.begin_transfer();
    while jobs.pending_count() > 0 {
        connection.monitor().begin(Direction::Up, jobs.finished_bytes(), Some(jobs.total_bytes()));
        let (outcomes, end) = Pass::new(connection, jobs.pending()).run().await;
        jobs.record_pass(outcomes);
        match end {
            Ok(counts) => server_counts = counts,
            Err(cause) => {
                server_counts = None;
                backoff.note_pending_jobs(jobs.pending_count());
                connection.reconnect(cause, &mut backoff).await?;
            }
        }
    }
    let counts = server_counts.unwrap_or(connection.status().sent);
    jobs.into_result(connection.finish_transfer(Direction::Up, counts), excluded)
}
