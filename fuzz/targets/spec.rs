//! Code specs, and the codes that they name.
#![no_main]

use mendlink_codec::Code;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut parts = input.splitn(2, |&byte| byte == b'\n');
    let spec = String::from_utf8_lossy(parts.next().unwrap_or_default());
    let (Ok(code), bytes) = (spec.parse::<Code>(), parts.next().unwrap_or_default()) else {
        return;
    };
    let again = code.to_string().parse::<Code>().map(|code| code.to_string());
    assert_eq!(again, Ok(code.to_string()));
    assert!((0.0..=1.0).contains(&code.failure_probability(bytes.len(), 1e-3)));

    let (mut encoded, mut decoded) = (Vec::new(), Vec::new());
    code.encode(bytes, &mut encoded);
    assert_eq!(encoded.len(), code.encoded_len(bytes.len()));
    assert!(code.decode(&encoded, &[], &mut decoded).is_ok() && decoded == bytes);
    let erasures: Vec<_> = bytes.iter().take(bytes.len() % 9).map(|&at| at.into()).collect();
    _ = code.decode(bytes, &erasures, &mut decoded);
});
