//! Both ends of a connection agree on the features that they may use.

use super::pair::{Pair, keyed, link};
use crate::{Acceptor, AcceptorConfig, Entropy, Features, TransportConfig};

/// The features that the client and the server each find they may use.
fn agreed(client: &TransportConfig, server: Features) -> [Features; 2] {
    let mut pair = Pair::new(client, &link(20.0, 20, |_| {}), 1);
    let config = AcceptorConfig { features: server, ..client.key.clone().into() };
    pair.acceptor = Acceptor::new(config, 1, Entropy::from_seed(b""));
    pair.client.to_send = vec![7].into();
    pair.run_until(|pair| !pair.server.received.is_empty()).unwrap();
    [&pair.client, &pair.server].map(|end| end.connection.as_ref().unwrap().status().features)
}

#[test]
fn both_ends_use_only_what_both_have() {
    let of_a_later_version = Features(Features::ALL.0 | 1 << 63);
    for (client, server, both) in [
        (Features::ALL, Features::ALL, Features::ALL),
        (Features::ALL, Features::NONE, Features::NONE),
        (Features::NONE, Features::ALL, Features::NONE),
        (of_a_later_version, Features::ALL, Features::ALL),
        (Features::ALL, of_a_later_version, Features::ALL),
        (Features(0b011), Features(0b110), Features(0b010)),
    ] {
        for config in [keyed(), TransportConfig::default()] {
            assert_eq!(agreed(&TransportConfig { features: client, ..config }, server), [both; 2]);
        }
    }
}

#[test]
fn a_hello_with_no_room_for_features_goes_without_them() {
    let code = "hsiao:72,64".parse::<mendlink_codec::Code>().unwrap().to_linear().unwrap();
    let plain = TransportConfig { code: code.try_into().ok(), ..TransportConfig::default() };
    let with_mtu = |mtu| TransportConfig { mtu, ..plain.clone() };
    let tightest = (256..1200).map(with_mtu).find(|config| config.check().is_ok()).unwrap();
    let roomier = with_mtu(tightest.mtu + 50);
    for (config, both) in [(tightest, Features::NONE), (roomier, Features::ALL)] {
        let config = TransportConfig { features: Features::ALL, ..config };
        assert_eq!(agreed(&config, Features::ALL), [both; 2]);
    }
}
