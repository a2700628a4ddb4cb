//! Fuzzes the repair of a protected file.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_files::fuzzing::protected(input));
