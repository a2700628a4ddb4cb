//! Takes turns among the entries, so that a slow spell of the machine slows them all.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::CASES;

const ROUNDS: usize = 21;
const TURN: Duration = Duration::from_millis(8);

/// Counts only the work, and not the making or checking of its data.
#[derive(Default)]
pub struct Watch(Duration);

impl Watch {
    pub fn time<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let began = Instant::now();
        let result = black_box(work());
        self.0 += began.elapsed();
        result
    }
}

/// Does the case with this number, and checks the result.
type Run<'a> = Box<dyn FnMut(usize, &mut Watch) + 'a>;

pub struct Entry<'a>(&'static str, Run<'a>);

pub fn entry<'a>(name: &'static str, run: impl FnMut(usize, &mut Watch) + 'a) -> Entry<'a> {
    Entry(name, Box::new(run))
}

/// Prints a row of median speeds. The first entry is ours, and a case has `bytes` of message.
pub fn race(work: &str, bytes: usize, mut entries: Vec<Entry<'_>>) {
    let wanted: Vec<_> = std::env::args().skip(1).collect();
    if !wanted.is_empty() && !wanted.iter().any(|name| work.contains(name)) {
        return;
    }
    let (mut speeds, mut cases) = (vec![Vec::new(); entries.len()], (0..CASES).cycle());
    for _ in 0..ROUNDS {
        for (Entry(_, run), speeds) in entries.iter_mut().zip(&mut speeds) {
            let (mut watch, mut done) = (Watch::default(), 0);
            while watch.0 < TURN {
                run(cases.next().unwrap(), &mut watch);
                done += bytes;
            }
            speeds.push(done as f64 / watch.0.as_secs_f64() / 1e6);
        }
    }
    let speeds: Vec<_> = speeds
        .iter_mut()
        .map(|speeds| *speeds.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1)
        .collect();
    let shown = |speed: f64| format!("{speed:.*}", usize::from(speed < 100.0));
    let peers: Vec<_> = entries
        .iter()
        .zip(&speeds)
        .skip(1)
        .map(|(entry, &speed)| format!("{} {}", entry.0, shown(speed)))
        .collect();
    let fastest = speeds[1..].iter().copied().fold(0.0, f64::max);
    println!(
        "| {work} | {} | {} | {:.2} |",
        shown(speeds[0]),
        peers.join(", "),
        speeds[0] / fastest
    );
}
