//! Goodput over a grid of links, as in `grid.txt`, so that a change in behaviour shows as a diff.
//!
//! `MENDLINK_GRID=write` rewrites the table. Any other value prints the rows that contain it, for
//! the seeds in `MENDLINK_SEEDS`.

mod links;

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use mendlink_codec::analysis::symmetric_capacity;
use mendlink_codec::channel::Conditions;

use self::links::{Company, Row, rows};
use super::cubic::Cubic;
use super::pair::{MS, keyed};
use super::race::Race;
use super::seeds;

const TABLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/src/testing/grid.txt");
const HEADING: &str = "link                                                goodput  overflow";
const HEAD_START: Duration = Duration::from_secs(3);

struct Outcome {
    /// As a share of the link's capacity.
    goodput: f64,
    /// As a share of what was sent.
    overflow: f64,
}

/// In bytes a second.
fn capacity(link: &Conditions) -> f64 {
    // Errors in runs tell less than scattered ones, and so leave more.
    let runs = link.ber / link.ber_burst;
    let in_runs = link.ber * (1.0 - symmetric_capacity(1.0 / link.ber_burst));
    link.rate.unwrap() / 8.0 * (1.0 - link.loss) * (symmetric_capacity(runs) - in_runs)
}

/// The bytes that the link could have carried by `end`.
fn volume(row: &Row, end: Duration) -> f64 {
    let changes = row.changes.iter().map(|(at, link)| (*at, link));
    let periods = std::iter::once((Duration::ZERO, &row.up)).chain(changes).rev();
    let add = |(volume, end): (f64, Duration), (at, link)| {
        (volume + capacity(link) * end.saturating_sub(at).as_secs_f64(), end.min(at))
    };
    periods.fold((0.0, end), add).0
}

fn run(row: &Row, seed: u64) -> Outcome {
    let mut race = Race::new(&row.up, &row.down, seed);
    race.changes = row.changes.iter().cloned().collect();
    let config = crate::TransportConfig { window: row.window, ..keyed() };
    match row.company {
        Company::None => {}
        Company::Cubic => race.rival = Some(Cubic::new()),
        Company::Mendlink => race.add_upload(&config, usize::MAX),
        Company::LateCubic => {
            race.add_upload(&config, usize::MAX);
            race.run_for(HEAD_START);
            race.rival = Some(Cubic::new());
            let (began, before) = (race.elapsed, race.uploads[0].delivered);
            race.run_for(row.time);
            return outcome(row, &race, race.uploads[0].delivered - before, began);
        }
    }
    if row.company != Company::None {
        race.run_for(HEAD_START + seed as u32 * 137 * MS);
    }
    let (began, len) = (race.elapsed, volume(row, row.time) as usize);
    race.add_upload(&config, len / if row.company == Company::None { 1 } else { 2 });
    let ours = race.uploads.len() - 1;
    race.run_until(|race| race.uploads[ours].is_over() || race.elapsed > 10 * row.time);
    outcome(row, &race, race.uploads[ours].delivered, began)
}

fn outcome(row: &Row, race: &Race, delivered: usize, began: Duration) -> Outcome {
    Outcome {
        goodput: delivered as f64 / volume(row, race.elapsed.saturating_sub(began)),
        overflow: race.overflowed as f64 / race.offered as f64,
    }
}

/// The results in order, from all cores.
fn run_all(cases: &[(&Row, u64)]) -> Vec<Outcome> {
    let next = AtomicUsize::new(0);
    let work = || {
        let claims = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let own = claims.map_while(|at| cases.get(at).map(|&(row, seed)| (at, run(row, seed))));
        own.collect::<Vec<_>>()
    };
    let mut outcomes: Vec<_> = std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().unwrap().get();
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    outcomes.sort_by_key(|&(at, _)| at);
    outcomes.into_iter().map(|(_, outcome)| outcome).collect()
}

fn line(row: &Row, outcomes: &[Outcome]) -> String {
    let cells = outcomes.iter().map(|Outcome { goodput, overflow }| {
        format!("{:8.1}%{:9.1}%", 100.0 * goodput, 100.0 * overflow)
    });
    format!("{:50}{}\n", row.name, cells.collect::<String>())
}

#[test]
fn goodput_on_every_link_is_within_its_bounds_and_as_in_the_table() {
    let wish = std::env::var("MENDLINK_GRID").ok();
    let filter = wish.as_deref().filter(|&wish| wish != "write");
    let mut rows = rows();
    rows.retain(|row| filter.is_none_or(|parts| parts.split('|').any(|p| row.name.contains(p))));
    let seeds = seeds().filter(|_| filter.is_some()).unwrap_or(1..2);
    let cases = rows.iter().flat_map(|row| seeds.clone().map(move |seed| (row, seed)));
    let outcomes = run_all(&cases.collect::<Vec<_>>());
    let results = || rows.iter().zip(outcomes.chunks(seeds.clone().count()));

    let lines: String = results().map(|(row, outcomes)| line(row, outcomes)).collect();
    let table = format!("{HEADING}\n{lines}");
    match wish.as_deref() {
        None => assert_eq!(table, include_str!("grid.txt"), "MENDLINK_GRID=write updates it"),
        Some("write") => std::fs::write(TABLE, table).unwrap(),
        Some(_) => println!("{table}"),
    }
    let is_miss = |row: &Row, outcome: &Outcome| {
        !row.goodput.contains(&outcome.goodput) || outcome.overflow > row.overflow
    };
    let misses = results().filter(|(row, outcomes)| outcomes.iter().any(|o| is_miss(row, o)));
    let misses: Vec<_> = misses.map(|(row, _)| &row.name).collect();
    assert!(misses.is_empty(), "out of bounds: {misses:#?}");
}
