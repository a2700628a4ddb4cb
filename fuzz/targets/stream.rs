//! Blocks and records.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_transport::fuzzing::stream(input));
