//! Checks the example at the end of `docs/wire-format.md` against the packets of a real connection.

use super::pair::{Pair, link};
use crate::TransportConfig;

/// The record that asks for a listing of `logs`. The tests of `mendlink-files` check these bytes.
const LIST_LOGS: &[u8] = b"\x06\x00\x06\x0a\x04logs";

#[test]
fn the_first_packets_of_a_listing_are_as_documented() {
    let mut pair = Pair::new(&TransportConfig::default(), &link(20.0, 20, |_| {}), 1);
    pair.start_capture();
    pair.client.to_send = LIST_LOGS.to_vec().into();
    pair.run_until(|pair| !pair.server.received.is_empty()).unwrap();

    let client = pair.client.captured();
    let server = pair.server.captured();
    let example = include_str!("../../../docs/wire-format.md").rsplit("```").nth(1).unwrap();
    let documented = example.trim().split("\n\n").map(|packet| {
        let fields = packet.lines().filter_map(|line| line.split("  ").next());
        fields.collect::<String>().replace(' ', "")
    });
    let sent = [&client[0], &server[0], &client[4]].map(hex::encode);
    assert_eq!(documented.collect::<Vec<_>>(), sent);
}
