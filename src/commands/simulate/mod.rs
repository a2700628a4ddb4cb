//! `simulate`.

mod plot;

use std::fs;
use std::path::Path;

use mendlink_codec::Code;
use mendlink_codec::simulation::{Outcome, simulate};
use serde_json::{Value, json};

use super::code::title;
use crate::args::Simulate;
use crate::failure::Failure;
use crate::output;

/// One code's outcome at each level.
struct Curve<'a> {
    code: &'a Code,
    points: Vec<(f64, Outcome)>,
}

pub(super) fn run(args: &Simulate) -> Result<(), Failure> {
    if let Some(path) = &args.plot {
        check_plot(path)?;
    }
    let print = |line: String| if args.format.json { Ok(()) } else { output::result(line) };
    print(channel(args))?;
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

/// Before the work, which may take minutes.
fn check_plot(path: &Path) -> Result<(), Failure> {
    if path.extension().is_some_and(|extension| !extension.eq_ignore_ascii_case("svg")) {
        return Err(Failure::usage(format_args!(
            "a plot is SVG: give --plot {}",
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

fn channel(args: &Simulate) -> String {
    match args.ber_burst {
        _ if args.is_white() => "BPSK over white noise".into(),
        Some(mean_run) => format!("Bits flipped in runs of {mean_run} on average"),
        None => "Bits flipped independently".into(),
    }
}

impl Curve<'_> {
    fn is_soft(&self) -> bool {
        self.points.iter().any(|(_, outcome)| outcome.is_soft)
    }

    fn label(&self) -> String {
        let parameters = self.code.parameters();
        let decoding = if self.is_soft() { ", soft decisions" } else { "" };
        format!(
            "{} (rate {:.3}{decoding})",
            title(self.code),
            parameters.k as f64 / parameters.n as f64
        )
    }
}

fn heading(args: &Simulate, curve: &Curve<'_>) -> String {
    let level = if args.is_white() { "  Eb/N0" } else { "" };
    let columns =
        "  flipped      frames  errors  frame error    95% interval          theory  bit error";
    format!("\n{}\n{level}  {columns}", curve.label())
}

fn row(args: &Simulate, level: f64, outcome: &Outcome) -> String {
    let level = if args.is_white() { format!("{level:>7.2}") } else { String::new() };
    let rate = |rate: f64| if rate > 0.0 { format!("{rate:.2e}") } else { "0".into() };
    let theory = outcome.predicted.map_or("-".into(), |chance| {
        format!("{}{}", if chance.is_exact { "" } else { "<=" }, rate(chance.value))
    });
    let (Outcome { frames, frame_errors, channel_ber, .. }, interval) =
        (*outcome, outcome.interval());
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
                .filter(|chance| chance.is_exact == is_exact)
                .map(|chance| chance.value)
        };
        json!({
            "ebn0": args.is_white().then_some(level),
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
        if args.is_white() { "white" } else { args.ber_burst.map_or("symmetric", |_| "burst") };
    json!({
        "channel": channel,
        "ber_burst": args.ber_burst,
        "seed": args.plan().seed,
        "codes": curves.iter().map(curve).collect::<Value>(),
    })
}
