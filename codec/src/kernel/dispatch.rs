//! Detects the processor's instruction sets, and dispatches work to the one that is chosen.

use std::sync::LazyLock;

use super::lanes::{Job, Portable};
use super::trellis::SymmetricTrellis;
#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Avx512, Gfni};

/// The name of the instruction set that the codes use: `gfni` (with AVX-512), `avx512`, `avx2` or
/// `portable`.
///
/// The fastest set that the processor supports is chosen, unless the environment variable
/// `MENDLINK_KERNEL` names another supported one. The choice is made once, on first use.
///
/// ```
/// assert!(["gfni", "avx512", "avx2", "portable"].contains(&mendlink_codec::kernel_name()));
/// ```
pub fn kernel_name() -> &'static str {
    Kernel::chosen().name()
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Kernel {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "x86_64")]
    Gfni(Gfni),
}

impl Kernel {
    pub(crate) fn chosen() -> Self {
        static CHOSEN: LazyLock<Kernel> = LazyLock::new(|| {
            let wanted = std::env::var("MENDLINK_KERNEL").unwrap_or_default();
            let named = Kernel::supported().find(|kernel| kernel.name() == wanted);
            named.or_else(|| Kernel::supported().next()).unwrap_or(Kernel::Portable)
        });
        *CHOSEN
    }

    /// The instruction sets that this processor supports, fastest first.
    pub(crate) fn supported() -> impl Iterator<Item = Self> {
        [
            #[cfg(target_arch = "x86_64")]
            Gfni::detect().map(Self::Gfni),
            #[cfg(target_arch = "x86_64")]
            Avx512::detect().map(Self::Avx512),
            #[cfg(target_arch = "x86_64")]
            Avx2::detect().map(Self::Avx2),
            Some(Self::Portable),
        ]
        .into_iter()
        .flatten()
    }

    fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Self::Gfni(_) => "gfni",
        }
    }

    /// Runs `job` on the widest vectors that are no longer than `len` bytes. A job whose rows are
    /// `len` bytes long can therefore rely on each row holding at least one whole vector.
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub(crate) fn run(self, len: usize, job: impl Job) {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Gfni(gfni) if len >= 64 => gfni.run::<64>(job),
            #[cfg(target_arch = "x86_64")]
            Self::Gfni(gfni) if len >= 32 => gfni.run::<32>(job),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(avx512) if len >= 64 => avx512.run(job),
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(Avx512 { avx2, .. }) | Self::Avx2(avx2) if len >= 32 => avx2.run(job),
            _ => job.run(Portable),
        }
    }

    /// Runs the forward pass of the Viterbi algorithm. `decisions` must start as zeros, and gets a
    /// bit for each step and state, which is set if the best path into that state comes from the
    /// upper half of the states.
    ///
    /// Returns false, having done nothing, if this kernel has no vectorised pass for this code.
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_variables))]
    pub(crate) fn viterbi_forward(
        self,
        code: &SymmetricTrellis<'_>,
        levels: &[i8],
        decisions: &mut [u64],
    ) -> bool {
        match self {
            Self::Portable => false,
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(avx2)
            | Self::Avx512(Avx512 { avx2, .. })
            | Self::Gfni(Gfni { avx2, .. }) => avx2.viterbi_forward(code, levels, decisions),
        }
    }
}
