//! Which shards of a long block have arrived.

/// A set of small numbers, at a bit each.
#[derive(Debug, Default)]
pub struct Flags {
    words: Vec<u64>,
    len: usize,
}

impl Flags {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn contains(&self, number: usize) -> bool {
        self.words.get(number / 64).is_some_and(|word| word >> (number % 64) & 1 == 1)
    }

    pub fn insert(&mut self, number: usize) {
        self.len += usize::from(!self.contains(number));
        self.words.resize(self.words.len().max(number / 64 + 1), 0);
        self.words[number / 64] |= 1 << (number % 64);
    }
}

#[derive(Debug, Default)]
pub struct Gathered {
    /// Data shards from 0, and those of the pool after them.
    pub shards: Flags,
    /// Where its parity is kept, once it has any.
    pub slot: Option<u64>,
}

impl Gathered {
    /// The data shards that have not arrived, and the places in the pool of the parity that has.
    pub fn missing_and_held(&self, data_shards: usize, pool: usize) -> [Vec<usize>; 2] {
        let missing = (0..data_shards).filter(|&index| !self.shards.contains(index));
        let held = (0..pool).filter(|&place| self.shards.contains(data_shards + place));
        [missing.collect(), held.collect()]
    }
}
