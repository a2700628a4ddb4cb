//! Fuzzes the frames and the chunks of tunnels, on a connection whose streams are in use.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_transport::fuzzing::tunnel(input));
