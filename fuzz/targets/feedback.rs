//! Feedback and other frames, for a connection that is sending.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_transport::fuzzing::feedback(input));
