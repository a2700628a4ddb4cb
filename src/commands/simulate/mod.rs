//! `simulate`: measures the error rates of each code at each level of noise. It prints each row of
//! a table as soon as it is measured, or JSON at the end, and can also draw a plot.

mod curve;
mod plot;

use std::fs;
use std::path::Path;

use mendlink_codec::simulation::{Outcome, simulate};
use serde_json::{Value, json};

use self::curve::Curve;
use crate::args::Simulate;
use crate::failure::Failure;
use crate::output;

pub(super) fn run(args: &Simulate) -> Result<(), Failure> {
    if let Some(path) = &args.plot {
        check_plot(path)?;
    }
    let print = |line: String| if args.format.json { Ok(()) } else { output::result(line) };
    print(args.channel_title())?;
    let mut curves = Vec::new();
    for code in &args.specs {
        let mut curve = Curve { code, points: Vec::new() };
        for &level in args.levels() {
            let outcome =
                simulate(code, args.noise(level), &args.plan()).map_err(Failure::usage)?;
            curve.points.push((level, outcome));
            if curve.points.len() == 1 {
                print(heading(args, &curve))?;
            }
            print(row(args, level, &outcome))?;
        }
        curves.push(curve);
    }
    if let Some(path) = &args.plot {
        let picture = plot::draw(args, &curves).map_err(|error| {
            Failure::new(format!("cannot draw the plot: {error}: leave out --plot"))
        })?;
        fs::write(path, picture).map_err(|error| unwritable(path, &error))?;
    }
    if args.format.json { output::result(to_json(args, &curves)) } else { Ok(()) }
}

/// Checks that the plot can be written, so that a mistake shows before a simulation that may take
/// minutes. This creates the file if it is missing.
fn check_plot(path: &Path) -> Result<(), Failure> {
    if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")) {
        return Err(Failure::usage(format_args!(
            "the plot can only be SVG: give --plot {}",
            path.with_extension("svg").display()
        )));
    }
    fs::File::options()
        .append(true)
        .create(true)
        .open(path)
        .map(drop)
        .map_err(|error| unwritable(path, &error))
}

fn unwritable(path: &Path, error: &std::io::Error) -> Failure {
    Failure::new(format_args!("cannot write {}: {error}: give another --plot", path.display()))
}

fn heading(args: &Simulate, curve: &Curve<'_>) -> String {
    let level = if args.is_awgn() { "  Eb/N0" } else { "" };
    let columns =
        "  flipped      frames  errors  frame error    95% interval          theory  bit error";
    format!("\n{}\n{level}  {columns}", curve.label())
}

fn row(args: &Simulate, level: f64, outcome: &Outcome) -> String {
    let level = if args.is_awgn() { format!("{level:>7.2}") } else { String::new() };
    let rate = |rate: f64| if rate > 0.0 { format!("{rate:.2e}") } else { "0".into() };
    let theory = outcome.predicted.map_or("-".into(), |probability| {
        format!("{}{}", if probability.is_exact { "" } else { "<=" }, rate(probability.value))
    });
    let Outcome { frames, frame_errors, channel_ber, .. } = *outcome;
    let interval = outcome.interval();
    format!(
        "{level}{:>11}{frames:>12}{frame_errors:>8}{:>13}{:>10} to {:<8}{theory:>12}{:>11}",
        rate(channel_ber),
        rate(outcome.frame_error_rate()),
        rate(*interval.start()),
        rate(*interval.end()),
        rate(outcome.bit_error_rate()),
    )
}

fn to_json(args: &Simulate, curves: &[Curve<'_>]) -> Value {
    let point = |&(level, outcome): &(f64, Outcome)| {
        let predicted = |is_exact| {
            outcome
                .predicted
                .filter(|probability| probability.is_exact == is_exact)
                .map(|probability| probability.value)
        };
        json!({
            "ebn0": args.is_awgn().then_some(level),
            "ber": outcome.channel_ber,
            "frames": outcome.frames,
            "frame_errors": outcome.frame_errors,
            "undetected": outcome.undetected,
            "frame_error_rate": outcome.frame_error_rate(),
            "interval": <[f64; 2]>::from(outcome.interval().into_inner()),
            "exact": predicted(true),
            "upper_bound": predicted(false),
            "bit_errors": outcome.bit_errors,
            "bit_error_rate": outcome.bit_error_rate(),
        })
    };
    let curve = |curve: &Curve<'_>| {
        let points: Value = curve.points.iter().map(point).collect();
        json!({ "code": curve.code.to_string(), "soft": curve.is_soft(), "points": points })
    };
    let channel =
        if args.is_awgn() { "white" } else { args.ber_burst.map_or("symmetric", |_| "burst") };
    json!({
        "channel": channel,
        "ber_burst": args.ber_burst,
        "seed": args.plan().seed,
        "codes": curves.iter().map(curve).collect::<Value>(),
    })
}
