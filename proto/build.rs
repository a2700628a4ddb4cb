//! Generates the gRPC code with a Rust protobuf compiler, so that building needs no `protoc`.

use std::path::PathBuf;
use std::{env, fs};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=proto");
    let files = ["codec", "file", "packet", "transfer"].map(|f| format!("mendlink/v1/{f}.proto"));
    let mut compiler = protox::Compiler::new(["proto"])?;
    compiler.include_imports(true).include_source_info(true).open_files(files)?;
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;
    // So that a new call breaks nobody who implements a service, and a new case nobody's `match`.
    tonic_prost_build::configure()
        .bytes(".")
        .generate_default_stubs(true)
        .enum_attribute(".", "#[non_exhaustive]")
        .compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
