//! Times several implementations of one operation, and prints their speeds as a row of the table.
//!
//! The implementations run in short, alternating time slices, so that a period in which the machine
//! is slow affects them all alike.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::CASES;

/// The number of time slices that each candidate gets. Its median speed over them is reported.
const ROUNDS: usize = 21;
/// The least measured time in one slice.
const TIME_SLICE: Duration = Duration::from_millis(8);

/// Adds up the time spent in [`Self::time`], which leaves out preparing inputs and checking results.
#[derive(Default)]
pub struct Stopwatch(Duration);

impl Stopwatch {
    pub fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        let result = black_box(work());
        self.0 += began.elapsed();
        result
    }
}

/// Runs the operation on the case with the given number, times it, and checks the result.
type Run<'a> = Box<dyn FnMut(usize, &mut Stopwatch) + 'a>;

/// One library's implementation of the operation that is being measured.
pub struct Candidate<'a> {
    name: &'static str,
    run: Run<'a>,
}

pub fn candidate<'a>(
    name: &'static str,
    run: impl FnMut(usize, &mut Stopwatch) + 'a,
) -> Candidate<'a> {
    Candidate { name, run: Box::new(run) }
}

/// Measures the candidates and prints a row of their median speeds, in MB/s. The first candidate must
/// be mendlink's. `message_len` is the number of message bytes that one case processes.
pub fn compare_speeds(operation: &str, message_len: usize, mut candidates: Vec<Candidate<'_>>) {
    let wanted: Vec<_> = std::env::args().skip(1).collect();
    if !wanted.is_empty() && !wanted.iter().any(|name| operation.contains(name)) {
        return;
    }
    let mut speeds = vec![Vec::new(); candidates.len()];
    let mut cases = (0..CASES).cycle();
    for _ in 0..ROUNDS {
        for (Candidate { run, .. }, speeds) in candidates.iter_mut().zip(&mut speeds) {
            let mut stopwatch = Stopwatch::default();
            let mut bytes_done = 0;
            while stopwatch.0 < TIME_SLICE {
                run(cases.next().unwrap(), &mut stopwatch);
                bytes_done += message_len;
            }
            speeds.push(bytes_done as f64 / stopwatch.0.as_secs_f64() / 1e6);
        }
    }
    let speeds: Vec<_> = speeds
        .iter_mut()
        .map(|speeds| *speeds.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1)
        .collect();
    // Speeds below 100 get one decimal place.
    let format_speed = |speed: f64| format!("{speed:.*}", usize::from(speed < 100.0));
    let others: Vec<_> = candidates
        .iter()
        .zip(&speeds)
        .skip(1)
        .map(|(candidate, &speed)| format!("{} {}", candidate.name, format_speed(speed)))
        .collect();
    let fastest = speeds[1..].iter().copied().fold(0.0, f64::max);
    println!(
        "| {operation} | {} | {} | {:.2} |",
        format_speed(speeds[0]),
        others.join(", "),
        speeds[0] / fastest
    );
}
