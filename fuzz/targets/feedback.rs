//! Fuzzes a connection that is sending, with arbitrary frames from the other end, above all
//! feedback.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_transport::fuzzing::feedback(input));
