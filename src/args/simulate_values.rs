//! Parsers for the values that only `simulate` takes: lists of noise levels, and frame counts.

use std::num::NonZero;

use super::values::{List, MAX_WHOLE_NUMBER, Parsed, at_most, decibels, probability, quantity};

const MAX_LEVELS: usize = 200;
/// Stepped levels are rounded to nine decimal places, so that floating-point error cannot push the
/// last one past the end of its range.
const ROUNDING_SCALE: f64 = 1e9;

/// Parses a list of probabilities such as `1e-3,2e-3`. A range such as `1e-4..1e-2` stands for its
/// two ends, and for 1, 2 and 5 times each power of ten between them.
pub(super) fn probabilities(text: &str) -> Parsed<List<f64>> {
    levels(text, probability, |from, to, step| {
        if from <= 0.0 || step.is_some() {
            return Err("write a range above 0 with no step, such as 1e-4..1e-2".into());
        }
        let decades = from.log10().floor() as i32..=0;
        let round = decades
            .flat_map(|power| [1, 2, 5].map(|digit| format!("{digit}e{power}").parse::<f64>()));
        let between = round.flatten().filter(|&level| from < level && level < to);
        Ok([from].into_iter().chain(between).chain((from < to).then_some(to)).collect())
    })
}

/// Parses a list of decibels such as `5.6,6`. The range `0..8` has steps of 1, and `0..8:0.5` has
/// steps of 0.5.
pub(super) fn decibel_levels(text: &str) -> Parsed<List<f64>> {
    let in_range = |text: &str| match decibels(text)? {
        level @ -100.0..=100.0 => Ok(level),
        _ => Err("give -100 to 100 decibels".into()),
    };
    levels(text, in_range, |from, to, step| {
        let step = step.map_or(Ok(1.0), decibels)?;
        if step <= 0.0 {
            return Err("write a step above 0, such as 0..8:0.5".into());
        }
        let levels = (0..=MAX_LEVELS)
            .map(|count| ((from + count as f64 * step) * ROUNDING_SCALE).round() / ROUNDING_SCALE);
        Ok(levels.take_while(|&level| level <= to).collect())
    })
}

/// Parses a comma-separated list, whose items are single levels or ranges `FROM..TO[:STEP]`.
/// `level` parses one number, and `range` expands a range from its lower end, upper end and step.
fn levels(
    text: &str,
    level: impl Fn(&str) -> Parsed<f64>,
    range: impl Fn(f64, f64, Option<&str>) -> Parsed<Vec<f64>>,
) -> Parsed<List<f64>> {
    let mut levels = Vec::new();
    for item in text.split(',') {
        let Some((from, rest)) = item.split_once("..") else {
            // A decimal comma, as in `0,05`, would otherwise give the two levels 0 and 5.
            if item
                .strip_prefix('0')
                .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            {
                return Err(
                    "a comma separates levels: use a point for decimals, such as 0.05".into()
                );
            }
            levels.push(level(item)?);
            continue;
        };
        let (to, step) = rest.split_once(':').map_or((rest, None), |(to, step)| (to, Some(step)));
        let from = level(from)?;
        let to = level(to)?;
        levels.extend(range(from.min(to), from.max(to), step)?);
    }
    if levels.len() > MAX_LEVELS {
        Err(format!("give at most {MAX_LEVELS} levels"))
    } else {
        Ok(List(levels))
    }
}

/// Parses a whole number above 0, which may be written like `1e6`.
pub(super) fn count(text: &str) -> Parsed<NonZero<u64>> {
    const HINT: &str = "write a whole number above 0, such as 100 or 1e6";
    match quantity(text, HINT)? {
        (number, "") if number.fract() == 0.0 => {
            NonZero::new(at_most(number, MAX_WHOLE_NUMBER, HINT)? as u64).ok_or(HINT.into())
        }
        _ => Err(HINT.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::args::spec;

    #[test]
    fn lists_and_ranges_give_their_levels() {
        assert_eq!(probabilities("1%, 3e-3").unwrap().0, [0.01, 3e-3]);
        assert_eq!(probabilities("2e-2..3e-3").unwrap().0, [3e-3, 5e-3, 1e-2, 2e-2]);
        assert_eq!(decibel_levels("-1..1,5.6dB").unwrap().0, [-1.0, 0.0, 1.0, 5.6]);
        assert_eq!(decibel_levels("5.6..6.4:0.4").unwrap().0, [5.6, 6.0, 6.4]);
        assert_eq!(count("1e6").unwrap().get(), 1_000_000);
    }

    #[test]
    fn what_is_no_list_says_what_to_write() {
        for (error, remedy) in [
            (probabilities("0,05").err(), "use a point"),
            (probabilities("0..1e-2").err(), "above 0"),
            (probabilities("1e-300..1").err(), "at most 200"),
            (probabilities("").err(), "such as 5%"),
            (decibel_levels("0..8:0").err(), "step above 0"),
            (decibel_levels("0..8:1e-9").err(), "at most 200"),
            (decibel_levels("101").err(), "-100 to 100"),
            (count("0").err(), "above 0"),
            (spec::parse("linear:G=@/dev/zero").err(), "smaller matrix"),
        ] {
            assert!(
                error.as_ref().is_some_and(|error| error.contains(remedy)),
                "{remedy}: {error:?}"
            );
        }
    }
}
