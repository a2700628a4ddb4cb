//! Fuzzes every receiver of packets, both with raw input and with input that is given a valid CRC.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_transport::fuzzing::packets(input));
