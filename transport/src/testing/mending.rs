//! Tests of each means of repair (the inner code, parity sent ahead, and requests for more shards),
//! on a link where that means decides the result.

use std::time::Duration;

use super::pair::{MS, Pair, keyed, link};
use super::random_bytes;
use crate::{ConnectionError, Counts, TransportConfig};

const MB: usize = 1_000_000;

fn with_code(spec: &str) -> TransportConfig {
    TransportConfig { code: spec.parse().ok(), ..keyed() }
}

#[test]
fn a_clean_link_needs_no_mending() {
    let mut pair = Pair::new(&keyed(), &link(20.0, 20, |_| {}), 1);
    let counts = pair.upload(4 * MB).unwrap();
    let Counts { packets_sent, bytes_received, .. } = counts;
    let packets_received = packets_sent;
    assert_eq!(
        counts,
        Counts { packets_sent, packets_received, bytes_received, ..Counts::default() }
    );
    assert!(bytes_received < 4_200_000, "{bytes_received}");
}

#[test]
fn the_inner_code_corrects_every_flipped_bit() {
    let mut pair = Pair::new(&with_code("rs:255,223"), &link(20.0, 20, |l| l.ber = 1e-4), 1);
    let counts = pair.upload(MB).unwrap();
    assert_eq!(
        (counts.crc_failures, counts.packets_rebuilt, counts.retransmit_requests),
        (0, 0, 0)
    );
    assert!(counts.packets_corrected > counts.packets_sent / 2);
    assert!((0.85e-4..1.15e-4).contains(&counts.bit_error_rate()), "{counts:?}");
}

#[test]
fn without_an_inner_code_flipped_bits_become_crc_failures() {
    let mut pair = Pair::new(&with_code("none"), &link(20.0, 20, |l| l.ber = 1e-4), 1);
    let counts = pair.upload(MB).unwrap();
    assert_eq!((counts.bits_corrected, counts.packets_lost()), (0, 0));
    // A full packet has 11,776 bits, and 69% of such packets have one flipped.
    let failed = counts.crc_failures as f64 / counts.packets_sent as f64;
    assert!((0.62..0.72).contains(&failed), "{counts:?}");
    assert!(counts.packets_rebuilt > 400);
}

#[test]
fn parity_sent_ahead_spares_the_requests_that_loss_causes_without_it() {
    let upload = |redundancy| {
        let config = TransportConfig { redundancy: Some(redundancy), ..keyed() };
        // The queue is deep, so that no packet is lost but at random.
        let lossy = link(20.0, 100, |l| (l.loss, l.queue) = (0.1, 1000 * MS));
        Pair::new(&config, &lossy, 1).upload(MB).unwrap()
    };
    let bare = upload(0.0);
    let padded = upload(0.5);
    // Of the 11 or more blocks, hardly any has all 64 of its shards arrive.
    assert!(bare.retransmit_requests >= 11 && bare.packets_rebuilt > 50, "{bare:?}");
    assert!(padded.retransmit_requests == 0 && padded.packets_rebuilt > 50, "{padded:?}");
}

#[test]
fn a_request_is_answered_with_little_more_than_it_asks_for() {
    let mut pair = Pair::new(&keyed(), &link(20.0, 40, |l| l.loss = 0.3), 1);
    let counts = pair.upload(10 * MB).unwrap();
    assert!(counts.bytes_received < 10_700_000, "{counts:?}");
}

#[test]
fn a_block_completes_even_when_its_fresh_parity_runs_out() {
    let mut pair = Pair::new(&keyed(), &link(20.0, 10, |l| l.loss = 0.85), 1);
    let counts = pair.upload(160_000).unwrap();
    assert!(counts.packets_sent > 3 * 256, "{counts:?}");
}

#[test]
fn the_inner_code_follows_the_noise_up_and_back_down() {
    let mut pair = Pair::new(&keyed(), &link(20.0, 20, |_| {}), 1);
    let mut cost_at = |ber| {
        pair.change_link(&link(20.0, 20, |l| l.ber = ber));
        pair.upload(2 * MB).unwrap();
        let before = pair.client.channel.counts().bytes;
        pair.upload(2 * MB).unwrap();
        (pair.client.channel.counts().bytes - before) as f64 / 2e6
    };
    let costs = [0.0, 1e-2, 1e-3, 0.0].map(&mut cost_at);
    let bounds = [1.0..1.04, 1.3..1.5, 1.04..1.07, 1.0..1.05];
    assert!(costs.iter().zip(bounds).all(|(cost, bounds)| bounds.contains(cost)), "{costs:?}");
}

#[test]
fn scattered_errors_get_bch_and_bursts_or_high_rates_get_reed_solomon() {
    for (mbit, ber, ber_burst, family) in [
        (5.0, 0.0, 1.0, "none"),
        (5.0, 1e-3, 1.0, "bch:16383,"),
        (5.0, 1e-2, 1.0, "bch:3920,"),
        (5.0, 1e-3, 12.0, "rs:255,"),
        (80.0, 1e-2, 1.0, "rs:255,"),
    ] {
        let noisy = link(mbit, 20, |l| (l.ber, l.ber_burst) = (ber, ber_burst));
        let mut pair = Pair::new(&keyed(), &noisy, 1);
        pair.upload(MB).unwrap();
        let [sent, received] = [(&pair.client, 0), (&pair.server, 1)]
            .map(|(end, way)| end.connection.as_ref().unwrap().codes()[way].to_string());
        assert!(sent.starts_with(family) && received == sent, "{ber}: {sent}, {received}");
    }
}

#[test]
fn blocks_cut_for_a_clean_link_are_cut_again_when_noise_sets_in() {
    let mut pair = Pair::new(&keyed(), &link(20.0, 100, |_| {}), 1);
    let data = random_bytes(1, 4 * MB);
    pair.client.to_send = data.clone().into();
    pair.run_until(|pair| pair.server.received.len() > 2 * MB).unwrap();
    pair.change_link(&link(20.0, 100, |l| l.ber = 1e-2));
    pair.run_until(|pair| pair.server.received.len() >= data.len()).unwrap();
    assert!(pair.server.received == data);
}

#[test]
fn handshake_and_feedback_survive_the_noise_that_data_does() {
    for seed in 0..20 {
        let awful = link(2.0, 100, |l| (l.ber, l.loss) = (1e-2, 0.3));
        let mut pair = Pair::new(&keyed(), &awful, seed);
        pair.upload(20_000).unwrap();
        assert!(pair.elapsed < Duration::from_secs(2), "seed {seed}: {:?}", pair.elapsed);
    }
}

#[test]
fn both_directions_carry_data_at_once_through_every_kind_of_damage() {
    for (seed, config) in
        (0..).zip([keyed(), TransportConfig::default(), with_code("rs:60,40,fcr=1")])
    {
        let everything = link(10.0, 50, |l| {
            (l.loss, l.burst, l.ber, l.ber_burst) = (0.1, 4.0, 1e-3, 10.0);
            (l.jitter, l.reorder, l.duplicate) = (20 * MS, 0.2, 0.2);
            l.outages.push(400 * MS..900 * MS);
        });
        let mut pair = Pair::new(&config, &everything, seed);
        let up = random_bytes(1, MB);
        let down = random_bytes(2, MB);
        (pair.client.to_send, pair.server.to_send) = (up.clone().into(), down.clone().into());
        pair.run_until(|p| p.server.received.len() >= MB && p.client.received.len() >= MB).unwrap();
        assert!(pair.server.received == up && pair.client.received == down, "seed {seed}");
    }
}

#[test]
fn each_way_of_getting_nowhere_ends_at_the_timeout_with_its_cause() {
    let timeout = Duration::from_secs(5);
    for (code, conditions, cause) in [
        ("auto", link(20.0, 20, |l| l.loss = 1.0), ConnectionError::NoAnswer(timeout)),
        ("auto", link(20.0, 20, |l| l.outages.push(200 * MS..Duration::MAX)), {
            ConnectionError::Silent(timeout)
        }),
        ("none", link(20.0, 20, |l| l.ber = 5e-3), ConnectionError::Stalled),
    ] {
        let mut pair = Pair::new(&TransportConfig { timeout, ..with_code(code) }, &conditions, 1);
        assert_eq!(pair.upload(MB), Err(cause));
        assert!((timeout..timeout + 300 * MS).contains(&pair.elapsed), "{:?}", pair.elapsed);
    }
}

#[test]
fn a_quiet_connection_outlives_the_timeout() {
    let mut pair = Pair::new(&keyed(), &link(20.0, 20, |l| l.loss = 0.3), 1);
    pair.upload(1).unwrap();
    pair.run_for(Duration::from_hours(1)).unwrap();
    assert!(pair.upload(1).unwrap().packets_sent < 1500);
}
