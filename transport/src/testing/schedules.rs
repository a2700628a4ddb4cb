//! Runs transfers on random links, with random faults at random times. No run may deliver a wrong
//! byte or hang, and one may fail only after a fault that justifies it.
//!
//! `MENDLINK_SEEDS=0..100000` runs those seeds in place of the first few hundred.

use std::panic::catch_unwind;
use std::time::Duration;

use mendlink_codec::channel::{Conditions, Trace};

use super::capture::wrapped;
use super::pair::{MS, Pair, keyed, link};
use super::{random_bytes, seeds_from_env};
use crate::wire::packet::Packet;
use crate::{Acceptor, Connection, DecodedPacket, Entropy, TransportConfig};

/// Long enough that bad luck on the worst of these links is not taken for a fault.
const TIMEOUT: Duration = Duration::from_mins(5);

/// The seeded source of a schedule's random choices.
pub(super) struct Random {
    pub(super) entropy: Entropy,
    /// Whether links may also vary, police, scatter and drop damaged packets.
    pub(super) has_uneven_links: bool,
}

impl Random {
    pub(super) fn below(&mut self, limit: u32) -> u32 {
        u32::from_be_bytes(self.entropy.array()) % limit
    }

    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u32) as usize]
    }

    pub(super) fn link(&mut self, bit_error_rates: &[f64]) -> Conditions {
        link(self.pick(&[0.5, 2.0, 20.0, 200.0]), self.pick(&[0, 2, 30, 200, 900]), |l| {
            (l.loss, l.burst) =
                (self.pick(&[0.0, 0.0, 0.02, 0.2, 0.5]), self.pick(&[1.0, 1.0, 4.0, 12.0]));
            (l.ber, l.ber_burst) = (self.pick(bit_error_rates), self.pick(&[1.0, 1.0, 8.0]));
            (l.reorder, l.duplicate) = (self.pick(&[0.0, 0.0, 0.5]), self.pick(&[0.0, 0.0, 0.4]));
            (l.jitter, l.queue) = (self.pick(&[0, 0, 30]) * MS, self.pick(&[30, 100, 500]) * MS);
            l.mtu = self.pick(&[None, None, Some(1400), Some(1000), Some(500), Some(256)]);
            if self.has_uneven_links {
                self.make_uneven(l);
            }
        })
    }

    fn make_uneven(&mut self, link: &mut Conditions) {
        match self.below(8) {
            0 => {
                let variation = self.pick(&[0.3, 1.0]);
                link.trace =
                    link.rate.map(|rate| Trace::random(rate, variation, self.below(99).into()));
            }
            1 => link.bucket = Some(self.pick(&[10_000, 100_000])),
            _ => {}
        }
        link.scatter = self.pick(&[0, 0, 0, 0, 5, 200]) * MS;
        if self.below(6) == 0 {
            link.drops_damaged = true;
            link.ber = self.pick(&[1e-5, 1e-4, 2e-4]);
        }
    }

    pub(super) fn config(&mut self) -> TransportConfig {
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

/// Applies one fault, and returns whether the connection may fail because of it.
pub(super) fn apply_fault(
    pair: &mut Pair,
    random: &mut Random,
    config: &TransportConfig,
    bit_error_rates: &[f64],
) -> bool {
    match random.below(12) {
        0 | 1 => pair.change_link(&random.link(bit_error_rates)),
        2 | 3 => {
            let mut conditions = random.link(bit_error_rates);
            conditions
                .outages
                .push(pair.elapsed..pair.elapsed + random.pick(&[50, 2000, 20_000]) * MS);
            pair.change_link(&conditions);
        }
        4 | 5 => {
            pair.client.packets_to_drop = random.below(20);
            pair.server.packets_to_drop = random.below(20);
        }
        6 | 7 => pair.address.set_port(pair.address.port() + 1),
        8..=10 => return tamper(pair, random) && config.key.is_none(),
        _ => {
            pair.server.connection = None;
            pair.acceptor = Acceptor::new(
                config.key.clone().into(),
                8,
                Entropy::from_seed(&random.entropy.array::<8>()),
            );
            return true;
        }
    }
    false
}

/// Replays a packet, unchanged or with damage that passes its CRC. Returns whether it damaged a
/// handshake packet, which only a key protects.
fn tamper(pair: &mut Pair, random: &mut Random) -> bool {
    let is_up = random.below(2) == 0;
    let mut decoded = DecodedPacket::default();
    let sent = if is_up { pair.client.captured() } else { pair.server.captured() };
    let Some(mut packet) = sent.iter().rev().nth(random.pick(&[0, 0, 1, 3, 30])).cloned() else {
        return false;
    };
    let is_damaged = random.below(4) > 0 && decoded.decode_any_code(&packet, None);
    let is_handshake = !matches!(Packet::parse(&decoded.body), Some(Packet::Sealed(_)));
    if is_damaged {
        let reach = random.pick(&[16, 48, 9000]).min(decoded.body.len() as u32);
        decoded.body[random.below(reach) as usize] ^= 1 << random.below(8);
        packet = wrapped(decoded.body);
    }
    if is_up {
        pair.deliver_to_server(&packet);
    } else {
        pair.deliver_to_client(&packet);
    }
    is_damaged && is_handshake
}

/// Runs the schedule of `seed`, and returns whether everything arrived. Panics if it breaks a rule.
fn run(seed: u64, has_uneven_links: bool) -> bool {
    let mut random = Random { entropy: Entropy::from_seed(&seed.to_be_bytes()), has_uneven_links };
    let config = random.config();
    let bit_error_rates: &[f64] =
        if config.code.is_some() { &[0.0, 1e-5] } else { &[0.0, 0.0, 1e-5, 1e-3, 1e-2] };
    let mut pair = Pair::new(&config, &random.link(bit_error_rates), seed);
    let [up, down] = [0, 1].map(|direction| {
        random_bytes(2 * seed + direction, random.pick(&[1, 1, 900, 20_000, 200_000]))
    });
    (pair.client.to_send, pair.server.to_send) = (up.clone().into(), down.clone().into());
    pair.start_capture();

    let is_whole =
        |p: &Pair| p.server.received.len() >= up.len() && p.client.received.len() >= down.len();
    let mut outcome = Ok(());
    let mut may_fail = false;
    for _ in 0..random.below(5) {
        let fault_at = pair.elapsed + random.below(1000) * random.pick(&[MS / 50, MS / 5, 2 * MS]);
        outcome = outcome
            .and_then(|()| pair.run_until(|pair| is_whole(pair) || pair.elapsed >= fault_at));
        if outcome.is_ok() && !is_whole(&pair) {
            may_fail |= apply_fault(&mut pair, &mut random, &config, bit_error_rates);
        }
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
        seeds_from_env()
            .unwrap_or(0..400)
            .skip(thread)
            .step_by(threads)
            .map(|seed| (seed, catch_unwind(|| run(seed, true)).ok()))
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

/// In these schedules, feedback or probes could use up a slow pace, or damaged feedback could hide
/// a low MTU.
#[test]
fn schedules_that_take_rare_turns_deliver() {
    for seed in [53_137, 67_506, 75_188, 78_728, 98_106] {
        assert!(run(seed, false), "seed {seed}");
    }
}

/// In the first schedule, nothing of a packet train arrives, which must not stop the sender. In the
/// second, a policer's drops pass for background loss, which must not let the rate grow for ever.
#[test]
fn schedules_that_mislead_the_controller_deliver() {
    for seed in [5056, 18_145] {
        assert!(run(seed, true), "seed {seed}");
    }
}
