//! Specs, and the levels of noise to try them at.

use std::fs::File;
use std::io::Read;
use std::num::NonZero;

use mendlink_codec::Code;

use super::values::{List, Parsed, decibels, probability, quantity};

const MAX_MATRIX_FILE_LEN: u64 = 64 << 20;
const MAX_LEVELS: usize = 200;

pub(super) fn spec(text: &str) -> Parsed<Code> {
    Code::with_files(text, read_matrix)
        .map_err(|error| format!("{error} (see `mendlink code list`)"))
}

fn read_matrix(path: &str) -> Parsed<Vec<u8>> {
    let mut content = Vec::new();
    let read = File::open(path)
        .and_then(|file| file.take(MAX_MATRIX_FILE_LEN + 1).read_to_end(&mut content));
    match read {
        Ok(len) if len as u64 <= MAX_MATRIX_FILE_LEN => Ok(content),
        Ok(_) => {
            Err(format!("{path} is over {} MiB: give a smaller matrix", MAX_MATRIX_FILE_LEN >> 20))
        }
        Err(error) => Err(format!("cannot read {path}: {error}: name a file of rows after the @")),
    }
}

/// Such as `1e-3,2e-3`, or `1e-4..1e-2` for 1, 2 and 5 in each power of ten between.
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

/// Such as `5.6,6`, or `0..8` and `0..8:0.5` for steps of 1 and 0.5.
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
        let levels =
            (0..=MAX_LEVELS).map(|count| ((from + count as f64 * step) * 1e9).round() / 1e9);
        Ok(levels.take_while(|&level| level <= to).collect())
    })
}

fn levels(
    text: &str,
    level: impl Fn(&str) -> Parsed<f64>,
    range: impl Fn(f64, f64, Option<&str>) -> Parsed<Vec<f64>>,
) -> Parsed<List<f64>> {
    let mut levels = Vec::new();
    for item in text.split(',') {
        let Some((from, rest)) = item.split_once("..") else {
            // `0,05` would otherwise be taken for two levels.
            if item
                .strip_prefix('0')
                .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            {
                return Err(
                    "a comma parts the levels: use a point for decimals, such as 0.05".into()
                );
            }
            levels.push(level(item)?);
            continue;
        };
        let (to, step) = rest.split_once(':').map_or((rest, None), |(to, step)| (to, Some(step)));
        let (from, to) = (level(from)?, level(to)?);
        levels.extend(range(from.min(to), from.max(to), step)?);
    }
    if levels.len() > MAX_LEVELS {
        Err(format!("give at most {MAX_LEVELS} levels"))
    } else {
        Ok(List(levels))
    }
}

/// A whole number above 0, which may be written like `1e6`.
pub(super) fn count(text: &str) -> Parsed<NonZero<u64>> {
    const FORM: &str = "write a whole number above 0, such as 100 or 1e6";
    match quantity(text, FORM)? {
        (number, "") if number.fract() == 0.0 => NonZero::new(number as u64).ok_or(FORM.into()),
        _ => Err(FORM.into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
            (spec("linear:G=@/dev/zero").err(), "smaller matrix"),
        ] {
            assert!(
                error.as_ref().is_some_and(|error| error.contains(remedy)),
                "{remedy}: {error:?}"
            );
        }
    }
}
