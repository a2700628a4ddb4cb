//! Code specs, and the codes that they name.
#![no_main]

use std::time::Duration;

use mendlink_codec::Code;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = input.splitn(2, |&byte| byte == b'\n');
    let spec = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let bytes = parts.next().unwrap_or_default();
    // Long words and slow decoders would leave time for few inputs.
    if Code::from_peer(&spec, 2000).is_err_and(|error| error.is_too_long()) {
        return;
    }
    let is_quick = |code: &Code| code.decoding_cost(bytes.len()) < Duration::from_millis(20);
    let Some(code) = spec.parse::<Code>().ok().filter(is_quick) else { return };
    let again = code.to_string().parse::<Code>().map(|code| code.to_string());
    assert_eq!(again, Ok(code.to_string()));
    assert!((0.0..=1.0).contains(&code.failure_probability(bytes.len(), 1e-3).value));

    let (mut encoded, mut decoded) = (Vec::new(), Vec::new());
    code.encode(bytes, &mut encoded);
    assert_eq!(encoded.len(), code.encoded_len(bytes.len()));
    assert!(code.decode(&encoded, &[], &mut decoded).is_ok() && decoded == bytes);
    let erasures: Vec<_> = bytes.iter().take(bytes.len() % 9).map(|&at| at.into()).collect();
    _ = code.decode(bytes, &erasures, &mut decoded);
    _ = code.decode_soft(&bytes.iter().map(|byte| byte.cast_signed()).collect::<Vec<_>>());
    if let Ok(word) = code.word(&String::from_utf8_lossy(bytes)) {
        _ = (code.encode_word(&word), code.decode_word(&word), code.syndrome(&word));
    }
});
