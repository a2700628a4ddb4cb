//! The encoder and decoder of each family of codes.
//!
//! Every family implements [`Scheme`], which works on one word at a time. `spec` checks the
//! parameters and builds the codes, and `code` applies them to the caller's words and buffers.

mod bch;
mod codebook;
mod concatenated;
mod convolutional;
mod hadamard;
mod interleaved;
mod locator;
mod nearest;
mod reed_solomon;
mod scheme;
mod segmentation;
pub(crate) mod simple;
mod table_codec;
mod uncoded;

pub(crate) use bch::{Bch, Design};
pub(crate) use codebook::Codebook;
pub(crate) use concatenated::Concatenated;
pub(crate) use convolutional::Convolutional;
pub(crate) use interleaved::Interleaved;
pub(crate) use nearest::{DecoderBudget, NearestCodeword};
pub(crate) use reed_solomon::{ByteReedSolomon, ReedSolomon};
pub(crate) use scheme::{Scheme, Shape};
pub(crate) use segmentation::Segmentation;
pub(crate) use uncoded::Uncoded;
