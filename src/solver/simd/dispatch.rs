//! Choosing the compiled copy of a kernel, by degree, instruction set and precision.

use super::isa::{Isa, Portable, Wide};
use super::lanes::{Format, Kind, Lanes};
#[cfg(target_arch = "aarch64")]
use super::neon::{NeonDouble, NeonMixed};
#[cfg(target_arch = "x86_64")]
use super::x86::{Avx2, Avx2Mixed, Avx512Mixed};

/// The widest vectors that may be used.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Vectors {
    None,
    /// AVX2 or NEON.
    Narrow,
    Widest,
}

impl Vectors {
    /// `EDDYSCOPE_VECTORS` holds them back, for comparing.
    pub fn allowed() -> Self {
        match std::env::var("EDDYSCOPE_VECTORS").as_deref() {
            Ok("portable") => Self::None,
            Ok("avx2") => Self::Narrow,
            _ => Self::Widest,
        }
    }
}

/// The combinations that are compiled. In double precision a step waits for memory, so it has no
/// wider lanes; without vectors, single precision would gain little.
#[derive(Clone, Copy, Debug)]
pub enum Path {
    Portable(Portable),
    #[cfg(target_arch = "x86_64")]
    Double(Avx2),
    #[cfg(target_arch = "x86_64")]
    Mixed(Avx2Mixed),
    #[cfg(target_arch = "x86_64")]
    WideMixed(Avx512Mixed),
    #[cfg(target_arch = "aarch64")]
    Double(NeonDouble),
    #[cfg(target_arch = "aarch64")]
    Mixed(NeonMixed),
}

impl Path {
    #[cfg(target_arch = "x86_64")]
    fn vectorised(vectors: Vectors, mixed: bool) -> Option<Self> {
        let avx2 = pulp::x86::V3::try_new()?;
        Some(match pulp::x86::V4::try_new().filter(|_| vectors == Vectors::Widest) {
            _ if !mixed => Self::Double(Avx2(avx2)),
            Some(avx512) => Self::WideMixed(Avx512Mixed(avx512)),
            None => Self::Mixed(Avx2Mixed(avx2)),
        })
    }

    #[cfg(target_arch = "aarch64")]
    fn vectorised(_: Vectors, mixed: bool) -> Option<Self> {
        let neon = NeonMixed(pulp::aarch64::Neon::try_new()?);
        Some(if mixed { Self::Mixed(neon) } else { Self::Double(neon.wide()) })
    }

    #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
    fn vectorised(_: Vectors, _: bool) -> Option<Self> {
        None
    }

    fn new(vectors: Vectors, mixed: bool) -> Self {
        let allowed = Self::vectorised(vectors, mixed).filter(|_| vectors != Vectors::None);
        allowed.unwrap_or(Self::Portable(Portable))
    }
}

/// Which compiled copy of a kernel runs, and the [`Isa`]'s lanes.
#[derive(Clone, Copy, Debug)]
pub struct Kernels {
    pub degree: usize,
    pub path: Path,
    pub working: Format,
    pub wide: Format,
    pub single: Format,
    pub stored: Format,
    pub compact: Format,
}

impl Kernels {
    pub fn new(degree: usize, vectors: Vectors, mixed: bool) -> Self {
        fn formats<I: Isa>(_: I) -> [Format; 5] {
            [
                I::Lanes::FORMAT,
                Wide::<I>::FORMAT,
                I::Single::FORMAT,
                I::Stored::FORMAT,
                I::Compact::FORMAT,
            ]
        }
        let path = Path::new(vectors, mixed);
        let [working, wide, single, stored, compact] =
            super::dispatch::by_path!(path, |isa| formats(isa));
        Self { degree, path, working, wide, single, stored, compact }
    }

    /// Cells in a batch.
    pub fn width(&self) -> usize {
        self.working.width
    }

    pub fn is_mixed(&self) -> bool {
        self.working.kind == Kind::Single
    }
}

macro_rules! by_path {
    ($path:expr, |$isa:ident| $body:expr) => {
        match $path {
            $crate::solver::simd::Path::Portable($isa) => $body,
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            $crate::solver::simd::Path::Double($isa) => $body,
            #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
            $crate::solver::simd::Path::Mixed($isa) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::solver::simd::Path::WideMixed($isa) => $body,
        }
    };
}
pub(crate) use by_path;

/// [`by_degree`](crate::element::by_degree), with `$isa` bound to the instruction set. What the body calls must be
/// `#[inline(always)]`, or it is compiled without the vector instructions.
macro_rules! specialise {
    ($kernels:expr, |$isa:ident| $body:expr) => {
        $crate::element::by_degree!(
            $kernels.degree,
            $crate::solver::simd::by_path!($kernels.path, |$isa| {
                $crate::solver::simd::Isa::enabled(
                    $isa,
                    #[inline(always)]
                    || $body,
                )
            })
        )
    };
}
pub(crate) use specialise;
