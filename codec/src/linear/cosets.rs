//! Syndrome decoding of a binary linear code, with a table of coset leaders.
//!
//! A word's syndrome depends only on its errors. The error patterns that share a syndrome form a
//! *coset*, and the one of least weight, the coset's *leader*, is the most likely. Flipping the
//! leader's bits gives the nearest codeword. Syndromes here are those of the systematic form.

use super::code::LinearCode;
use crate::bits::Bits;

pub(crate) struct Cosets {
    /// For each position, the syndrome of a single error there.
    columns: Vec<usize>,
    /// The leader for each syndrome.
    leaders: Vec<Leader>,
}

/// A coset leader, stored as one link of a list rather than as a whole pattern.
#[derive(Clone, Copy)]
struct Leader {
    weight: u8,
    /// Whether the coset has another pattern of the same weight, which makes decoding ambiguous.
    is_tied: bool,
    /// The position of one of the leader's errors. Removing that error gives another syndrome,
    /// whose leader has the remaining ones.
    position: u32,
}

impl Cosets {
    /// Whether building the table, which takes `n * 2^(n - k)` steps, takes no more than `steps`.
    pub(crate) fn fit(code: &LinearCode, steps: usize) -> bool {
        let checks = u32::try_from(code.n() - code.k()).unwrap_or(u32::MAX);
        code.n() <= steps.checked_shr(checks).unwrap_or(0)
    }

    /// Builds the table by dynamic programming. After each round of the outer loop, every syndrome
    /// has the lightest pattern whose errors all lie in the positions seen so far.
    pub(crate) fn new(code: &LinearCode) -> Self {
        let form = &code.form;
        let mut columns = vec![0; code.n()];
        for (&position, checks) in form.information.iter().zip(form.parity.bits()) {
            columns[position] = checks.value() as usize;
        }
        for (bit, &position) in form.checks.iter().rev().enumerate() {
            columns[position] = 1 << bit;
        }
        let unreached = Leader { weight: u8::MAX - 1, is_tied: false, position: 0 };
        let mut leaders = vec![unreached; 1 << form.checks.len()];
        leaders[0].weight = 0;
        for (position, &column) in (0..).zip(&columns) {
            for syndrome in (0..leaders.len()).filter(|&syndrome| syndrome < syndrome ^ column) {
                let (a, b) = (leaders[syndrome], leaders[syndrome ^ column]);
                leaders[syndrome] = a.relax(b, position);
                leaders[syndrome ^ column] = b.relax(a, position);
            }
        }
        Self { columns, leaders }
    }

    /// Corrects `word` to the nearest codeword, or fails on a tie.
    ///
    /// Every way to fill the erasures is tried, and the one whose leader is lightest wins. They are
    /// tried in Gray code order, so that each differs from the last by one bit.
    pub(crate) fn correct(&self, word: &mut Bits, erasures: &[usize]) -> Option<()> {
        let mut syndrome = word.ones().fold(0, |syndrome, at| syndrome ^ self.columns[at]);
        let mut best = (0, syndrome);
        let mut is_tied = self.leaders[syndrome].is_tied;
        for step in 1..1_usize << erasures.len() {
            syndrome ^= self.columns[erasures[step.trailing_zeros() as usize]];
            let leader = self.leaders[syndrome];
            let least = self.leaders[best.1].weight;
            if leader.weight <= least {
                is_tied = leader.is_tied || leader.weight == least;
                best = (step ^ step >> 1, syndrome);
            }
        }
        let (flips, syndrome) = Some(best).filter(|_| !is_tied)?;
        let refilled =
            (0..erasures.len()).filter(|bit| flips >> bit & 1 == 1).map(|bit| erasures[bit]);
        refilled.chain(self.leader(syndrome)).for_each(|at| word.flip(at));
        Some(())
    }

    pub(crate) fn column(&self, position: usize) -> usize {
        self.columns[position]
    }

    /// For each weight, the number of leaders that are not tied: the error patterns that are
    /// corrected.
    pub(crate) fn unique_leader_counts(&self) -> Vec<u64> {
        let mut counts = Vec::new();
        for weight in self
            .leaders
            .iter()
            .filter(|leader| !leader.is_tied)
            .map(|leader| usize::from(leader.weight))
        {
            counts.resize(counts.len().max(weight + 1), 0);
            counts[weight] += 1;
        }
        counts
    }

    /// Each coset's leader, and whether it is tied with another pattern, in the order of the
    /// syndromes.
    pub(crate) fn all(&self) -> impl Iterator<Item = (Bits, bool)> {
        let leaders = self.leaders.iter().enumerate();
        leaders.map(|(syndrome, leader)| {
            (Bits::with_ones(self.columns.len(), self.leader(syndrome)), leader.is_tied)
        })
    }

    /// The positions of the errors in the leader for `syndrome`.
    fn leader(&self, mut syndrome: usize) -> impl Iterator<Item = usize> {
        (0..self.leaders[syndrome].weight).map(move |_| {
            let position = self.leaders[syndrome].position as usize;
            syndrome ^= self.columns[position];
            position
        })
    }
}

impl Leader {
    /// The lighter of this pattern and `other` with one more error at `position`. Equal weights are
    /// a tie.
    fn relax(self, other: Self, position: u32) -> Self {
        let weight = other.weight + 1;
        if weight < self.weight {
            Self { weight, position, ..other }
        } else {
            Self { is_tied: self.is_tied || weight == self.weight, ..self }
        }
    }
}
