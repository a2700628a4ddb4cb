//! Vector kernels for x86-64.
//!
//! An intrinsic may only run on a processor that has its instructions. A value of type [`Avx2`],
//! [`Avx512`] or [`Gfni`] proves that this processor does, since only `detect` creates one. The
//! safety comments in this module rely on that proof.
#![allow(unsafe_code)]
#![allow(clippy::wildcard_imports, reason = "the names of intrinsics say where they come from")]

mod affine;
mod features;
mod shuffles;
mod trellis;

pub(super) use self::features::{Avx2, Avx512, Gfni};
