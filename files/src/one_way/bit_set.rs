//! A set of small numbers that takes one bit for each.

#[derive(Debug, Default)]
pub(super) struct BitSet {
    words: Vec<u64>,
    len: usize,
}

impl BitSet {
    /// How many numbers are in the set.
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn contains(&self, number: usize) -> bool {
        self.words.get(number / 64).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    /// The set grows to hold `number`, so the caller must have bounded that.
    pub(super) fn insert(&mut self, number: usize) {
        self.len += usize::from(!self.contains(number));
        self.words.resize(self.words.len().max(number / 64 + 1), 0);
        self.words[number / 64] |= 1 << (number % 64);
    }
}
