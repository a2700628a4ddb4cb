//! The gRPC API of mendlink, generated from the `.proto` files in this crate.
//!
//! Messages gain fields over time: build them with `..Default::default()`.

/// The package `mendlink.v1`.
#[allow(clippy::pedantic, missing_docs, reason = "generated code")]
pub mod v1 {
    tonic::include_proto!("mendlink.v1");
}

/// The `.proto` files and their imports, with comments, as an encoded `FileDescriptorSet`.
pub const DESCRIPTORS: &[u8] = tonic::include_file_descriptor_set!("descriptors");
