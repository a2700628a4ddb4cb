//! A set of numbers that is stored as its runs.

use std::collections::BTreeMap;
use std::ops::Range;

/// Maps the start of each run to its end. No two runs overlap or touch.
#[derive(Debug, Default)]
pub(super) struct RangeSet(BTreeMap<u64, u64>);

impl RangeSet {
    pub(super) fn insert(&mut self, Range { mut start, mut end }: Range<u64>) {
        if start >= end {
            return;
        }
        while let Some((&other_start, &other_end)) = self.0.range(..=end).next_back()
            && other_end >= start
        {
            (start, end) = (start.min(other_start), end.max(other_end));
            self.0.remove(&other_start);
        }
        self.0.insert(start, end);
    }

    pub(super) fn remove_below(&mut self, number: u64) {
        while let Some(first) = self.0.first_entry().filter(|first| *first.key() < number) {
            let end = first.remove();
            if end > number {
                self.0.insert(number, end);
            }
        }
    }

    pub(super) fn contains(&self, number: u64) -> bool {
        self.0.range(..=number).next_back().is_some_and(|(_, &end)| number < end)
    }

    /// The lowest number that is not in the set.
    pub(super) fn first_missing(&self) -> u64 {
        self.0.get(&0).copied().unwrap_or(0)
    }

    /// One more than the highest number, or 0 if there is none.
    pub(super) fn end(&self) -> u64 {
        self.0.last_key_value().map_or(0, |(_, &end)| end)
    }

    /// The runs, in ascending order.
    pub(super) fn runs(&self) -> impl DoubleEndedIterator<Item = Range<u64>> + ExactSizeIterator {
        self.0.iter().map(|(&start, &end)| start..end)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;
    use crate::testing::random_bytes;

    #[test]
    fn it_agrees_with_a_plain_set() {
        for seed in 0..50 {
            let (mut runs, mut plain) = (RangeSet::default(), BTreeSet::new());
            for step in random_bytes(seed, 60).chunks(2) {
                let (start, len) = (u64::from(step[0] % 64), u64::from(step[1] % 8));
                if len == 7 {
                    runs.remove_below(start);
                    plain.retain(|&number| number >= start);
                } else {
                    runs.insert(start..start + len);
                    plain.extend(start..start + len);
                }
                assert!((0..80).all(|number| runs.contains(number) == plain.contains(&number)));
                let starts = plain.iter().filter(|&&n| n == 0 || !plain.contains(&(n - 1)));
                assert_eq!(runs.runs().len(), starts.count());
                assert_eq!(Some(runs.first_missing()), (0..80).find(|n| !plain.contains(n)));
            }
        }
    }
}
