//! Shards into blocks, and a stream into records.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    mendlink_transport::fuzzing::stream(input);
    mendlink_files::fuzzing::records(input);
});
