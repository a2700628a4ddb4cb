//! Fuzzes a one-way receiver with sealed manifests and shards, and with pauses and restarts.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_files::fuzzing::one_way(input));
