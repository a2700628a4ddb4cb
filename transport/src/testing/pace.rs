//! Tests of the sender's rate, packet size and window.

use std::time::Duration;

use mendlink_codec::channel::Trace;

use super::cubic::Cubic;
use super::pair::{MS, Pair, keyed, link};
use super::random_bytes;
use super::shared_link::SharedLink;
use crate::{Acceptor, AcceptorConfig, Entropy, Features, TransportConfig, WindowBudget};

const MB: usize = 1_000_000;

#[test]
fn the_link_is_filled_but_not_flooded() {
    for (name, conditions) in [
        ("clean", link(8.0, 30, |_| {})),
        ("lossy", link(8.0, 80, |l| l.loss = 0.25)),
        ("shallow queue", link(8.0, 50, |l| l.queue = 6 * MS)),
        ("lossy, shallow queue", link(8.0, 50, |l| (l.loss, l.queue) = (0.1, 6 * MS))),
    ] {
        let mut pair = Pair::new(&keyed(), &conditions, 1);
        pair.upload(10 * MB).unwrap();
        let share = 10.0 / pair.elapsed.as_secs_f64() / (1.0 - conditions.loss);
        let counts = pair.client.channel.counts();
        let overflow = counts.overflowed as f64 / counts.packets as f64;
        assert!(
            share > 0.85 && overflow < 0.1,
            "{name}: {share:.3} full, {overflow:.3} overflowed"
        );
    }
}

#[test]
fn a_first_flight_that_swamps_a_slow_link_does_not_stall_it() {
    for kbit in [32_u32, 64, 128, 256, 512, 1000, 2000] {
        for round_trip in [0, 10, 40, 200] {
            let mut pair = Pair::new(&keyed(), &link(f64::from(kbit) / 1e3, round_trip, |_| {}), 1);
            pair.upload(20 * 125 * kbit as usize).unwrap();
            let share = 20.0 / pair.elapsed.as_secs_f64();
            let overflowed = pair.client.channel.counts().overflowed;
            assert!(
                share > 0.7 && overflowed < 500,
                "{kbit}, {round_trip}: {share:.2}, {overflowed}"
            );
        }
    }
}

#[test]
fn a_rate_cap_holds_for_hellos_too() {
    let capped = TransportConfig { rate: Some(1000), ..keyed() };
    let mut pair = Pair::new(&capped, &link(1.0, 20, |l| l.loss = 1.0), 1);
    assert!(pair.upload(1).is_err());
    let counts = pair.client.channel.counts();
    assert!(counts.bytes + 28 * (counts.packets - 3) < 125 * 60 + 500, "{counts:?}");
}

#[test]
fn the_pace_follows_the_link_down_and_back_up() {
    let mut pair = Pair::new(&keyed(), &link(16.0, 40, |_| {}), 1);
    for mbit in [16.0, 4.0, 16.0] {
        pair.change_link(&link(mbit, 40, |_| {}));
        pair.upload(3 * MB).unwrap();
        let began = pair.elapsed;
        let overflowed = pair.client.channel.counts().overflowed;
        pair.upload(3 * MB).unwrap();
        let share = 24.0 / mbit / pair.elapsed.saturating_sub(began).as_secs_f64();
        let overflowed = pair.client.channel.counts().overflowed - overflowed;
        assert!(
            share > 0.85 && overflowed < 50,
            "{mbit}: {share:.3} full, {overflowed} overflowed"
        );
    }
}

#[test]
fn a_rate_cap_counts_parity_and_headers() {
    let capped = TransportConfig { rate: Some(4_000_000), ..keyed() };
    let mut pair = Pair::new(&capped, &link(100.0, 20, |l| l.loss = 0.2), 1);
    pair.upload(2 * MB).unwrap();
    let counts = pair.client.channel.counts();
    let rate = 8.0 * (counts.bytes + 28 * counts.packets) as f64 / pair.elapsed.as_secs_f64();
    assert!((3.6e6..=4e6).contains(&rate), "{rate}");
}

#[test]
fn loss_rarely_costs_a_small_file_another_round_trip() {
    let time = |loss, seed| {
        let mut pair = Pair::new(&keyed(), &link(20.0, 200, |l| l.loss = loss), seed);
        pair.upload(30_000).unwrap();
        pair.elapsed
    };
    let clean = time(0.0, 0);
    assert!(clean < 400 * MS, "{clean:?}");
    let late = (0..100).filter(|&seed| time(0.08, seed) > clean + 100 * MS).count();
    assert!(late <= 2, "{late}");
}

#[test]
fn packets_grow_to_what_the_path_and_the_user_allow() {
    for (ceiling, path, settled) in [
        (1500, 1500, 1500),
        (1500, 1420, 1400),
        (300, 300, 300),
        (9000, 1500, 1500),
        (9000, 9000, 9000),
    ] {
        let config = TransportConfig { mtu: ceiling, ..keyed() };
        let mut pair = Pair::new(&config, &link(20.0, 20, |l| l.mtu = Some(path)), 1);
        pair.client.capture = Some(Vec::new());
        pair.upload(1000 * usize::from(ceiling)).unwrap();
        let mut sizes: Vec<_> =
            pair.client.captured().iter().map(|packet| packet.len() + 28).collect();
        sizes.sort_unstable();
        assert_eq!(sizes[sizes.len() * 2 / 3], settled);
        assert!(sizes[sizes.len() - 1] <= usize::from(ceiling));
    }
}

#[test]
fn packets_are_short_only_while_long_ones_are_lost_more_often() {
    let mut pair = Pair::new(&keyed(), &link(10.0, 30, |_| {}), 1);
    for (ber, loss, sizes) in [
        (1e-4, 0.0, 280..420),
        (0.0, 0.0, 1490..1501),
        (0.0, 0.3, 1490..1501),
        (3e-4, 0.0, 160..260),
        (3e-5, 0.0, 450..750),
    ] {
        pair.change_link(&link(10.0, 30, |l| (l.ber, l.loss, l.drops_damaged) = (ber, loss, true)));
        pair.upload(2 * MB).unwrap();
        pair.start_capture();
        pair.upload(2 * MB).unwrap();
        let mut sent: Vec<_> =
            pair.client.captured().iter().map(|packet| packet.len() + 28).collect();
        sent.sort_unstable();
        assert!(sizes.contains(&sent[sent.len() / 2]), "{ber}, {loss}: {}", sent[sent.len() / 2]);
    }
}

/// On such a link, long packets vanish among short ones that arrive, just as with a small MTU.
#[test]
fn bit_errors_that_drop_long_packets_do_not_pass_for_a_small_mtu() {
    let checked = link(2.0, 40, |l| (l.ber, l.drops_damaged) = (3e-4, true));
    for seed in 1..=6 {
        let mut pair = Pair::new(&keyed(), &checked, seed);
        pair.upload(MB).unwrap();
        let share = 4.0 / pair.elapsed.as_secs_f64();
        assert!(share > 0.3, "seed {seed}: {share:.3}");
    }
}

/// A deep queue has taught the sender to take any loss without delay for the link's own.
#[test]
fn overflow_that_passes_for_background_loss_does_not_spiral() {
    let policed = link(2.0, 4, |l| (l.loss, l.bucket) = (0.5, Some(10_000)));
    for seed in 1..=4 {
        let mut pair = Pair::new(&keyed(), &link(2.0, 4, |l| l.loss = 0.5), seed);
        pair.upload(MB).unwrap();
        pair.change_link(&policed);
        pair.upload(3 * MB).unwrap();
        let counts = pair.client.channel.counts();
        assert!(counts.overflowed < counts.packets * 2 / 3, "seed {seed}: {counts:?}");
    }
}

#[test]
fn overtaken_shards_are_not_sent_again() {
    let scattered = link(10.0, 50, |l| l.scatter = 50 * MS);
    let counts = Pair::new(&keyed(), &scattered, 1).upload(10 * MB).unwrap();
    assert!(counts.bytes_received < 10_600_000, "{counts:?}");
}

#[test]
fn the_queue_is_long_only_while_the_rate_varies() {
    let varying =
        link(10.0, 50, |l| (l.trace, l.queue) = (Some(Trace::random(10e6, 0.5, 1)), 400 * MS));
    let mut pair = Pair::new(&keyed(), &varying, 1);
    for (conditions, delays) in
        [(varying, 40..110), (link(10.0, 50, |l| l.queue = 400 * MS), 0..20)]
    {
        pair.client.channel.set_conditions(&conditions).unwrap();
        pair.upload(10 * MB).unwrap();
        let before = pair.client.channel.counts();
        pair.upload(5 * MB).unwrap();
        let after = pair.client.channel.counts();
        let waited = after.queue_time.saturating_sub(before.queue_time);
        let delay = waited.as_millis() as u64 / (after.packets - before.packets);
        assert!(delays.contains(&delay), "{delay} ms");
    }
}

#[test]
fn a_reader_that_pauses_holds_the_sender_back_for_as_long_as_it_likes() {
    let mut pair = Pair::new(&keyed(), &link(50.0, 10, |l| l.loss = 0.1), 1);
    let data = random_bytes(1, 6 * MB);
    pair.client.to_send = data.clone().into();
    pair.server.is_reading = false;
    pair.run_for(Duration::from_mins(5)).unwrap();
    assert!(pair.server.counts().bytes_received < 1_500_000, "{:?}", pair.server.counts());
    assert!(pair.client.to_send.len() > 3 * MB);

    pair.server.is_reading = true;
    pair.run_until(|pair| pair.server.received.len() >= data.len()).unwrap();
    assert!(pair.server.received == data);
}

#[test]
fn a_small_file_on_a_long_lossy_link_takes_little_over_two_round_trips() {
    let round_trips = |seed| {
        let mut pair = Pair::new(&keyed(), &link(20.0, 300, |l| l.loss = 0.1), seed);
        pair.upload(50_000).unwrap();
        // The receiver's confirmation would take another half of a round trip.
        pair.elapsed.as_secs_f64() / 0.3 + 0.5
    };
    let mut times: Vec<_> = (0..200).map(round_trips).collect();
    times.sort_by(f64::total_cmp);
    assert!(times[100] < 2.2 && times[190] < 3.0 && times[199] < 4.5, "{times:.1?}");
}

#[test]
fn a_reader_that_pauses_on_a_short_link_is_left_with_little() {
    let short = link(2000.0, 0, |l| l.delay = MS / 10);
    let mut pair = Pair::new(&keyed(), &short, 1);
    pair.upload(30_000_000).unwrap();
    let before = pair.server.counts().bytes_received;
    (pair.client.to_send, pair.server.is_reading) = (vec![0; 30_000_000].into(), false);
    pair.run_for(200 * MS).unwrap();
    let held = pair.server.counts().bytes_received - before;
    assert!((500_000..1_200_000).contains(&held), "{held}");
}

#[test]
fn the_window_is_the_smaller_of_the_two_and_bounds_what_is_in_flight() {
    for (asked, allowed) in [(100_000, 1 << 30), (1 << 30, 100_000)] {
        let config = TransportConfig { window: asked, ..keyed() };
        let mut pair = Pair::new(&config, &link(50.0, 100, |_| {}), 1);
        let acceptor_config =
            AcceptorConfig { key: config.key, max_window: allowed, ..None.into() };
        pair.acceptor = Acceptor::new(acceptor_config, 1, Entropy::from_seed(b"server"));
        pair.upload(MB).unwrap();
        let windows = [&pair.client, &pair.server]
            .map(|end| end.connection.as_ref().unwrap().status().window);
        assert_eq!(windows, [100_000; 2]);
        assert!(pair.elapsed > 1000 * MS, "{:?}", pair.elapsed);
    }
}

#[test]
fn the_window_grows_to_what_the_link_needs_if_both_ends_can_afford_it() {
    let window = 1 << 20;
    let [ample, little] = [1 << 30, 500_000];
    for (client_budget, server_budget, server_features, grown) in [
        (ample, ample, Features::ALL, 16 << 20..=32 << 20),
        (little, ample, Features::ALL, window + little..=window + little),
        (ample, little, Features::ALL, window + little..=window + little),
        (ample, ample, Features::NONE, window..=window),
    ] {
        let window_budget = WindowBudget::new(client_budget);
        let config = TransportConfig { window, window_budget, features: Features::ALL, ..keyed() };
        let mut pair = Pair::new(&config, &link(40.0, 400, |l| l.loss = 0.1), 1);
        let acceptor_config = AcceptorConfig {
            window_budget: WindowBudget::new(server_budget),
            features: server_features,
            ..config.key.into()
        };
        pair.acceptor = Acceptor::new(acceptor_config, 1, Entropy::from_seed(b"server"));
        pair.upload(30 * MB).unwrap();
        let window = pair.client.connection.as_ref().unwrap().status().window;
        assert!(grown.contains(&window), "{window}");
        assert_eq!(pair.elapsed < 10_500 * MS, window > 2 << 20, "{:?}", pair.elapsed);
    }
}

#[test]
fn a_background_transfer_takes_the_link_back_once_the_other_flow_has_gone() {
    let conditions = link(10.0, 40, |l| (l.queue, l.jitter) = (60 * MS, 2 * MS));
    let mut shared = SharedLink::new(&conditions, &conditions, 1);
    shared.add_upload(&TransportConfig { is_background: true, ..keyed() }, usize::MAX);
    let mut share_after = |has_other_flow: bool, seconds| {
        if has_other_flow {
            shared.cubic = Some(Cubic::new());
        } else if let Some(cubic) = &mut shared.cubic {
            cubic.is_stopped = true;
        }
        shared.run_for(Duration::from_secs(seconds));
        let before = shared.uploads[0].delivered;
        shared.run_for(Duration::from_secs(4));
        (shared.uploads[0].delivered - before) as f64 / 5e6
    };
    let taken = [share_after(false, 1), share_after(true, 20), share_after(false, 15)];
    assert!(taken[0] > 0.9 && taken[1] < 0.05 && taken[2] > 0.9, "{taken:?}");
}

#[test]
fn an_outage_is_not_remembered_as_loss() {
    let outage = link(20.0, 40, |l| l.outages.push(1000 * MS..4000 * MS));
    let counts = Pair::new(&keyed(), &outage, 1).upload(10 * MB).unwrap();
    assert!(counts.bytes_received < 10_500_000, "{counts:?}");
}
