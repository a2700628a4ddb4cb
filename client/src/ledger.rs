//! What has become of each file of one call, over as many passes as that takes.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use mendlink_files::Moved;
use mendlink_store::{Name, TreeEntry, TreeEntryKind};

use crate::{Error, Fault, FaultKind, Report};

/// `Ok(None)` for a folder.
pub(crate) type Outcome = Result<Option<Moved>, Fault>;

/// How a file is to be tried. Each failure that trying again may mend moves it a step down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Attempt {
    First,
    /// The hash did not match. Comparing segments finds where.
    Repair,
    /// Without the receiver's unfinished file, which is in another's use or keeps going wrong.
    Afresh,
}

#[derive(Debug)]
pub(crate) struct Row<T> {
    pub(crate) item: T,
    /// On the server.
    pub(crate) name: Name,
    pub(crate) size: u64,
    pub(crate) attempt: Attempt,
    outcome: Option<Outcome>,
}

#[derive(Debug)]
pub(crate) struct Ledger<T> {
    pub(crate) rows: Vec<Row<T>>,
}

impl<T> Ledger<T> {
    pub(crate) fn new(items: impl IntoIterator<Item = (T, Name, u64)>) -> Self {
        let row =
            |(item, name, size)| Row { item, name, size, attempt: Attempt::First, outcome: None };
        Self { rows: items.into_iter().map(row).collect() }
    }

    /// The rows that are yet to be settled.
    pub(crate) fn pending(&self) -> Vec<usize> {
        (0..self.rows.len()).filter(|&row| self.rows[row].outcome.is_none()).collect()
    }

    /// The size of the settled files, and of all.
    pub(crate) fn sizes(&self) -> (u64, u64) {
        self.rows.iter().fold((0, 0), |(settled, all), row| {
            let size = if row.outcome.is_some() { row.size } else { 0 };
            (size.saturating_add(settled), row.size.saturating_add(all))
        })
    }

    /// Takes in what a pass over `rows` came to.
    pub(crate) fn settle_all(&mut self, rows: &[usize], outcomes: Vec<Option<Outcome>>) {
        for (row, outcome) in
            rows.iter().zip(outcomes).filter_map(|(&row, outcome)| Some((row, outcome?)))
        {
            self.settle(row, outcome);
        }
    }

    fn settle(&mut self, row: usize, outcome: Outcome) {
        let row = &mut self.rows[row];
        row.attempt = match (outcome.as_ref().map_err(Fault::kind), row.attempt) {
            (Err(FaultKind::Corrupt), Attempt::First) => Attempt::Repair,
            (Err(FaultKind::Corrupt | FaultKind::Contended), Attempt::First | Attempt::Repair) => {
                Attempt::Afresh
            }
            _ => return row.outcome = Some(outcome),
        };
        tracing::warn!(name = %row.name, ?outcome, "trying again");
    }

    /// A call for one file fails as that file did.
    pub(crate) fn close(self, mut report: Report, left_out: LeftOut) -> Result<Report, Error> {
        let is_alone = self.rows.len() + left_out.faults.len() == 1;
        (report.faults, report.skipped) = (left_out.faults, left_out.skipped);
        for row in self.rows {
            match row.outcome {
                Some(Ok(Some(moved))) => report.add(&row.name, moved),
                Some(Err(fault)) => report.faults.push(fault),
                _ => {}
            }
        }
        match &report.faults[..] {
            [] => Ok(report),
            [fault] if is_alone => Err(fault.clone().into()),
            _ => Err(Error::Incomplete(report.into())),
        }
    }
}

/// What a folder holds that is not even tried.
#[derive(Clone, Debug, Default)]
pub(crate) struct LeftOut {
    pub(crate) faults: Vec<Fault>,
    pub(crate) skipped: Vec<OsString>,
}

impl LeftOut {
    /// Returns the name that `entry` has below `top`, or notes why the entry is left out.
    pub(crate) fn admit(&mut self, top: Option<&Name>, entry: &TreeEntry) -> Option<Name> {
        let name = match &entry.kind {
            TreeEntryKind::Skipped => {
                let top = top.map_or_else(Vec::new, |top| [top.as_bytes(), b"/"].concat());
                self.skipped.push(OsString::from_vec([&top[..], &entry.path].concat()));
                return None;
            }
            TreeEntryKind::Failed(fault) => Err(fault.clone()),
            TreeEntryKind::File(_) | TreeEntryKind::Folder(_) => Name::within(top, &entry.path),
        };
        name.map_err(|fault| self.faults.push(fault)).ok()
    }
}
