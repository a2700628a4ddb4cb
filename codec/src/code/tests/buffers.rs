//! Tests of encoding and decoding byte buffers.

use std::time::Duration;

use proptest::prelude::*;

use super::*;
use crate::channel::{Channel, Conditions};
use crate::{BeyondRepair, noise, seeded};

fn encoded(spec: &str, message: &[u8]) -> (Code, Vec<u8>) {
    let (code, mut buffer) = (spec.parse::<Code>().unwrap(), Vec::new());
    code.encode(message, &mut buffer);
    (code, buffer)
}

fn decoded(code: &Code, received: &[u8], erasures: &[usize]) -> Option<Vec<u8>> {
    let mut message = Vec::new();
    code.decode(received, erasures, &mut message).ok().map(|_| message)
}

/// QR codes use this field and these roots: version 1-M with the text "HELLO WORLD".
#[test]
fn matches_a_qr_code_block() {
    let message = [32, 91, 11, 120, 209, 114, 220, 77, 67, 64, 236, 17, 236, 17, 236, 17];
    let (_, word) = encoded("rs:26,16", &message);
    assert_eq!(word[16..], [196, 35, 39, 119, 235, 215, 231, 226, 93, 23]);
}

#[test]
fn interleaving_shares_a_burst_among_the_words() {
    let message = noise(1, 1200);
    let (code, buffer) = encoded("rs:255,239", &message);
    let (words, start) = (6, 1170);
    let burst = |len| {
        let mut damaged = buffer.clone();
        damaged[start..start + len].iter_mut().for_each(|byte| *byte = !*byte);
        damaged
    };
    assert_eq!(decoded(&code, &burst(8 * words), &[]).as_ref(), Some(&message));
    assert_eq!(decoded(&code, &burst(8 * words + 1), &[]), None);

    let mut erasures: Vec<_> = (start..start + 16 * words).chain([start, 9999]).collect();
    assert_eq!(decoded(&code, &burst(16 * words), &erasures), Some(message));
    erasures.push(0);
    assert_eq!(decoded(&code, &burst(16 * words), &erasures), None);
}

#[test]
fn the_predicted_failure_rate_is_the_measured_one() {
    const TRIALS: usize = 4000;
    for (spec, ber) in [
        ("none", 1e-4),
        ("rs:255,247", 1e-3),
        ("rs:60,40", 1.5e-2),
        ("bch:1023,923", 4e-3),
        ("golay:24", 1e-2),
        ("interleave:4(hamming:12,8)", 2e-3),
    ] {
        let message = noise(1, 720);
        let (code, buffer) = encoded(spec, &message);
        let mut channel = Channel::new(&Conditions { ber, ..Conditions::default() }, 1).unwrap();
        let failures = (0..TRIALS).filter(|_| {
            channel.send(Duration::ZERO, buffer.clone(), ());
            let (received, ()) = channel.receive(Duration::ZERO).unwrap();
            decoded(&code, &received, &[]).as_ref() != Some(&message)
        });
        let measured = failures.count() as f64 / TRIALS as f64;
        let predicted = code.failure_probability(message.len(), ber).value;
        let deviation = (predicted * (1.0 - predicted) / TRIALS as f64).sqrt();
        assert!((measured - predicted).abs() < 4.0 * deviation, "{spec}: {measured} {predicted}");
    }
}

#[test]
fn every_code_carries_buffers_of_every_length_through_damage_at_its_radius() {
    let rng = &mut SeededRng::new(1);
    for &spec in SMALL.iter().chain(LARGE) {
        let code = code(spec);
        let (corrects, width) =
            (code.parameters().corrects().unwrap(), code.scheme().shape().width());
        for len in (0..20).chain([63, 64, 65, 257, 700]) {
            let (message, mut buffer, mut out) = (noise(len as u64, len), vec![7], vec![7]);
            code.encode(&message, &mut buffer);
            let received = &mut buffer[1..];
            assert_eq!(
                (received.len(), code.capacity(received.len())),
                (code.encoded_len(len), len),
                "{spec}"
            );
            assert!(code.peek(received).is_none_or(|peeked| peeked == message), "{spec}");

            // The last byte may end in bits that are not part of any word.
            let flips = places(rng, (8 * received.len()).saturating_sub(7), corrects);
            for bit in &flips {
                received[bit / 8] ^= 0x80 >> (bit % 8);
            }
            let corrections =
                code.decode(received, &[], &mut out).map(|corrections| corrections.bits);
            assert_eq!(
                (corrections, &out[1..]),
                (Ok(flips.len()), &message[..]),
                "{spec}, {len} bytes"
            );

            for bit in &flips {
                received[bit / 8] ^= 0x80 >> (bit % 8);
            }
            let count = code.parameters().detects().unwrap() / (1 + 7_usize.div_ceil(width));
            let erasures = places(rng, received.len(), count);
            for &at in &erasures {
                received[at] = rng.next_u64() as u8;
            }
            assert_eq!(decoded(&code, received, &erasures), Some(message), "{spec}, {len} bytes");

            let (garbage, mut out) = (noise(3, received.len() + len % 2), vec![7]);
            let outcome = code.decode(&garbage, &places(rng, garbage.len(), len % 3), &mut out);
            assert_eq!(
                out.len(),
                1 + outcome.map_or(0, |_| code.capacity(garbage.len())),
                "{spec}"
            );
        }
        assert_eq!(code.encoded_len(usize::MAX), usize::MAX, "{spec}");
    }
}

#[test]
fn words_are_packed_end_to_end() {
    assert_eq!(encoded("hamming:7,4", &[0b1011_0001]).1, [0b0110_0111, 0b1010_0100]);
    assert_eq!(encoded("conv:3,7,5", &[0b1011_0000]).1, [0b1110_0001, 0b0111_0000, 0]);
    assert_eq!(code("bch:16383,16243").encoded_len(100), 100 + 140_usize.div_ceil(8));
    assert_eq!(encoded("codebook:101", b"as it is").1, b"as it is");
}

#[test]
fn interleaving_corrects_a_burst_as_many_times_longer_as_it_is_deep() {
    let message = noise(1, 96);
    let (code, buffer) = encoded("interleave:16(golay:24)", &message);
    for start in 0..=buffer.len() - 6 {
        let mut damaged = buffer.clone();
        damaged[start..start + 6].iter_mut().for_each(|byte| *byte = !*byte);
        assert_eq!(decoded(&code, &damaged, &[]).as_ref(), Some(&message));
    }
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn lengths_agree_and_messages_return(k in 1..200_usize, parity in 1..56_usize, len in 0..900_usize) {
        let message = noise(2, len);
        let (code, buffer) = encoded(&format!("rs:{},{k}", k + parity), &message);
        prop_assert_eq!(buffer.len(), code.encoded_len(len));
        prop_assert_eq!(code.peek(&buffer), Some(&message[..]));
        prop_assert_eq!(decoded(&code, &buffer, &[]), Some(message));
        let capacity = code.capacity(len);
        prop_assert!(code.encoded_len(capacity) <= len && code.encoded_len(capacity + 1) > len);
    }

    #[test]
    fn noise_is_refused_and_nothing_is_appended(len in 1..2000_usize) {
        let (code, mut out) = ("rs:255,223".parse::<Code>().unwrap(), vec![7]);
        prop_assert_eq!(code.decode(&noise(len as u64, len), &[], &mut out), Err(BeyondRepair));
        prop_assert_eq!(out, [7]);
    }
}
