//! The decoder of the sliding-window code. Each repair symbol is a linear equation in the source
//! symbols that are missing, and Gaussian elimination solves the equations as they arrive.

use std::collections::BTreeMap;

use super::{MAX_WINDOW, REPAIR_OVERHEAD, RepairId, Sum};
use crate::gf256;

/// How many of the newest numbers the decoder remembers. With twice the longest window, a repair
/// symbol is still of use after as many source symbols as that have overtaken it.
const SPAN: usize = 2 * MAX_WINDOW;

/// Rebuilds lost source symbols. Symbols may be added in any order, and more than once.
///
/// It holds at most 256 symbols: those of the newest numbers that it has seen. Older ones are
/// forgotten, and can no longer be rebuilt.
#[derive(Clone, Debug, Default)]
pub struct Decoder {
    /// The lowest number that is remembered.
    oldest: u64,
    sources: BTreeMap<u64, Vec<u8>>,
    /// The equations in reduced row echelon form, by their *pivot*: the oldest source symbol in each,
    /// which has the weight 1 there and appears in no other.
    equations: BTreeMap<u64, Equation>,
}

/// [`SPAN`] weights, each at the [`column`] of its source symbol, and then the weighted sum of those
/// symbols. Both parts are in one row, so that one operation transforms both.
#[derive(Clone, Debug)]
struct Equation(Vec<u8>);

fn column(number: u64) -> usize {
    (number % SPAN as u64) as usize
}

impl Decoder {
    /// Adds the source symbol `number`, and returns any others that can now be rebuilt, each with
    /// its number. A symbol of more than 65,535 bytes is ignored.
    pub fn add_source(&mut self, number: u64, source: &[u8]) -> Vec<(u64, Vec<u8>)> {
        self.slide_to(number);
        let Ok(len) = u16::try_from(source.len()) else { return Vec::new() };
        if number < self.oldest || self.sources.contains_key(&number) {
            return Vec::new();
        }
        if self.equations.values().all(|equation| equation.weight(number) == 0) {
            self.sources.insert(number, source.into());
            return Vec::new();
        }
        let mut weights = [0; SPAN];
        weights[column(number)] = 1;
        let mut solved = self.solve(&Equation([&weights[..], &len.to_be_bytes(), source].concat()));
        solved.retain(|(solved, _)| *solved != number);
        solved
    }

    /// Adds a repair symbol, and returns the source symbols that can now be rebuilt, each with its
    /// number.
    pub fn add_repair(&mut self, id: RepairId, repair: &[u8]) -> Vec<(u64, Vec<u8>)> {
        let window = id.window();
        self.slide_to(window.end - 1);
        let known = self.sources.range(window.clone());
        if window.start < self.oldest || known.clone().count() == window.clone().count() {
            return Vec::new();
        }
        let mut weights = [0; SPAN];
        for number in window {
            weights[column(number)] = id.weight(number);
        }
        // Subtracting is adding in this field, so this leaves the sum of the missing symbols.
        let mut missing = Sum::default();
        missing.add(1, &[], repair);
        for (&number, source) in known {
            let weight = std::mem::take(&mut weights[column(number)]);
            missing.add(weight, &(source.len() as u16).to_be_bytes(), source);
        }
        self.solve(&Equation([&weights[..], &missing.finish()].concat()))
    }

    /// Forgets whatever is too old to be remembered together with the number `newest`.
    fn slide_to(&mut self, newest: u64) {
        self.oldest = self.oldest.max(newest.saturating_sub(SPAN as u64 - 1));
        while self.sources.first_key_value().is_some_and(|(&number, _)| number < self.oldest) {
            self.sources.pop_first();
        }
        while self.equations.first_key_value().is_some_and(|(&pivot, _)| pivot < self.oldest) {
            self.equations.pop_first();
        }
    }

    /// Joins an equation in missing symbols to the others, and returns the symbols that they then
    /// determine.
    fn solve(&mut self, new: &Equation) -> Vec<(u64, Vec<u8>)> {
        let others = self.equations.iter().map(|(&pivot, other)| (new.weight(pivot), other));
        let reduced = Equation::sum(others.chain([(1, new)]));
        let mut numbers = (self.oldest..=u64::MAX).take(SPAN);
        let Some(pivot) = numbers.find(|&number| reduced.weight(number) != 0) else {
            return Vec::new();
        };
        let new = Equation::sum([(gf256::div(1, reduced.weight(pivot)), &reduced)]);
        for other in self.equations.values_mut().filter(|other| other.weight(pivot) != 0) {
            *other = Equation::sum([(1, &*other), (other.weight(pivot), &new)]);
        }
        self.equations.insert(pivot, new);

        let solved = self.equations.extract_if(.., |_, equation| equation.is_solved());
        let solved: Vec<_> =
            solved.filter_map(|(number, equation)| Some((number, equation.source()?))).collect();
        self.sources.extend(solved.iter().cloned());
        solved
    }
}

impl Equation {
    fn sum<'a>(terms: impl IntoIterator<Item = (u8, &'a Self)>) -> Self {
        let mut sum = Sum::default();
        for (weight, equation) in terms.into_iter().filter(|&(weight, _)| weight != 0) {
            sum.add(weight, &[], &equation.0);
        }
        Self(sum.finish())
    }

    fn weight(&self, number: u64) -> u8 {
        self.0[column(number)]
    }

    /// Whether only the pivot is left.
    fn is_solved(&self) -> bool {
        self.0[..SPAN].iter().filter(|&&weight| weight != 0).nth(1).is_none()
    }

    /// The source symbol of a solved equation, unless wrong symbols have made its length impossible.
    fn source(&self) -> Option<Vec<u8>> {
        let (len, padded) = self.0[SPAN..].split_first_chunk::<REPAIR_OVERHEAD>()?;
        padded.get(..u16::from_be_bytes(*len).into()).map(Vec::from)
    }
}
