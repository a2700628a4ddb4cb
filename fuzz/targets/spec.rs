//! Fuzzes the parser of code specs, and the encoder and decoders of each code that it accepts. The
//! first line of the input is the spec, and the rest serves as both a message and a received word.
#![no_main]

use std::time::Duration;

use mendlink_codec::Code;

// Codes beyond these limits are skipped, because they would leave time for few inputs.
const MAX_CODE_LENGTH: usize = 2000;
const MAX_DECODING_TIME: Duration = Duration::from_millis(20);

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = input.splitn(2, |&byte| byte == b'\n');
    let spec = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let bytes = parts.next().unwrap_or_default();
    if Code::from_peer(&spec, MAX_CODE_LENGTH).is_err_and(|error| error.is_too_long()) {
        return;
    }
    let is_quick = |code: &Code| code.decoding_cost(bytes.len()) < MAX_DECODING_TIME;
    let Some(code) = spec.parse::<Code>().ok().filter(is_quick) else { return };
    let again = code.to_string().parse::<Code>().map(|code| code.to_string());
    assert_eq!(again, Ok(code.to_string()));
    assert!((0.0..=1.0).contains(&code.failure_probability(bytes.len(), 1e-3).value));

    let mut encoded = Vec::new();
    let mut decoded = Vec::new();
    code.encode(bytes, &mut encoded);
    assert_eq!(encoded.len(), code.encoded_len(bytes.len()));
    assert!(code.decode(&encoded, &[], &mut decoded).is_ok() && decoded == bytes);
    // Arbitrary input may fail to decode, but must not cause a panic.
    let erasures: Vec<_> = bytes.iter().take(bytes.len() % 9).map(|&at| at.into()).collect();
    _ = code.decode(bytes, &erasures, &mut decoded);
    _ = code.decode_soft(&bytes.iter().map(|byte| byte.cast_signed()).collect::<Vec<_>>());
    if let Ok(word) = code.word(&String::from_utf8_lossy(bytes)) {
        _ = (code.encode_word(&word), code.decode_word(&word), code.syndrome(&word));
    }
});
