//! Any text that a user supplies as an address or a secret is either parsed or refused.

use mendlink_net::{Address, Token};
use mendlink_text::Printable;
use mendlink_transport::Key;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), cases: 1000, ..ProptestConfig::default() })]

    #[test]
    fn an_address_that_parses_prints_as_itself(text in r"(udp|grpcs?|x)://[\[\]:a1.é]{0,6}:?[0-9]{0,6}/?|serial://(%20|[/a ?%é]){0,4}\?((baud|air)=[0-9]{3,5}&?|duplex=half&?){0,3}") {
        if let Ok(address) = text.parse::<Address>() {
            prop_assert_eq!(address.to_string().parse(), Ok(address));
        }
    }

    #[test]
    fn any_text_is_a_secret_or_not_and_prints_safely(text in ".{0,70}|[0-9a-f \n]{64,66}") {
        let digits = text.split_whitespace().collect::<String>().to_lowercase();
        prop_assert!(text.parse::<Key>().ok().is_none_or(|key| key.reveal() == digits));
        prop_assert!(text.parse::<Token>().is_err() || text.trim().is_ascii());
        prop_assert!(!Printable(text.as_bytes()).to_string().contains(char::is_control));
    }
}
