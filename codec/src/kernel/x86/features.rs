//! Zero-sized tokens, each of which proves that the processor has an instruction set.
//!
//! `detect` creates a token after checking the processor. `run` calls a job from a function that is
//! compiled with the token's features, so that the job's intrinsics are inlined there.

use crate::kernel::lanes::{Job, Lanes};

/// Proof that the processor has AVX2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx2(());

/// Proof that the processor has AVX-512F and AVX-512BW, as well as AVX2.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Avx512 {
    pub(in crate::kernel) avx2: Avx2,
    _detected: (),
}

/// Proof that the processor has GFNI, as well as all that [`Avx512`] proves.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gfni {
    pub(in crate::kernel) avx2: Avx2,
    pub(super) avx512: Avx512,
}

impl Avx2 {
    pub(in crate::kernel) fn detect() -> Option<Self> {
        is_x86_feature_detected!("avx2").then_some(Self(()))
    }

    pub(in crate::kernel) fn run(self, job: impl Job) {
        #[target_feature(enable = "avx2")]
        fn enabled(lanes: Avx2, job: impl Job) {
            job.run(lanes);
        }
        // SAFETY: `self` proves AVX2.
        unsafe { enabled(self, job) }
    }
}

impl Avx512 {
    pub(in crate::kernel) fn detect() -> Option<Self> {
        let is_supported =
            is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw");
        is_supported.then_some(Self { avx2: Avx2::detect()?, _detected: () })
    }

    pub(in crate::kernel) fn run(self, job: impl Job) {
        #[target_feature(enable = "avx512f,avx512bw")]
        fn enabled(lanes: Avx512, job: impl Job) {
            job.run(lanes);
        }
        // SAFETY: `self` proves AVX-512.
        unsafe { enabled(self, job) }
    }
}

impl Gfni {
    pub(in crate::kernel) fn detect() -> Option<Self> {
        let avx512 = Avx512::detect()?;
        is_x86_feature_detected!("gfni").then_some(Self { avx2: avx512.avx2, avx512 })
    }

    pub(in crate::kernel) fn run<const WIDTH: usize>(self, job: impl Job)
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
