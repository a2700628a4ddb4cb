//! The transfers that a server knows of, in memory. They are indexed by id, by order of acceptance,
//! by destination and by the time at which they ended.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use mendlink_proto::v1::{Transfer, TransferDirection, TransferState};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use super::journal::Record;

/// The most ended transfers that are kept for callers to look up.
const MAX_ENDED: usize = 10_000;
/// How long a transfer is kept after it has ended.
const RETENTION: Duration = Duration::from_hours(7 * 24);

/// Where a transfer stores its file.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Destination {
    /// The peer's name for a push, or `None` for a pull, which stores the file on this server.
    peer: Option<String>,
    name: String,
}

#[derive(Debug)]
pub(super) struct Entry {
    /// The sequence number, which gives the order in which transfers were accepted.
    pub(super) number: u64,
    /// The current state, which `WatchTransfer` calls subscribe to.
    pub(super) state: watch::Sender<Transfer>,
    pub(super) cancelled: CancellationToken,
    destination: Destination,
}

#[derive(Debug, Default)]
pub(super) struct Table {
    by_id: HashMap<String, Arc<Entry>>,
    by_number: BTreeMap<u64, Arc<Entry>>,
    /// The destination and sequence number of each transfer that has not ended.
    open: BTreeSet<(Destination, u64)>,
    /// The end time, in seconds of Unix time, and sequence number of each transfer that has ended.
    ended: BTreeSet<(i64, u64)>,
}

impl Table {
    pub(super) fn insert(&mut self, Record { number, transfer }: Record) -> Arc<Entry> {
        let destination = match transfer.direction() {
            TransferDirection::Push => Destination {
                peer: Some(transfer.peer.clone()),
                name: transfer.remote_name.clone(),
            },
            _ => Destination { peer: None, name: transfer.name.clone() },
        };
        if has_ended(&transfer) {
            self.ended.insert((end_seconds(&transfer), number));
        } else {
            self.open.insert((destination.clone(), number));
        }
        let id = transfer.id.clone();
        let state = watch::Sender::new(transfer);
        let entry =
            Arc::new(Entry { number, state, cancelled: CancellationToken::new(), destination });
        self.by_id.insert(id, entry.clone());
        self.by_number.insert(number, entry.clone());
        entry
    }

    /// Marks a transfer as ended, and publishes its final state.
    pub(super) fn end(&mut self, entry: &Entry, last_state: Transfer) {
        self.open.remove(&(entry.destination.clone(), entry.number));
        self.ended.insert((end_seconds(&last_state), entry.number));
        entry.state.send_replace(last_state);
    }

    pub(super) fn get(&self, id: &str) -> Option<Arc<Entry>> {
        self.by_id.get(id).cloned()
    }

    pub(super) fn next_number(&self) -> u64 {
        self.by_number.last_key_value().map_or(0, |(last, _)| last.saturating_add(1))
    }

    pub(super) fn open_count(&self) -> usize {
        self.open.len()
    }

    /// The transfers whose sequence number is at least `number`, in the order of acceptance.
    pub(super) fn entries_from(&self, number: u64) -> impl Iterator<Item = &Arc<Entry>> {
        self.by_number.range(number..).map(|(_, entry)| entry)
    }

    /// The latest transfer that was accepted before `entry`, has the same destination, and has not
    /// ended.
    pub(super) fn predecessor_of(&self, entry: &Entry) -> Option<Arc<Entry>> {
        let key = |number| (entry.destination.clone(), number);
        let (_, number) = self.open.range(key(0)..key(entry.number)).next_back()?;
        self.by_number.get(number).cloned()
    }

    /// Drops the ended transfers that are too old or too many, and returns their ids.
    pub(super) fn prune_ended(&mut self, now: SystemTime) -> Vec<String> {
        let oldest_kept = prost_types::Timestamp::from(now - RETENTION).seconds;
        let mut ids = Vec::new();
        while let Some(&(ended_at, number)) = self.ended.first()
            && (ended_at < oldest_kept || self.ended.len() > MAX_ENDED)
        {
            self.ended.pop_first();
            if let Some(entry) = self.by_number.remove(&number) {
                ids.push(entry.state.borrow().id.clone());
            }
        }
        for id in &ids {
            self.by_id.remove(id);
        }
        ids
    }
}

/// Whether `transfer` is in a final state.
pub(crate) fn has_ended(transfer: &Transfer) -> bool {
    use TransferState::{Cancelled, Failed, Succeeded};
    matches!(transfer.state(), Succeeded | Failed | Cancelled)
}

/// When `transfer` ended, in seconds of Unix time.
fn end_seconds(transfer: &Transfer) -> i64 {
    transfer.end_time.unwrap_or_default().seconds
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_ended_transfers_are_forgotten_and_the_oldest_first() {
        let (mut table, now) = (Table::default(), SystemTime::UNIX_EPOCH + 2 * RETENTION);
        for number in 0..MAX_ENDED as u64 + 2 {
            let state = if number == 0 { TransferState::Queued } else { TransferState::Failed };
            let end_time = Some((now + Duration::from_secs(number)).into());
            let (id, state) = (number.to_string(), state.into());
            table.insert(Record {
                number,
                transfer: Transfer { id, state, end_time, ..Transfer::default() },
            });
        }
        assert_eq!(table.prune_ended(now), ["1"]);
        assert_eq!(table.prune_ended(now + RETENTION + Duration::from_secs(4)), ["2", "3"]);
        assert!(table.get("0").is_some() && table.get("3").is_none() && table.get("4").is_some());
    }
}
