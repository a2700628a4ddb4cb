//! Finds the nearest codeword by search, for codes whose table of coset leaders would be too large.
//!
//! A guess at the errors in the information positions fixes a codeword, and so also the errors in
//! the check positions. The search tries no error in the information positions, then every single
//! error, then every pair, and so on. A guess of w errors gives a pattern of weight at least w, so
//! the search can stop once w exceeds the weight of the best pattern found.

use std::borrow::Cow;

use super::code::LinearCode;
use super::systematic::Systematic;
use crate::bits::Bits;

struct Search<'a> {
    /// For each information position, the checks that an error there flips.
    rows: &'a [Bits],
    /// A mask of the checks that are not erased. Only those can count as errors.
    unerased: &'a Bits,
    /// The errors in the check positions that `chosen` implies.
    syndrome: Bits,
    /// The rows of the information positions that the current guess takes to be in error.
    chosen: Vec<usize>,
    /// The guess that has given the lightest pattern so far.
    best: Vec<usize>,
    /// The weight of the lightest pattern so far, in information and check positions together.
    best_weight: usize,
    is_tied: bool,
}

impl<'a> Search<'a> {
    fn new(form: &'a Systematic, unerased: &'a Bits, syndrome: Bits) -> Self {
        let chosen = Vec::new();
        let best = Vec::new();
        Self {
            rows: form.parity.bits(),
            unerased,
            syndrome,
            chosen,
            best,
            best_weight: usize::MAX,
            is_tied: false,
        }
    }

    /// Tries every way to add `remaining` more rows to the guess, from row `first` on.
    fn choose(&mut self, remaining: usize, first: usize) {
        if remaining == 0 {
            let errors = self.chosen.len() + self.syndrome.overlap(self.unerased);
            if errors <= self.best_weight {
                (self.is_tied, self.best_weight) = (errors == self.best_weight, errors);
                self.best.clone_from(&self.chosen);
            }
            return;
        }
        for row in first..=self.rows.len() - remaining {
            self.syndrome ^= &self.rows[row];
            self.chosen.push(row);
            self.choose(remaining - 1, row + 1);
            self.chosen.pop();
            self.syndrome ^= &self.rows[row];
        }
    }
}

/// Corrects `word` to the nearest codeword, guessing at most `depth` errors in the information
/// positions. Fails on a tie, and if a deeper search might find a codeword as near.
pub(crate) fn correct(
    code: &LinearCode,
    word: &mut Bits,
    erasures: &[usize],
    depth: usize,
) -> Option<()> {
    let (form, unerased) = form_avoiding_erasures(&code.form, erasures)?;
    let mut search = Search::new(&form, &unerased, form.syndrome(word));
    for errors in 0..=depth {
        if errors + usize::from(search.is_tied) <= search.best_weight {
            search.choose(errors, 0);
        }
    }
    if search.is_tied || (search.best_weight > depth && depth < code.k()) {
        return None;
    }
    let mut information = word.pick(&form.information);
    search.best.into_iter().for_each(|row| information.flip(row));
    *word = form.word(&information, &form.parity.combine(&information));
    Some(())
}

/// The minimum distance, which for a linear code is the least weight of a non-zero codeword.
/// Returns `None` if `steps` are not enough to be certain of it.
pub(crate) fn distance(code: &LinearCode, steps: usize) -> Option<usize> {
    let checks = code.n() - code.k();
    let unerased = Bits::with_ones(checks, 0..checks);
    let mut search = Search::new(&code.form, &unerased, Bits::zeros(checks));
    (1..=depth_within(code, steps)).find_map(|ones| {
        search.choose(ones, 0);
        (search.best_weight <= ones + 1 || ones == code.k()).then_some(search.best_weight)
    })
}

/// The greatest depth of search that takes no more than `max_steps`, but at least 1.
pub(crate) fn depth_within(code: &LinearCode, max_steps: usize) -> usize {
    (2..=code.k()).take_while(|&depth| steps(code, depth) <= max_steps as f64).last().unwrap_or(1)
}

/// The cost of a search to `depth`: the number of guesses, times the limbs in a syndrome.
pub(crate) fn steps(code: &LinearCode, depth: usize) -> f64 {
    let ways = (0..depth).scan(1.0, |ways, chosen| {
        *ways = *ways * (code.k() - chosen) as f64 / (chosen + 1) as f64;
        Some(*ways)
    });
    (1.0 + ways.sum::<f64>()) * limbs(code)
}

/// The most steps that [`form_avoiding_erasures`] adds to a search.
pub(crate) fn erasure_steps(code: &LinearCode) -> f64 {
    (code.k() * code.k().min(code.n() - code.k())) as f64 * limbs(code)
}

fn limbs(code: &LinearCode) -> f64 {
    (code.n() - code.k()).div_ceil(64).max(1) as f64
}

/// Finds a systematic form in which no information position is erased, and a mask of its checks
/// that are not erased. Returns `None` if some non-zero codeword lies wholly within the erasures,
/// since two codewords then cannot be told apart.
fn form_avoiding_erasures<'a>(
    form: &'a Systematic,
    erasures: &[usize],
) -> Option<(Cow<'a, Systematic>, Bits)> {
    let is_erased = |position: &usize| erasures.binary_search(position).is_ok();
    let mut unerased =
        Bits::from_symbols(1, form.checks.iter().map(|position| (!is_erased(position)).into()));
    let mut changed = Cow::Borrowed(form);
    for row in (0..form.information.len()).filter(|&row| is_erased(&form.information[row])) {
        let Systematic { information, checks, parity } = changed.to_mut();
        let mut pivot = parity.bits()[row].clone();
        let check = pivot.ones().find(|&check| unerased.bit(check))?;
        // Pivot: the erased information position and the check position swap roles.
        std::mem::swap(&mut information[row], &mut checks[check]);
        unerased.flip(check);
        pivot.flip(check);
        for (_, other) in parity
            .bits_mut()
            .iter_mut()
            .enumerate()
            .filter(|(at, other)| *at != row && other.bit(check))
        {
            *other ^= &pivot;
        }
    }
    Some((changed, unerased))
}
