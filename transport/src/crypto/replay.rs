//! Detects duplicated and replayed packets, with a sliding window over their numbers.

/// The packet numbers that the window covers. This is far more than any reordering, yet so few that
/// an accepted packet is never old enough for its 16-bit block number to mean another block.
const WINDOW_LEN: u64 = 1 << 14;
const WORD_BITS: u64 = u64::BITS as u64;
const WORDS: usize = (WINDOW_LEN / WORD_BITS) as usize;

#[derive(Debug)]
pub(super) struct ReplayWindow {
    /// One more than the highest number seen.
    next: u64,
    /// A ring of bits, one for each number in the window.
    seen: Box<[u64; WORDS]>,
}

impl ReplayWindow {
    pub(super) fn new() -> Self {
        Self { next: 0, seen: Box::new([0; WORDS]) }
    }

    pub(super) fn next(&self) -> u64 {
        self.next
    }

    /// Records `number`, and returns whether it is certainly new. A number below the window is not.
    pub(super) fn admit(&mut self, number: u64) -> bool {
        if number + WINDOW_LEN < self.next {
            return false;
        }
        // Clear the bits that pass from numbers leaving the window to numbers entering it.
        for reused in self.next.max((number + 1).saturating_sub(WINDOW_LEN))..=number {
            let (word, bit) = position(reused);
            self.seen[word] &= !bit;
        }
        self.next = self.next.max(number + 1);
        let (word, bit) = position(number);
        let is_new = self.seen[word] & bit == 0;
        self.seen[word] |= bit;
        is_new
    }
}

/// The index of the word that holds the bit for `number`, and the mask of that bit.
fn position(number: u64) -> (usize, u64) {
    ((number % WINDOW_LEN / WORD_BITS) as usize, 1 << (number % WORD_BITS))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_number_is_admitted_once_while_it_is_in_the_window() {
        let mut window = ReplayWindow::new();
        for (number, is_new) in [
            (5, true),
            (3, true),
            (5, false),
            (WINDOW_LEN + 4, true),
            (5, false),
            (4, false),
            (6, true),
            (WINDOW_LEN + 3, true),
            (1 << 40, true),
            ((1 << 40) - WINDOW_LEN + 6, true),
        ] {
            assert_eq!(window.admit(number), is_new, "{number}");
        }
    }
}
