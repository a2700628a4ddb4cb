//! Any code of the catalogue, behind one interface.

mod buffers;
mod definition;
mod packing;
mod striped;
#[cfg(test)]
mod tests;
mod words;

pub use buffers::{BeyondRepair, Corrections};
pub(crate) use definition::Family;
pub use definition::{Code, Parameters};
pub use words::Decoded;
