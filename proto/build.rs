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
    // Default stubs let a service gain a call without breaking those who implement it, and
    // `non_exhaustive` lets an enum gain a variant without breaking a `match` on it.
    tonic_prost_build::configure()
        .bytes(".")
        .generate_default_stubs(true)
        .enum_attribute(".", "#[non_exhaustive]")
        .compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
