//! Parsers for the values of flags, such as shares, rates, sizes, times and addresses. They accept
//! the usual spellings, refuse ambiguous ones, and say in each error what to write instead.

use std::net::{SocketAddr, ToSocketAddrs};
use std::ops::Range;
use std::time::Duration;

use mendlink_client::Address;

use super::habits;

/// A parsed value, or a message that tells the user what to write instead.
pub(super) type Parsed<T> = Result<T, String>;

/// Unit prefixes in lower case, with their factors. [`rate`] takes the first one that a unit starts
/// with, so `ki` must come before `k`, and the empty prefix last.
const PREFIXES: [(&str, f64); 9] = [
    ("ki", 1024.0),
    ("mi", 1_048_576.0),
    ("gi", 1_073_741_824.0),
    ("ti", 1_099_511_627_776.0),
    ("k", 1e3),
    ("m", 1e6),
    ("g", 1e9),
    ("t", 1e12),
    ("", 1.0),
];

/// The smallest MTU that IPv4 allows (RFC 791).
const MIN_MTU: u16 = 68;

// The largest values that are taken. Each is far beyond any use, and small enough that arithmetic
// with it cannot overflow.
/// A hundred years.
const MAX_SECONDS: f64 = 100.0 * 365.25 * 86_400.0;
const MAX_BITS_PER_SECOND: f64 = 1e18;
const MAX_PERCENT: f64 = 1e6;
const MAX_MEAN_RUN: f64 = 1e15;
const MAX_DECIBELS: f64 = 1000.0;
/// The largest size or count.
pub(super) const MAX_WHOLE_NUMBER: f64 = u64::MAX as f64;

/// Several values that were given in one argument or environment variable.
#[derive(Clone, Debug)]
pub(super) struct List<T>(pub(super) Vec<T>);

/// A value, or `None` for `auto`.
#[derive(Clone, Debug)]
pub(super) struct AutoOr<T>(pub(super) Option<T>);

pub(super) fn auto_or<T>(text: &str, parse: impl Fn(&str) -> Parsed<T>) -> Parsed<AutoOr<T>> {
    let is_auto = text.trim().eq_ignore_ascii_case("auto");
    (!is_auto).then(|| parse(text)).transpose().map(AutoOr)
}

pub(super) fn redundancy(text: &str) -> Parsed<AutoOr<f64>> {
    auto_or(text, share)
}

/// Parses an address to connect to. Port 0 is refused, as it has a meaning only for listening.
pub(super) fn server(text: &str) -> Parsed<Address> {
    match text.parse::<Address>() {
        Ok(address) if address.port() == Some(0) => {
            Err("port 0 is only for listening: give the port that the server printed".into())
        }
        parsed => {
            parsed.map_err(|error| habits::address_hint(text).unwrap_or_else(|| error.to_string()))
        }
    }
}

/// Parses values that are separated by commas or spaces.
pub(super) fn list<T>(text: &str, parse: impl Fn(&str) -> Parsed<T>) -> Parsed<List<T>> {
    let items = text.split(',').flat_map(str::split_whitespace);
    items.map(parse).collect::<Parsed<_>>().map(List)
}

/// Parses one or more addresses to listen on.
pub(super) fn addresses(text: &str) -> Parsed<List<Address>> {
    let parse = |text: &str| text.parse::<Address>().map_err(|error| error.to_string());
    let found = list(text, parse)?;
    // Parsing an empty address gives the error that shows how to write one.
    if found.0.is_empty() { parse("").map(|_| found) } else { Ok(found) }
}

/// Parses a list of `NAME=URL`.
pub(super) fn peers(text: &str) -> Parsed<List<(String, Address)>> {
    list(text, |peer| named(peer).and_then(|(name, url)| Ok((name, server(&url)?))))
}

/// Splits `NAME=VALUE`, where `NAME` is the name of a peer. The value may be empty.
pub(super) fn named(text: &str) -> Parsed<(String, String)> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-._".contains(c);
    match text.trim().split_once('=') {
        Some((name, value)) if !name.is_empty() && name.chars().all(is_plain) => {
            Ok((name.into(), value.into()))
        }
        _ => Err("start with the peer's name and =, as in far=...; a name may have letters, digits and -._".into()),
    }
}

/// Resolves the address of `--metrics`, preferring IPv4. The whole URL of the metrics is accepted
/// too.
pub(super) fn socket(text: &str) -> Parsed<SocketAddr> {
    let text = text.trim().trim_start_matches("http://").trim_end_matches("/metrics");
    let found = text.trim_end_matches('/').to_socket_addrs().into_iter().flatten();
    let remedy = "write HOST:PORT, such as 127.0.0.1:9090, or 0.0.0.0:9090 for other machines too";
    found.min_by_key(SocketAddr::is_ipv6).ok_or(remedy.into())
}

/// Parses the environment variable of a flag that takes no value on the command line.
pub(super) fn boolean(text: &str) -> Parsed<bool> {
    match text.trim().to_ascii_lowercase().as_str() {
        "true" | "1" | "yes" | "on" => Ok(true),
        "false" | "0" | "no" | "off" | "" => Ok(false),
        _ => Err("write true or false".into()),
    }
}

/// Parses a size such as `16MiB` into bytes.
pub(super) fn size(text: &str) -> Parsed<u64> {
    const HINT: &str = "write a size in bytes, such as 4096, 500MB or 16MiB";
    let (number, unit) = quantity(text, HINT)?;
    let unit = unit.to_ascii_lowercase();
    let prefix = unit.strip_suffix('b').unwrap_or(&unit);
    let (_, scale) = PREFIXES.into_iter().find(|&(known, _)| known == prefix).ok_or(HINT)?;
    if number >= 0.0 {
        Ok(at_most(number * scale, MAX_WHOLE_NUMBER, HINT)?.round() as u64)
    } else {
        Err(HINT.into())
    }
}

/// Parses a share from 0% to 100%.
pub(super) fn probability(text: &str) -> Parsed<f64> {
    let share = share(text)?;
    if share <= 1.0 { Ok(share) } else { Err("give a share from 0% to 100%".into()) }
}

/// Parses a share such as `5%` or `0.05` into a fraction. It can exceed 1 only if written with `%`.
fn share(text: &str) -> Parsed<f64> {
    const HINT: &str = "write a share from 0 up, such as 5% or 0.05";
    match quantity(text, HINT)? {
        (number, _) if number < 0.0 => Err(HINT.into()),
        (number, _) if number > MAX_PERCENT => Err(too_large(HINT)),
        (number, "%") => Ok(number / 100.0),
        (number, "") if number <= 1.0 => Ok(number),
        (number, "") => {
            Err(format!("{number} without % is ambiguous: write {number}% for a percentage"))
        }
        _ => Err(HINT.into()),
    }
}

/// Parses a rate such as `20Mbit` or `2.5MB` into bits per second.
pub(super) fn rate(text: &str) -> Parsed<f64> {
    const HINT: &str = "write a rate above 0 with its unit, such as 20Mbit, 115200bit or 2.5MB";
    let (number, unit) = quantity(text, HINT)?;
    let number = at_most(number, MAX_BITS_PER_SECOND, HINT)?;
    let unit = unit.trim_end_matches("/s").trim_end_matches("/S");
    let lower = unit.to_ascii_lowercase();
    let (prefix, scale) = PREFIXES.into_iter().find(|(p, _)| lower.starts_with(p)).ok_or(HINT)?;
    let bits = match (&unit[prefix.len()..], &lower[prefix.len()..]) {
        ("B" | "Bps", _) | (_, "byte" | "bytes") => 8.0,
        ("bps", _) | (_, "bit" | "bits") => 1.0,
        (_, "b" | "bps") => {
            let prefix = &unit[..prefix.len()];
            return Err(format!(
                "{unit} is ambiguous: write {number}{prefix}bit or {number}{prefix}B"
            ));
        }
        _ => return Err(HINT.into()),
    };
    let rate = at_most(number * scale * bits, MAX_BITS_PER_SECOND, HINT)?;
    if rate >= 1.0 { Ok(rate) } else { Err(HINT.into()) }
}

pub(super) fn time(text: &str) -> Parsed<Duration> {
    const HINT: &str = "write a time from 0 up with its unit, such as 50ms or 2s";
    let (number, unit) = quantity(text, HINT)?;
    let seconds = match unit.to_lowercase().as_str() {
        "" if number == 0.0 => 0.0,
        "us" | "µs" => number / 1e6,
        "ms" => number / 1e3,
        "s" | "sec" => number,
        "m" | "min" => number * 60.0,
        "h" => number * 3600.0,
        _ => return Err(HINT.into()),
    };
    Duration::try_from_secs_f64(at_most(seconds, MAX_SECONDS, HINT)?).map_err(|_| HINT.into())
}

/// Parses `START+LENGTH`, such as `2s+500ms`.
pub(super) fn period(text: &str) -> Parsed<Range<Duration>> {
    let (at, length) =
        text.split_once('+').ok_or("write a start and a length, such as 2s+500ms")?;
    let at = time(at)?;
    Ok(at..at.saturating_add(time(length)?))
}

/// Parses the mean length of a run of lost packets or flipped bits.
pub(super) fn mean_run(text: &str) -> Parsed<f64> {
    const HINT: &str = "write a mean length of 1 or more, such as 4";
    match quantity(text, HINT)? {
        (number, "") if number >= 1.0 => at_most(number, MAX_MEAN_RUN, HINT),
        _ => Err(HINT.into()),
    }
}

pub(super) fn decibels(text: &str) -> Parsed<f64> {
    const HINT: &str = "write decibels, such as 6.5";
    let (number, unit) = quantity(text, HINT)?;
    at_most(number.abs(), MAX_DECIBELS, HINT)?;
    if unit.is_empty() || unit.eq_ignore_ascii_case("db") { Ok(number) } else { Err(HINT.into()) }
}

pub(super) fn mtu(text: &str) -> Parsed<u16> {
    const HINT: &str = "write a packet size in bytes, such as 1400";
    at_most(quantity(text, HINT)?.0, u16::MAX.into(), HINT)?;
    text.trim().parse().ok().filter(|&size| size >= MIN_MTU).ok_or(HINT.into())
}

/// Refuses a `number` above `max`. `hint` shows the expected form.
pub(super) fn at_most(number: f64, max: f64, hint: &str) -> Parsed<f64> {
    if number <= max { Ok(number) } else { Err(too_large(hint)) }
}

fn too_large(hint: &str) -> String {
    format!("the value is too large: {hint}")
}

/// Splits `text` into a finite number and its unit, which may be empty. `hint` is the error message
/// that shows the expected form.
pub(super) fn quantity<'a>(text: &'a str, hint: &str) -> Parsed<(f64, &'a str)> {
    let text = text.trim();
    if text.contains(',') {
        return Err(format!("a comma is ambiguous: use a point for decimals, and {hint}"));
    }
    let digits = text.rfind(|c: char| c.is_ascii_digit()).map_or(0, |last| last + 1);
    let (number, unit) = text.split_at(digits);
    let number: f64 = number.parse().map_err(|_| hint)?;
    at_most(number.abs(), f64::MAX, hint)?;
    Ok((number, unit.trim_start()))
}

#[cfg(test)]
mod tests {
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    #[test]
    fn values_read_the_same_in_every_spelling() {
        for text in ["5%", "5 %", "0.05", ".05", "5e-2"] {
            assert_eq!(probability(text), Ok(0.05), "{text}");
        }
        for text in ["20Mbit", "20 mbit", "20MBIT/s", "20Mbps", "2.5MB", "2500 kB/s", "2e7bit"] {
            assert_eq!(rate(text), Ok(20e6), "{text}");
        }
        for text in ["2048", "2KiB", "2 ki", "2.048kB", "2048 B"] {
            assert_eq!(size(text), Ok(2048), "{text}");
        }
        assert_eq!(rate("1KiB"), Ok(8192.0));
        for text in ["90s", "90 S", "1.5min", "90000MS", "0.025h"] {
            assert_eq!(time(text), Ok(Duration::from_secs(90)), "{text}");
        }
        assert_eq!(period("0 + 2s"), Ok(Duration::ZERO..Duration::from_secs(2)));
        assert_eq!(redundancy("150%").unwrap().0, Some(1.5));
        assert_eq!(redundancy("Auto").unwrap().0, None);
    }

    proptest::proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), cases: 2000, ..Config::default() })]

        #[test]
        fn whatever_parses_is_in_range(text in r"-?[0-9.,e+]{0,7} ?(%|[kKmMgé]?i?(b|B|bit|bps|s|in)?(/s)?)") {
            assert!(probability(&text).ok().is_none_or(|share| (0.0..=1.0).contains(&share)));
            assert!(rate(&text).ok().is_none_or(|rate| rate >= 1.0 && rate.is_finite()));
            assert!(mean_run(&text).ok().is_none_or(|mean| mean >= 1.0));
            assert!(period(&text).ok().is_none_or(|period| period.start <= period.end));
            assert!(size(&text).is_err() || time(&text).is_err() || text.to_lowercase().ends_with('m') || time(&text) == Ok(Duration::ZERO));
        }
    }

    #[test]
    fn a_value_that_is_too_large_is_refused_as_such() {
        for error in [
            time("1e18s").err(),
            time("1e999s").err(),
            period("1s+1e18s").err(),
            size("1e30").err(),
            size("99999999TiB").err(),
            rate("1e18MB").err(),
            redundancy("1e30%").err(),
            probability("1e300").err(),
            mean_run("1e300").err(),
            decibels("1e300").err(),
            mtu("70000").err(),
            crate::args::simulate_values::count("1e30").err(),
        ] {
            assert!(error.as_ref().is_some_and(|error| error.contains("too large")), "{error:?}");
        }
        assert_eq!(size(&u64::MAX.to_string()), Ok(u64::MAX));
    }

    #[test]
    fn what_is_ambiguous_or_out_of_range_says_what_to_write() {
        for (error, remedy) in [
            (probability("5").err(), "write 5%"),
            (probability("0,05").err(), "use a point"),
            (probability("101%").err(), "0% to 100%"),
            (probability("-1%").err(), "from 0 up"),
            (probability("NaN").err(), "such as 5%"),
            (rate("20Mb").err(), "write 20Mbit or 20MB"),
            (rate("20").err(), "with its unit"),
            (rate("20M").err(), "with its unit"),
            (rate("0bit").err(), "above 0"),
            (rate("1e999bit").err(), "such as 20Mbit"),
            (rate("2é").err(), "such as 20Mbit"),
            (size("5Mbit").err(), "16MiB"),
            (socket(":9090").err(), "127.0.0.1:9090"),
            (peers("udp://far:1").err(), "far="),
            (addresses(" ").err(), "udp://HOST:PORT"),
            (time("5").err(), "with its unit"),
            (time("-1s").err(), "from 0 up"),
            (time("1e300h").err(), "such as 50ms"),
            (period("2s").err(), "2s+500ms"),
            (mean_run("0.5").err(), "1 or more"),
            (mtu("70000").err(), "such as 1400"),
        ] {
            assert!(
                error.as_ref().is_some_and(|error| error.contains(remedy)),
                "{remedy}: {error:?}"
            );
        }
    }
}
