//! How late small messages come through a tunnel, and what they cost. A client sends 200 bytes every
//! 20 ms, and the server echoes them.
//!
//! `MENDLINK_SEEDS=0..20` runs those seeds, and `--nocapture` shows the figures.

use std::time::Duration;

use mendlink_codec::channel::{Conditions, Trace};

use super::pair::{MS, link};
use super::seeds_from_env;
use super::tunnel_pair::TunnelPair;

const MESSAGE_LEN: usize = 200;
const INTERVAL: Duration = Duration::from_millis(20);
const MESSAGES: usize = 750;
const WARM_UP: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, Default)]
struct Figures {
    /// Delays, in round trips of the bare link.
    p50: f64,
    p99: f64,
    /// The bytes that the client sent, with their IP and UDP headers, over those of its messages.
    cost: f64,
    /// The share of what the link can carry that a bulk stream beside the messages got.
    bulk: f64,
}

fn measure(conditions: &Conditions, has_bulk: bool, seed: u64) -> Figures {
    let mut pair = TunnelPair::on(conditions, seed);
    pair.0.start_capture();
    let chat = pair.open();
    let bulk = has_bulk.then(|| pair.open());
    let began = pair.0.elapsed + WARM_UP;
    let sent_at = |message: usize| began + INTERVAL * message as u32;
    let (mut sent, mut echoed, mut bulk_bytes, mut delays) = (0, 0, 0, Vec::<Duration>::new());
    let mut buffer = vec![0; 1 << 16];
    while delays.len() < MESSAGES {
        let (now, elapsed) = (pair.0.now(), pair.0.elapsed);
        assert!(elapsed < 4 * sent_at(MESSAGES), "the messages are stuck");
        let (client, server) = pair.streams();
        while sent < MESSAGES && sent_at(sent) <= elapsed {
            assert_eq!(client.write(chat, &[0; MESSAGE_LEN]), Ok(MESSAGE_LEN));
            sent += 1;
        }
        while let Ok(Some(len)) = server.read(now, chat, &mut buffer) {
            assert_eq!(server.write(chat, &buffer[..len]), Ok(len));
        }
        while let Ok(Some(len)) = client.read(now, chat, &mut buffer) {
            echoed += len;
            let whole = delays.len()..echoed / MESSAGE_LEN;
            delays.extend(whole.map(|message| elapsed.saturating_sub(sent_at(message))));
        }
        if let Some(bulk) = bulk {
            while client.write(bulk, &buffer) == Ok(buffer.len()) {}
            while let Ok(Some(len)) = server.read(now, bulk, &mut buffer) {
                bulk_bytes += if (began..sent_at(MESSAGES)).contains(&elapsed) { len } else { 0 };
            }
        }
        pair.advance(if sent < MESSAGES { sent_at(sent) } else { elapsed + INTERVAL }).unwrap();
    }
    delays.sort();
    let round_trips =
        |percent: usize| delays[MESSAGES * percent / 100].div_duration_f64(2 * conditions.delay);
    let wire_bytes = pair.0.client.captured().iter().map(|packet| packet.len() + 28).sum::<usize>();
    let seconds = (INTERVAL * MESSAGES as u32).as_secs_f64();
    let capacity = conditions.rate.unwrap() / 8.0 * (1.0 - conditions.loss) * seconds;
    Figures {
        p50: round_trips(50),
        p99: round_trips(99),
        cost: wire_bytes as f64 / (MESSAGES * MESSAGE_LEN) as f64,
        bulk: bulk_bytes as f64 / capacity,
    }
}

/// The median of each figure over several seeds.
fn typical(name: &str, change: impl FnOnce(&mut Conditions), has_bulk: bool) -> Figures {
    let conditions = link(10.0, 200, change);
    let seeds = seeds_from_env().unwrap_or(0..5);
    let runs: Vec<_> = seeds.map(|seed| measure(&conditions, has_bulk, seed)).collect();
    let [p50, p99, cost, bulk] = [
        |run: &Figures| run.p50,
        |run: &Figures| run.p99,
        |run: &Figures| run.cost,
        |run: &Figures| run.bulk,
    ]
    .map(|figure: fn(&Figures) -> f64| {
        let mut values: Vec<_> = runs.iter().map(figure).collect();
        values.sort_by(f64::total_cmp);
        [0, values.len() / 2, values.len() - 1].map(|at| values[at])
    });
    println!("{name}: p50 {p50:.2?}, p99 {p99:.2?}, cost {cost:.2?}, bulk {bulk:.2?}");
    Figures { p50: p50[1], p99: p99[1], cost: cost[1], bulk: bulk[1] }
}

#[test]
fn a_lost_message_is_rebuilt_within_a_round_trip_at_a_cost_that_follows_the_loss() {
    type Change = fn(&mut Conditions);
    let cases: [(&str, Change, [f64; 3]); 8] = [
        ("clean", |_| {}, [1.05, 1.2, 1.8]),
        ("1% loss", |l| l.loss = 0.01, [1.05, 1.5, 2.1]),
        ("10% loss", |l| l.loss = 0.1, [1.1, 1.8, 2.8]),
        ("10% loss in runs", |l| (l.loss, l.burst) = (0.1, 3.0), [1.1, 2.5, 3.5]),
        ("30% loss", |l| l.loss = 0.3, [1.2, 1.8, 4.5]),
        ("bit errors", |l| (l.loss, l.ber) = (0.1, 1e-3), [1.1, 1.8, 3.0]),
        ("checked frames", |l| (l.ber, l.drops_damaged) = (1e-4, true), [1.2, 2.2, 3.5]),
        ("reordering", |l| (l.loss, l.scatter) = (0.1, 50 * MS), [1.5, 2.0, 3.0]),
    ];
    let misses = cases.map(|(name, change, [p50, p99, cost])| {
        let figures = typical(name, change, false);
        (figures.p50 > p50 || figures.p99 > p99 || figures.cost > cost).then_some((name, figures))
    });
    assert!(misses.iter().all(Option::is_none), "{misses:?}");
}

#[test]
fn a_small_message_overtakes_a_bulk_stream_that_fills_the_link() {
    type Change = fn(&mut Conditions);
    let cases: [(&str, Change, [f64; 3]); 7] = [
        (
            "busy and varying",
            |l| (l.trace, l.queue) = (Some(Trace::random(10e6, 0.5, 1)), 500 * MS),
            [1.35, 2.8, 0.7],
        ),
        (
            "busy with checked frames",
            |l| (l.ber, l.drops_damaged) = (1e-4, true),
            [1.35, 2.2, 0.45],
        ),
        ("busy", |l| (l.loss, l.queue) = (0.1, 200 * MS), [1.35, 2.2, 0.8]),
        ("busy and clean", |l| l.queue = 200 * MS, [1.35, 2.2, 0.8]),
        ("busy at 30% loss", |l| (l.loss, l.queue) = (0.3, 200 * MS), [1.5, 2.5, 0.7]),
        ("busy with runs", |l| (l.loss, l.burst) = (0.1, 3.0), [1.35, 2.5, 0.75]),
        ("busy and reordered", |l| (l.loss, l.scatter) = (0.1, 50 * MS), [1.8, 2.8, 0.7]),
    ];
    let misses = cases.map(|(name, change, [p50, p99, bulk])| {
        let figures = typical(name, change, true);
        (figures.p50 > p50 || figures.p99 > p99 || figures.bulk < bulk).then_some((name, figures))
    });
    assert!(misses.iter().all(Option::is_none), "{misses:?}");
}
