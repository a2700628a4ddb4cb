//! Random links with random faults at random times: no wrong byte, and no hang.
//!
//! `MENDLINK_SEEDS=0..100000` runs those seeds in place of the first few hundred.

use std::panic::catch_unwind;
use std::time::Duration;

use mendlink_codec::channel::Conditions;

use super::hostile::wrapped;
use super::pair::{MS, Pair, keyed, link};
use super::{noise, seeds};
use crate::wire::packet::Packet;
use crate::{Acceptor, Connection, DecodedPacket, Entropy, TransportConfig};

/// Long enough that bad luck on the worst of these links is not taken for a fault.
const TIMEOUT: Duration = Duration::from_mins(5);

struct Dice(Entropy);

impl Dice {
    fn below(&mut self, limit: u32) -> u32 {
        u32::from_be_bytes(self.0.array()) % limit
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    fn link(&mut self, noise_levels: &[f64]) -> Conditions {
        link(self.pick(&[0.5, 2.0, 20.0, 200.0]), self.pick(&[0, 2, 30, 200, 900]), |l| {
            (l.loss, l.burst) =
                (self.pick(&[0.0, 0.0, 0.02, 0.2, 0.5]), self.pick(&[1.0, 1.0, 4.0, 12.0]));
            (l.ber, l.ber_burst) = (self.pick(noise_levels), self.pick(&[1.0, 1.0, 8.0]));
            (l.reorder, l.duplicate) = (self.pick(&[0.0, 0.0, 0.5]), self.pick(&[0.0, 0.0, 0.4]));
            (l.jitter, l.queue) = (self.pick(&[0, 0, 30]) * MS, self.pick(&[30, 100, 500]) * MS);
            l.mtu = self.pick(&[None, None, Some(1400), Some(1000), Some(500), Some(256)]);
        })
    }

    fn config(&mut self) -> TransportConfig {
        TransportConfig {
            key: keyed().key.filter(|_| self.below(2) == 0),
            code: self.pick(&["auto", "auto", "auto", "none", "rs:100,80"]).parse().ok(),
            redundancy: self.pick(&[None, None, Some(0.0), Some(0.3)]),
            mtu: self.pick(&[1500, 1500, 600, 9000]),
            timeout: TIMEOUT,
            ..TransportConfig::default()
        }
    }
}

/// Applies one fault, and says whether the connection may fail because of it.
fn strike(
    pair: &mut Pair,
    dice: &mut Dice,
    config: &TransportConfig,
    noise_levels: &[f64],
) -> bool {
    match dice.below(12) {
        0 | 1 => pair.change_link(&dice.link(noise_levels)),
        2 | 3 => {
            let mut conditions = dice.link(noise_levels);
            conditions
                .outages
                .push(pair.elapsed..pair.elapsed + dice.pick(&[50, 2000, 20_000]) * MS);
            pair.change_link(&conditions);
        }
        4 | 5 => (pair.client.to_lose, pair.server.to_lose) = (dice.below(20), dice.below(20)),
        6 | 7 => pair.address.set_port(pair.address.port() + 1),
        8..=10 => return tamper(pair, dice) && config.key.is_none(),
        _ => {
            pair.server.connection = None;
            pair.acceptor = Acceptor::new(
                config.key.clone().into(),
                8,
                Entropy::from_seed(&dice.0.array::<8>()),
            );
            return true;
        }
    }
    false
}

/// Replays a packet, as it was or with damage that passes its CRC. Says whether it damaged one of
/// the handshake, which only a key protects.
fn tamper(pair: &mut Pair, dice: &mut Dice) -> bool {
    let (is_up, mut decoded) = (dice.below(2) == 0, DecodedPacket::default());
    let sent = if is_up { pair.client.tapped() } else { pair.server.tapped() };
    let Some(mut packet) = sent.iter().rev().nth(dice.pick(&[0, 0, 1, 3, 30])).cloned() else {
        return false;
    };
    let is_damaged = dice.below(4) > 0 && decoded.decode_any_code(&packet, None);
    let is_handshake = !matches!(Packet::parse(&decoded.body), Some(Packet::Sealed(_)));
    if is_damaged {
        let reach = dice.pick(&[16, 48, 9000]).min(decoded.body.len() as u32);
        decoded.body[dice.below(reach) as usize] ^= 1 << dice.below(8);
        packet = wrapped(decoded.body);
    }
    if is_up {
        pair.deliver_to_server(&packet);
    } else {
        pair.deliver_to_client(&packet);
    }
    is_damaged && is_handshake
}

/// Says whether everything arrived.
fn run(seed: u64) -> bool {
    let mut dice = Dice(Entropy::from_seed(&seed.to_be_bytes()));
    let config = dice.config();
    let noise_levels: &[f64] =
        if config.code.is_some() { &[0.0, 1e-5] } else { &[0.0, 0.0, 1e-5, 1e-3, 1e-2] };
    let mut pair = Pair::new(&config, &dice.link(noise_levels), seed);
    let [up, down] =
        [0, 1].map(|way| noise(2 * seed + way, dice.pick(&[1, 1, 900, 20_000, 200_000])));
    (pair.client.to_send, pair.server.to_send) = (up.clone().into(), down.clone().into());
    (pair.client.tap, pair.server.tap) = (Some(Vec::new()), Some(Vec::new()));

    let is_whole =
        |p: &Pair| p.server.received.len() >= up.len() && p.client.received.len() >= down.len();
    let (mut outcome, mut may_fail) = (Ok(()), false);
    for _ in 0..dice.below(5) {
        let fault_at = pair.elapsed + dice.below(1000) * dice.pick(&[MS / 50, MS / 5, 2 * MS]);
        outcome = outcome
            .and_then(|()| pair.run_until(|pair| is_whole(pair) || pair.elapsed >= fault_at));
        may_fail |= outcome.is_ok()
            && !is_whole(&pair)
            && strike(&mut pair, &mut dice, &config, noise_levels);
    }
    let deadline = pair.elapsed + 10 * TIMEOUT;
    let outcome =
        outcome.and_then(|()| pair.run_until(|pair| is_whole(pair) || pair.elapsed > deadline));

    assert!(
        up.starts_with(&pair.server.received) && down.starts_with(&pair.client.received),
        "wrong bytes"
    );
    assert!(pair.elapsed <= deadline, "it neither finished nor failed");
    let server_says = pair.server.connection.as_ref().and_then(Connection::closed);
    assert!(
        outcome.is_ok() || may_fail,
        "{outcome:?} at {:?}; the server has {server_says:?}",
        pair.elapsed
    );
    outcome.is_ok()
}

#[test]
fn any_schedule_delivers_the_right_bytes_or_fails_for_a_reason() {
    let threads = std::thread::available_parallelism().unwrap().get();
    let share = |thread| {
        seeds()
            .unwrap_or(0..400)
            .skip(thread)
            .step_by(threads)
            .map(|seed| (seed, catch_unwind(|| run(seed)).ok()))
    };
    let outcomes: Vec<_> = std::thread::scope(|scope| {
        let workers: Vec<_> = (0..threads)
            .map(|thread| scope.spawn(move || share(thread).collect::<Vec<_>>()))
            .collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    let with = |wanted| {
        outcomes.iter().filter(move |(_, outcome)| *outcome == wanted).map(|(seed, _)| *seed)
    };
    println!(
        "{} runs delivered everything, and {} failed for a reason",
        with(Some(true)).count(),
        with(Some(false)).count()
    );
    let broken: Vec<_> = with(None).collect();
    assert!(broken.is_empty(), "these seeds broke a rule: {broken:?}");
}

/// In these, feedback or probes could use up a slow pace, or damaged feedback could hide a low MTU.
#[test]
fn schedules_that_take_rare_turns_deliver() {
    for seed in [53_137, 67_506, 75_188, 78_728, 98_106] {
        assert!(run(seed), "seed {seed}");
    }
}
