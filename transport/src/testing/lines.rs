//! Serial lines: slow, noisy, half duplex, and greedy for XON and XOFF.

use std::time::{Duration, Instant};

use super::pair::{MS, keyed};
use super::wire::{Cable, Wire};
use super::{noise, seeds};
use crate::line::Line;
use crate::wire::packet::Side;
use crate::{LineOptions, TransportConfig};

fn cable(baud: u32, ber: f64, dropped: f64) -> Cable {
    Cable { baud, ber, dropped, delay: 20 * MS, ..Cable::default() }
}

/// As much as the line carries in this time.
fn seconds_of(seconds: u32, cable: Cable) -> Vec<u8> {
    noise(1, (seconds * cable.baud / 10) as usize)
}

#[test]
fn any_line_is_filled_whatever_it_does_to_bytes() {
    let doubling = Cable { doubled: 3e-4, ..cable(19_200, 0.0, 0.0) };
    let far = Cable { delay: 1000 * MS, ..cable(57_600, 1e-4, 0.0) };
    for (cable, seconds, least) in [
        (cable(1200, 0.0, 0.0), 200, 0.85),
        (cable(1200, 1e-3, 1e-4), 200, 0.7),
        (cable(1200, 1e-2, 1e-3), 100, 0.3),
        (cable(9600, 0.0, 0.0), 60, 0.93),
        (cable(9600, 1e-4, 0.0), 60, 0.93),
        (cable(9600, 5e-3, 0.0), 60, 0.85),
        (cable(9600, 0.0, 3e-3), 60, 0.25),
        (doubling, 40, 0.68),
        (cable(57_600, 2e-3, 1e-4), 20, 0.72),
        (cable(57_600, 1e-2, 0.0), 20, 0.8),
        (cable(57_600, 2e-2, 1e-4), 20, 0.4),
        (far, 40, 0.87),
        (cable(115_200, 0.0, 0.0), 15, 0.94),
        (cable(3_000_000, 0.0, 0.0), 3, 0.93),
        (cable(3_000_000, 1e-4, 1e-5), 3, 0.9),
    ] {
        for seed in seeds().unwrap_or(0..2) {
            let mut wire =
                Wire::new(&TransportConfig::default(), LineOptions::new(cable.baud), cable, seed);
            let share = wire.carry(&seconds_of(seconds, cable), &[]);
            assert!(
                share.as_ref().is_ok_and(|&share| share > least),
                "{cable:?} {seed}: {share:?}"
            );
        }
    }
}

#[test]
fn ends_that_take_turns_never_collide() {
    for (baud, delay, ber, dropped, least) in [
        (1200, 100, 0.0, 0.0, 0.5),
        (1200, 20, 1e-3, 1e-3, 0.3),
        (9600, 1, 0.0, 0.0, 0.75),
        (9600, 900, 1e-3, 0.0, 0.5),
        // It often loses a sign that hands it over.
        (9600, 50, 1e-3, 5e-3, 0.12),
        (115_200, 20, 1e-4, 1e-4, 0.65),
    ] {
        let cable = Cable { is_half_duplex: true, delay: delay * MS, ..cable(baud, ber, dropped) };
        let options = LineOptions { is_half_duplex: true, ..LineOptions::new(baud) };
        let data = seconds_of(30, cable);
        for seed in seeds().unwrap_or(0..2) {
            let mut wire = Wire::new(&keyed(), options, cable, seed);
            for (up, down) in [(&data[..], &[][..]), (&[], &data), (&data, &data)] {
                let share = wire.carry(up, down);
                assert!(
                    share.as_ref().is_ok_and(|&share| share > least),
                    "{cable:?} {seed}: {share:?}"
                );
            }
            wire.run_for(Duration::from_mins(1)).unwrap();
            assert_eq!(wire.collisions, 0, "{cable:?} {seed}");
        }
    }
}

#[test]
fn ends_that_are_not_told_to_take_turns_collide() {
    let cable = Cable { is_half_duplex: true, ..cable(9600, 0.0, 0.0) };
    let mut wire = Wire::new(&keyed(), LineOptions::new(9600), cable, 1);
    _ = wire.carry(&seconds_of(30, cable), &[]);
    assert!(wire.collisions > 100, "{}", wire.collisions);
}

#[test]
fn all_byte_values_pass_a_line_that_eats_flow_control_only_if_escaped() {
    let cable = Cable { has_software_flow_control: true, ..cable(57_600, 1e-5, 0.0) };
    let every_value: Vec<u8> = (0..=255).cycle().take(100_000).collect();
    let [plain, escaped] = [false, true].map(|is_escaped| {
        let options = LineOptions { is_escaped, ..LineOptions::new(cable.baud) };
        let mut wire = Wire::new(&TransportConfig::default(), options, cable, 1);
        // The worst for escaping, were it not for the whitening.
        let shares = [&every_value, &vec![0x11; 100_000]].map(|data| wire.carry(data, &[]));
        shares.map(|share| share.unwrap_or(0.0))
    });
    assert!(escaped.iter().all(|&share| share > 0.85) && plain[0] < 0.3, "{plain:?} {escaped:?}");
}

#[test]
fn a_radio_that_is_slower_than_its_port_is_never_overrun() {
    let cable = cable(4800, 1e-4, 0.0);
    let options = LineOptions { air: Some(4800), ..LineOptions::new(115_200) };
    let mut wire = Wire::new(&TransportConfig::default(), options, cable, 1);
    let share = wire.carry(&seconds_of(60, cable), &[]).unwrap();
    assert!(share > 0.8 && wire.longest_backlog < 32.0, "{share} {}", wire.longest_backlog);
}

#[test]
fn an_end_that_hears_its_own_signs_leaves_the_turn_to_the_other() {
    let options = LineOptions { is_half_duplex: true, ..LineOptions::new(9600) };
    let mut now = Instant::now();
    let (mut client, mut written) = (Line::new(now, options, Side::Client), Vec::new());
    for _ in 0..6000 {
        now += MS;
        let bytes = client.poll_write(now).to_vec();
        client.on_written(now, bytes.len());
        written.extend(bytes);
    }
    let mut server = Line::new(now, options, Side::Server);
    for end in [&mut client, &mut server] {
        end.handle_bytes(now, &written, |_| panic!("a sign is no packet"));
    }
    assert!(server.is_ready(now) && !client.is_ready(now));
}
