//! Tests on serial lines that are slow, noisy or half duplex, or that act on XON and XOFF.

use std::time::Duration;

use super::pair::{MS, keyed};
use super::serial_pair::{LineConditions, SerialPair};
use super::{random_bytes, seeds_from_env};
use crate::line::Line;
use crate::wire::packet::Side;
use crate::{LineOptions, TransportConfig};

fn cable(baud: u32, ber: f64, dropped: f64) -> LineConditions {
    LineConditions { baud, ber, dropped, delay: 20 * MS, ..LineConditions::default() }
}

/// As many random bytes as the line carries in `seconds`.
fn seconds_of(seconds: u32, cable: LineConditions) -> Vec<u8> {
    random_bytes(1, (seconds * cable.baud / 10) as usize)
}

#[test]
fn any_line_is_filled_whatever_it_does_to_bytes() {
    let doubling = LineConditions { doubled: 3e-4, ..cable(19_200, 0.0, 0.0) };
    let far = LineConditions { delay: 1000 * MS, ..cable(57_600, 1e-4, 0.0) };
    for (cable, seconds, min_share) in [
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
        for seed in seeds_from_env().unwrap_or(0..2) {
            let mut pair = SerialPair::new(
                &TransportConfig::default(),
                LineOptions::new(cable.baud),
                cable,
                seed,
            );
            let share = pair.carry(&seconds_of(seconds, cable), &[]);
            assert!(
                share.as_ref().is_ok_and(|&share| share > min_share),
                "{cable:?} {seed}: {share:?}"
            );
        }
    }
}

#[test]
fn ends_that_take_turns_never_collide() {
    for (baud, delay, ber, dropped, min_share) in [
        (1200, 100, 0.0, 0.0, 0.5),
        (1200, 20, 1e-3, 1e-3, 0.3),
        (9600, 1, 0.0, 0.0, 0.75),
        (9600, 900, 1e-3, 0.0, 0.5),
        // This line often loses a handover signal.
        (9600, 50, 1e-3, 5e-3, 0.12),
        (115_200, 20, 1e-4, 1e-4, 0.65),
    ] {
        let cable =
            LineConditions { is_half_duplex: true, delay: delay * MS, ..cable(baud, ber, dropped) };
        let options = LineOptions { is_half_duplex: true, ..LineOptions::new(baud) };
        let data = seconds_of(30, cable);
        for seed in seeds_from_env().unwrap_or(0..2) {
            let mut pair = SerialPair::new(&keyed(), options, cable, seed);
            for (up, down) in [(&data[..], &[][..]), (&[], &data), (&data, &data)] {
                let share = pair.carry(up, down);
                assert!(
                    share.as_ref().is_ok_and(|&share| share > min_share),
                    "{cable:?} {seed}: {share:?}"
                );
            }
            pair.run_for(Duration::from_mins(1)).unwrap();
            assert_eq!(pair.collisions, 0, "{cable:?} {seed}");
        }
    }
}

#[test]
fn ends_that_are_not_told_to_take_turns_collide() {
    let cable = LineConditions { is_half_duplex: true, ..cable(9600, 0.0, 0.0) };
    let mut pair = SerialPair::new(&keyed(), LineOptions::new(9600), cable, 1);
    _ = pair.carry(&seconds_of(30, cable), &[]);
    assert!(pair.collisions > 100, "{}", pair.collisions);
}

#[test]
fn all_byte_values_pass_a_line_that_eats_flow_control_only_if_escaped() {
    let cable = LineConditions { has_software_flow_control: true, ..cable(57_600, 1e-5, 0.0) };
    let every_value: Vec<u8> = (0..=255).cycle().take(100_000).collect();
    let [plain, escaped] = [false, true].map(|is_escaped| {
        let options = LineOptions { is_escaped, ..LineOptions::new(cable.baud) };
        let mut pair = SerialPair::new(&TransportConfig::default(), options, cable, 1);
        // Nothing but XON would be the worst case for escaping, if packets were not whitened.
        let shares = [&every_value, &vec![0x11; 100_000]].map(|data| pair.carry(data, &[]));
        shares.map(|share| share.unwrap_or(0.0))
    });
    assert!(escaped.iter().all(|&share| share > 0.85) && plain[0] < 0.3, "{plain:?} {escaped:?}");
}

#[test]
fn a_radio_that_is_slower_than_its_port_is_never_overrun() {
    let cable = cable(4800, 1e-4, 0.0);
    let options = LineOptions { air: Some(4800), ..LineOptions::new(115_200) };
    let mut pair = SerialPair::new(&TransportConfig::default(), options, cable, 1);
    let share = pair.carry(&seconds_of(60, cable), &[]).unwrap();
    assert!(share > 0.8 && pair.longest_backlog < 32.0, "{share} {}", pair.longest_backlog);
}

#[test]
fn an_end_that_hears_its_own_signals_leaves_the_turn_to_the_other() {
    let options = LineOptions { is_half_duplex: true, ..LineOptions::new(9600) };
    let mut now = crate::virtual_clock::origin();
    let mut client = Line::new(now, options, Side::Client);
    let mut written = Vec::new();
    for _ in 0..6000 {
        now += MS;
        let bytes = client.poll_write(now).to_vec();
        client.on_written(now, bytes.len());
        written.extend(bytes);
    }
    let mut server = Line::new(now, options, Side::Server);
    for end in [&mut client, &mut server] {
        end.handle_bytes(now, &written, |_| panic!("a signal is not a packet"));
    }
    assert!(server.is_ready(now) && !client.is_ready(now));
}
