//! Vector kernels for x86-64. Holding an [`Avx2`], an [`Avx512`] or a [`Gfni`] proves that the processor
//! has the instructions, since only `detect` makes one.
#![allow(unsafe_code)]
#![allow(clippy::wildcard_imports, reason = "the names of intrinsics say where they come from")]

mod affine;
mod shuffles;
mod trellis;

use super::{Job, Lanes};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512 {
    pub(super) avx2: Avx2,
    _detected: (),
}

/// With AVX-512.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gfni {
    pub(super) avx2: Avx2,
    avx512: Avx512,
}

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    pub(super) fn run(self, job: impl Job) {
        #[target_feature(enable = "avx2")]
        fn enabled(lanes: Avx2, job: impl Job) {
            job.run(lanes);
        }
        // SAFETY: `self` proves AVX2.
        unsafe { enabled(self, job) }
    }
}

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let is_there = is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw");
        is_there.then_some(Self { avx2: Avx2::detect()?, _detected: () })
    }

    pub(super) fn run(self, job: impl Job) {
        #[target_feature(enable = "avx512f,avx512bw")]
        fn enabled(lanes: Avx512, job: impl Job) {
            job.run(lanes);
        }
        // SAFETY: `self` proves AVX-512.
        unsafe { enabled(self, job) }
    }
}

impl Gfni {
    pub(super) fn detect() -> Option<Self> {
        let avx512 = Avx512::detect()?;
        is_x86_feature_detected!("gfni").then_some(Self { avx2: avx512.avx2, avx512 })
    }

    pub(super) fn run<const WIDTH: usize>(self, job: impl Job)
    where
        Self: Lanes<WIDTH>,
    {
        #[target_feature(enable = "gfni,avx512f,avx512bw")]
        fn enabled<const WIDTH: usize>(lanes: impl Lanes<WIDTH>, job: impl Job) {
            job.run(lanes);
        }
        // SAFETY: `self` proves GFNI and AVX-512.
        unsafe { enabled(self, job) }
    }
}
