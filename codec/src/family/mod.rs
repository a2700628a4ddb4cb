//! The families of codes, behind one trait that deals in single words.

mod bch;
mod chain;
mod codebook;
mod concatenated;
mod convolutional;
mod hadamard;
mod interleaved;
mod locator;
mod nearest;
mod reed_solomon;
mod scheme;
pub(crate) mod simple;
mod tabled;
mod uncoded;

pub(crate) use bch::{Bch, Design};
pub(crate) use chain::Chain;
pub(crate) use codebook::Codebook;
pub(crate) use concatenated::Concatenated;
pub(crate) use convolutional::Convolutional;
pub(crate) use interleaved::Interleaved;
pub(crate) use nearest::{Effort, Nearest};
pub(crate) use reed_solomon::{ByteCode, ReedSolomon};
pub(crate) use scheme::{Scheme, Shape};
pub(crate) use uncoded::Uncoded;
