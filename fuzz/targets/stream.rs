//! Fuzzes the two layers above packets: the assembly of shards into a stream of bytes, and the
//! parsing of that stream into the records of a file transfer.
#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    mendlink_transport::fuzzing::stream(input);
    mendlink_files::fuzzing::records(input);
});
