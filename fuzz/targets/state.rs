//! Fuzzes the parser of the queued transfers that a server keeps on disk. Unfinished files need no
//! target: they have no structure, and are only ever hashed.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_server::stored_transfers(input));
