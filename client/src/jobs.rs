//! Tracks the outcome of each file and folder of one `send` or `get`, and decides which to retry.
//!
//! Each file or folder is a [`Job`]. A call works in passes: one pass tries all pending jobs on one
//! connection. A job stays pending if the connection is lost before it ends, or if it fails in a
//! way that another [`Attempt`] may fix.

use std::collections::HashSet;

use mendlink_files::{Moved, fold_name};
use mendlink_store::{Fault, FaultKind, Name};

use crate::error::Error;
use crate::excluded::Excluded;
use crate::report::Report;

/// How a job ended. A folder that succeeds gives `Ok(None)`, as it has no content.
pub(crate) type Outcome = Result<Option<Moved>, Fault>;

/// How a file is to be tried next. A retry always moves to a later variant, so a file's own
/// failures cause at most two retries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attempt {
    /// Resumes from the receiver's unfinished copy, if there is one.
    First,
    /// The file's hash did not match. Resuming compares the hashes of segments, which finds the
    /// parts to send again.
    Repair,
    /// Ignores the receiver's unfinished copy and its other files, because another transfer is using
    /// the former or because the repair failed too.
    Afresh,
}

/// One file or folder to transfer.
#[derive(Debug)]
pub(crate) struct Job<T> {
    /// The client's side of the job: what to read when sending, or the name to write when fetching.
    pub(crate) local: T,
    /// The name on the server.
    pub(crate) name: Name,
    /// The expected length in bytes, or 0 for a folder or where the length is not known.
    pub(crate) size: u64,
    pub(crate) attempt: Attempt,
    /// `None` while the job is pending.
    outcome: Option<Outcome>,
}

impl<T> Job<T> {
    pub(crate) fn new(local: T, name: Name, size: u64) -> Self {
        Self { local, name, size, attempt: Attempt::First, outcome: None }
    }

    /// Makes `outcome` final, unless it is a failure that another attempt may fix.
    fn record(&mut self, outcome: Outcome) {
        self.attempt = match (outcome.as_ref().map_err(Fault::kind), self.attempt) {
            (Err(FaultKind::Corrupt), Attempt::First) => Attempt::Repair,
            (Err(FaultKind::Corrupt | FaultKind::Contended), Attempt::First | Attempt::Repair) => {
                Attempt::Afresh
            }
            _ => {
                self.outcome = Some(outcome);
                return;
            }
        };
        tracing::warn!(name = %self.name, ?outcome, "trying again");
    }
}

/// All jobs of one call.
#[derive(Debug)]
pub(crate) struct JobList<T> {
    jobs: Vec<Job<T>>,
}

impl<T> JobList<T> {
    pub(crate) fn new(jobs: Vec<Job<T>>) -> Self {
        Self { jobs }
    }

    /// The jobs that have no final outcome yet.
    pub(crate) fn pending(&self) -> Vec<&Job<T>> {
        self.jobs.iter().filter(|job| job.outcome.is_none()).collect()
    }

    pub(crate) fn pending_count(&self) -> usize {
        self.jobs.iter().filter(|job| job.outcome.is_none()).count()
    }

    /// The total size of the jobs that have a final outcome, whether or not they succeeded.
    pub(crate) fn finished_bytes(&self) -> u64 {
        let finished = self.jobs.iter().filter(|job| job.outcome.is_some());
        finished.map(|job| job.size).fold(0, u64::saturating_add)
    }

    pub(crate) fn total_bytes(&self) -> u64 {
        self.jobs.iter().map(|job| job.size).fold(0, u64::saturating_add)
    }

    /// Records the results of a pass, which are in the order of [`Self::pending`]. A job stays
    /// pending if its result is `None`, or if `outcomes` ends before it.
    pub(crate) fn record_pass(&mut self, outcomes: Vec<Option<Outcome>>) {
        let pending = self.jobs.iter_mut().filter(|job| job.outcome.is_none());
        for (job, outcome) in pending.zip(outcomes) {
            if let Some(outcome) = outcome {
                job.record(outcome);
            }
        }
        self.reopen_aliases();
    }

    /// A receiver notices that it takes two names for one only if both reach it on one connection. So
    /// a file that has arrived is offered again along with any pending file whose name folds alike.
    fn reopen_aliases(&mut self) {
        let fold = |job: &Job<T>| fold_name(job.name.as_bytes());
        let has_arrived = |job: &Job<T>| matches!(job.outcome, Some(Ok(Some(_))));
        if self.pending_count() == 0 || !self.jobs.iter().any(has_arrived) {
            return;
        }
        let pending: HashSet<_> = self.pending().into_iter().map(fold).collect();
        for job in &mut self.jobs {
            if has_arrived(job) && pending.contains(&fold(job)) {
                job.outcome = None;
            }
        }
    }

    /// Adds all outcomes to `report`, and returns the result of the call. A call for a single file
    /// fails with that file's own fault, and any other with [`Error::Incomplete`].
    pub(crate) fn into_result(
        self,
        mut report: Report,
        excluded: Excluded,
    ) -> Result<Report, Error> {
        let is_single = self.jobs.len() + excluded.faults.len() == 1;
        report.faults = excluded.faults;
        report.skipped = excluded.skipped;
        for job in self.jobs {
            match job.outcome {
                Some(Ok(Some(moved))) => report.add_file(&job.name, moved),
                Some(Err(fault)) => report.faults.push(fault),
                _ => {}
            }
        }
        match &report.faults[..] {
            [] => Ok(report),
            [fault] if is_single => Err(fault.clone().into()),
            _ => Err(Error::Incomplete(report.into())),
        }
    }
}

#[cfg(test)]
mod tests {
    use mendlink_files::Digest;

    use super::*;

    #[test]
    fn names_that_fold_alike_are_tried_in_the_same_pass() {
        let names = ["README", "other", "readme"].map(|name| Name::new(name.as_bytes()).unwrap());
        let mut jobs =
            JobList::new(names.iter().map(|name| Job::new((), name.clone(), 0)).collect());
        let stored = Some(Ok(Some(Moved {
            digest: Digest::of(&blake3::Hasher::new()),
            resumed: 0,
            reused: 0,
            was_present: false,
        })));
        jobs.record_pass(vec![stored.clone(); 2]);
        assert!(jobs.pending().iter().map(|job| &job.name).eq([&names[0], &names[2]]));
        jobs.record_pass(vec![stored; 2]);
        assert_eq!(jobs.pending_count(), 0);
    }
}
