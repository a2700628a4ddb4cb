//! A [`Store`](crate::Store) in a folder of a local or mounted file system.

mod attributes;
mod claims;
mod listing;
mod local_file;
mod root;
mod staged;
mod staging;
mod store;
mod sync;
mod table;
mod tree;

pub use local_file::open_path;
pub use store::Folder;
