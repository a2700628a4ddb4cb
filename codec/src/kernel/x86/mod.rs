//! Vector kernels for x86-64. Holding an [`Avx2`], an [`Avx512`] or a [`Gfni`] proves that the processor
//! has the instructions, since only `detect` makes one.
#![allow(unsafe_code)]
#![allow(clippy::wildcard_imports, reason = "the names of intrinsics say where they come from")]

mod affine;
mod features;
mod shuffles;
mod trellis;

pub(super) use self::features::{Avx2, Avx512, Gfni};
