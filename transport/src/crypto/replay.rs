//! Which packet numbers have been seen.

/// Far more than any reordering, and small enough that an accepted packet is never old enough for
/// its 16-bit block number to mean another block.
const SPAN: u64 = 1 << 14;
const WORDS: usize = (SPAN / 64) as usize;

#[derive(Debug)]
pub(super) struct ReplayWindow {
    /// One past the highest number seen.
    next: u64,
    seen: Box<[u64; WORDS]>,
}

impl ReplayWindow {
    pub(super) fn new() -> Self {
        Self { next: 0, seen: Box::new([0; WORDS]) }
    }

    pub(super) fn next(&self) -> u64 {
        self.next
    }

    /// Records `number`, and says whether it is certainly new.
    pub(super) fn admit(&mut self, number: u64) -> bool {
        if number + SPAN < self.next {
            return false;
        }
        for reused in self.next.max((number + 1).saturating_sub(SPAN))..=number {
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

fn position(number: u64) -> (usize, u64) {
    ((number % SPAN / 64) as usize, 1 << (number % 64))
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
            (SPAN + 4, true),
            (5, false),
            (4, false),
            (6, true),
            (SPAN + 3, true),
            (1 << 40, true),
            ((1 << 40) - SPAN + 6, true),
        ] {
            assert_eq!(window.admit(number), is_new, "{number}");
        }
    }
}
