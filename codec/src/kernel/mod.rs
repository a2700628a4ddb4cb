//! The inner loops that use vector (SIMD) instructions, and the choice of instructions at run time.
//!
//! An algorithm over GF(256) is written once, as a [`Job`] that is generic over [`Lanes`]. Each
//! instruction set implements `Lanes`, and [`Kernel::run`] compiles the job for all of them and
//! calls the version that suits the processor. All of the crate's `unsafe` code is under `x86`.
#![allow(
    clippy::inline_always,
    reason = "intrinsics inline only into a caller with their features"
)]

mod dispatch;
mod lanes;
mod product;
mod trellis;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(crate) use self::dispatch::Kernel;
pub use self::dispatch::kernel_name;
pub(crate) use self::lanes::{Job, Lanes, WIDEST};
pub(crate) use self::product::combine_with;
pub(crate) use self::trellis::SymmetricTrellis;
