//! Runs the streams of a tunnel through the random links and faults of [`schedules`](super::schedules).
//! No stream may deliver a wrong, missing or reordered byte, end early without a reset, or hang. No
//! datagram may arrive changed or twice.
//!
//! `MENDLINK_SEEDS=0..100000` runs those seeds in place of the first few hundred.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::catch_unwind;
use std::time::{Duration, Instant};

use super::pair::MS;
use super::schedules::{Random, apply_fault};
use super::tunnel_pair::TunnelPair;
use super::{random_bytes, seeds_from_env};
use crate::{Connection, Entropy, ResetReason, StreamId, Streams};

/// A run that takes longer than this on the virtual clock is taken to hang.
const TIME_LIMIT: Duration = Duration::from_hours(1);
/// The applications act at least this often, as they may be waiting for a time to come.
const TICK: Duration = Duration::from_millis(500);

/// What one end does with one stream.
#[derive(Clone, Debug)]
struct Script {
    to_send: Vec<u8>,
    /// The most bytes that it writes or reads at once.
    piece_len: usize,
    datagram_lens: Vec<usize>,
    /// It reads nothing before this time.
    reads_from: Duration,
    /// It resets the stream once it has written this many bytes.
    resets_at: Option<usize>,
}

impl Script {
    fn random(random: &mut Random) -> Self {
        let len = random.pick(&[0, 1, 300, 300, 20_000, 120_000]);
        Self {
            to_send: random_bytes(random.below(u32::MAX).into(), len),
            piece_len: random.pick(&[100, 5000, 100_000]),
            datagram_lens: (0..random.below(4)).map(|_| random.pick(&[1, 900, 9000])).collect(),
            reads_from: random.pick(&[0, 0, 0, 3000]) * MS,
            resets_at: (random.below(12) == 0).then(|| random.below(len as u32 + 1) as usize),
        }
    }

    /// Its first byte tells it from the stream's other datagrams.
    fn datagram(&self, index: usize) -> Vec<u8> {
        [&[index as u8], &random_bytes(index as u64, self.datagram_lens[index] - 1)[..]].concat()
    }
}

/// How far one end has got with one stream.
#[derive(Debug, Default)]
struct Progress {
    written: usize,
    read: usize,
    datagrams_sent: usize,
    datagrams_received: BTreeSet<usize>,
    is_released: bool,
}

impl Progress {
    /// Does all that can be done now. Returns whether both directions are complete.
    fn act(
        &mut self,
        (now, elapsed): (Instant, Duration),
        streams: &mut Streams,
        id: StreamId,
        [own, other]: [&Script; 2],
    ) -> Result<bool, ResetReason> {
        if self.datagrams_sent < own.datagram_lens.len() {
            streams.send_datagram(now, id, &own.datagram(self.datagrams_sent))?;
            self.datagrams_sent += 1;
        }
        while let Ok(Some(datagram)) = streams.receive_datagram(id) {
            let index = usize::from(datagram[0]);
            assert!(datagram == other.datagram(index), "a wrong datagram");
            assert!(self.datagrams_received.insert(index), "a datagram came twice");
        }
        let mut buffer = vec![0; own.piece_len];
        let mut has_ended = false;
        while elapsed >= own.reads_from
            && !has_ended
            && let Some(len) = streams.read(now, id, &mut buffer)?
        {
            assert!(other.to_send[self.read..].starts_with(&buffer[..len]), "wrong bytes");
            self.read += len;
            has_ended = len == 0;
            assert!(!has_ended || self.read == other.to_send.len(), "the stream was cut short");
        }
        let rest = &own.to_send[self.written..own.resets_at.unwrap_or(own.to_send.len())];
        if !rest.is_empty() {
            self.written += streams.write(id, &rest[..rest.len().min(own.piece_len)])?;
        }
        if own.resets_at == Some(self.written) {
            return Err(ResetReason::Aborted);
        }
        Ok(self.written == own.to_send.len() && streams.finish(id)? && has_ended)
    }
}

/// Runs the schedule of `seed`. Panics if it breaks a rule.
fn run(seed: u64) {
    let mut random =
        Random { entropy: Entropy::from_seed(&seed.to_le_bytes()), has_uneven_links: true };
    let config = random.config();
    let bit_error_rates: &[f64] =
        if config.code.is_some() { &[0.0, 1e-5] } else { &[0.0, 0.0, 1e-5, 1e-3, 1e-2] };
    let mut pair = TunnelPair::connect(&config, &random.link(bit_error_rates), seed).unwrap();
    pair.0.start_capture();

    // Both are indexed by the end: first the client, then the server.
    let mut scripts = BTreeMap::new();
    let mut progress = [BTreeMap::new(), BTreeMap::new()];
    for _ in 0..=random.below(6) {
        let (now, opener) = (pair.0.now(), random.below(2) as usize);
        let id = <[_; 2]>::from(pair.streams())[opener].open(now).unwrap();
        scripts.insert(id, [(); 2].map(|()| Script::random(&mut random)));
        progress[opener].insert(id, Progress::default());
    }

    let mut faults_left = random.below(5);
    let mut fault_at = pair.0.elapsed;
    loop {
        let time = (pair.0.now(), pair.0.elapsed);
        assert!(pair.0.elapsed < TIME_LIMIT, "it neither finished nor failed");
        for (end, streams) in <[_; 2]>::from(pair.streams()).into_iter().enumerate() {
            while let Some(id) = streams.accept() {
                assert!(progress[end].insert(id, Progress::default()).is_none());
            }
            for (&id, progress) in progress[end].iter_mut().filter(|(_, it)| !it.is_released) {
                let [own, other] = [end, 1 - end].map(|end| &scripts[&id][end]);
                let outcome = progress.act(time, streams, id, [own, other]);
                assert!(outcome.is_ok() || own.resets_at.or(other.resets_at).is_some());
                progress.is_released = outcome != Ok(false);
                if progress.is_released {
                    streams.release(id);
                }
            }
        }
        let (client, server) = pair.streams();
        if client.is_empty() && server.is_empty() {
            return;
        }
        if faults_left > 0 && pair.0.elapsed >= fault_at {
            faults_left -= 1;
            fault_at += random.below(1000) * random.pick(&[MS / 50, MS / 5, 2 * MS]);
            apply_fault(&mut pair.0, &mut random, &config, bit_error_rates);
        }
        if pair.0.server.connection.is_none() {
            // The server has restarted, which the client must notice.
            assert!(pair.0.run_for(TIME_LIMIT).is_err());
            return;
        }
        let outcome = pair.advance(pair.0.elapsed + TICK);
        let server_says = pair.0.server.connection.as_ref().and_then(Connection::closed);
        assert_eq!((outcome, server_says), (Ok(()), None), "at {:?}", pair.0.elapsed);
    }
}

#[test]
fn streams_deliver_the_right_bytes_under_any_faults() {
    let seeds = seeds_from_env().unwrap_or(0..300);
    let broken: Vec<_> = seeds.filter(|&seed| catch_unwind(|| run(seed)).is_err()).collect();
    assert!(broken.is_empty(), "these seeds broke a rule: {broken:?}");
}
