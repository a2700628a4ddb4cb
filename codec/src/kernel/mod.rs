//! The inner loops that vector instructions speed up, and the choice among those at run time.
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
