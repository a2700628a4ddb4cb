//! Fuzzes the framing of a serial line, with escaping and half-duplex turns.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| mendlink_files::fuzzing::line_frames(input));
