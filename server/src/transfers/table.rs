//! The transfers that a server knows of, in the orders that it needs them in.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use mendlink_proto::v1::{Transfer, TransferDirection};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use super::has_ended;
use super::journal::Record;

const MAX_ENDED: usize = 10_000;
const KEPT_FOR: Duration = Duration::from_hours(7 * 24);

/// A peer, or `None` for this server, and a name there.
type Destination = (Option<String>, String);

#[derive(Debug)]
pub(super) struct Entry {
    pub(super) number: u64,
    pub(super) state: watch::Sender<Transfer>,
    pub(super) cancelled: CancellationToken,
    destination: Destination,
}

#[derive(Debug, Default)]
pub(super) struct Table {
    by_id: HashMap<String, Arc<Entry>>,
    by_number: BTreeMap<u64, Arc<Entry>>,
    open: BTreeSet<(Destination, u64)>,
    /// When each ended, in seconds of Unix time, and its number.
    ended: BTreeSet<(i64, u64)>,
}

impl Table {
    pub(super) fn insert(&mut self, Record { number, transfer }: Record) -> Arc<Entry> {
        let destination = match transfer.direction() {
            TransferDirection::Push => (Some(transfer.peer.clone()), transfer.remote_name.clone()),
            _ => (None, transfer.name.clone()),
        };
        if has_ended(&transfer) {
            self.ended.insert((end_of(&transfer), number));
        } else {
            self.open.insert((destination.clone(), number));
        }
        let (id, state) = (transfer.id.clone(), watch::Sender::new(transfer));
        let entry =
            Arc::new(Entry { number, state, cancelled: CancellationToken::new(), destination });
        self.by_id.insert(id, entry.clone());
        self.by_number.insert(number, entry.clone());
        entry
    }

    pub(super) fn end(&mut self, entry: &Entry, last_state: Transfer) {
        self.open.remove(&(entry.destination.clone(), entry.number));
        self.ended.insert((end_of(&last_state), entry.number));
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

    pub(super) fn from(&self, number: u64) -> impl Iterator<Item = &Arc<Entry>> {
        self.by_number.range(number..).map(|(_, entry)| entry)
    }

    /// An earlier transfer to the same place that has not ended.
    pub(super) fn ahead_of(&self, entry: &Entry) -> Option<Arc<Entry>> {
        let place = |number| (entry.destination.clone(), number);
        let (_, number) = self.open.range(place(0)..place(entry.number)).next_back()?;
        self.by_number.get(number).cloned()
    }

    /// Drops the ended transfers that are too old or too many, and returns their ids.
    pub(super) fn forget_old(&mut self, now: SystemTime) -> Vec<String> {
        let oldest_kept = prost_types::Timestamp::from(now - KEPT_FOR).seconds;
        let mut ids = Vec::new();
        while let Some(&(ended_at, number)) = self.ended.first()
            && (ended_at < oldest_kept || self.ended.len() > MAX_ENDED)
        {
            self.ended.pop_first();
            ids.extend(self.by_number.remove(&number).map(|entry| entry.state.borrow().id.clone()));
        }
        for id in &ids {
            self.by_id.remove(id);
        }
        ids
    }
}

fn end_of(transfer: &Transfer) -> i64 {
    transfer.end_time.unwrap_or_default().seconds
}

#[cfg(test)]
mod tests {
    use mendlink_proto::v1::TransferState;

    use super::*;

    #[test]
    fn only_ended_transfers_are_forgotten_and_the_oldest_first() {
        let (mut table, now) = (Table::default(), SystemTime::UNIX_EPOCH + 2 * KEPT_FOR);
        for number in 0..MAX_ENDED as u64 + 2 {
            let state = if number == 0 { TransferState::Queued } else { TransferState::Failed };
            let end_time = Some((now + Duration::from_secs(number)).into());
            let (id, state) = (number.to_string(), state.into());
            table.insert(Record {
                number,
                transfer: Transfer { id, state, end_time, ..Transfer::default() },
            });
        }
        assert_eq!(table.forget_old(now), ["1"]);
        assert_eq!(table.forget_old(now + KEPT_FOR + Duration::from_secs(4)), ["2", "3"]);
        assert!(table.get("0").is_some() && table.get("3").is_none() && table.get("4").is_some());
    }
}
