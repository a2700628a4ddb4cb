//! [`Code`], the public interface to every code in the catalogue.
//!
//! `definition` holds the type. `words` has its methods for single words, and `buffers` those for
//! byte buffers, which are laid out as words by `packing` or `striped`. The codes themselves are in
//! `family`, and `spec` builds them from text.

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
