//! Transfers on disk. An unfinished file has no structure: it is only ever hashed.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_server::stored_transfers(input));
