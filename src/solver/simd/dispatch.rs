//! Choosing the compiled copy of a kernel, by degree and by instruction set.

/// Which compiled copy of a kernel runs.
#[derive(Clone, Copy, Debug)]
pub struct Kernels {
    pub degree: usize,
    #[cfg(target_arch = "x86_64")]
    pub avx: Option<pulp::x86::V3>,
}

impl Kernels {
    /// AVX2 with FMA where the processor has them and `vectorised` asks for them.
    #[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
    pub fn new(degree: usize, vectorised: bool) -> Self {
        Self {
            degree,
            #[cfg(target_arch = "x86_64")]
            avx: pulp::x86::V3::try_new().filter(|_| vectorised),
        }
    }
}

/// Evaluates `$body` with the constants `N` (nodes along a dual cell), `B` (pressure modes) and `M`
/// (the gradient's moments at a node) set for the degree.
macro_rules! by_degree {
    ($degree:expr, $body:expr) => {
        $crate::solver::simd::by_degree!(@each $degree, $body, 0 1 2 3 4 5)
    };
    (@each $chosen:expr, $body:expr, $($degree:literal)+) => {
        match $chosen {
            $($degree => {
                #[allow(dead_code)]
                const N: usize = $degree + 1;
                #[allow(dead_code)]
                const B: usize = $crate::element::mode_count($degree);
                #[allow(dead_code)]
                const M: usize = 2 * B - N;
                $body
            })+
            _ => unreachable!("the degree was checked"),
        }
    };
}
pub(crate) use by_degree;

/// [`by_degree`], with `$isa` bound to the instruction set. What the body calls must be
/// `#[inline(always)]`, or it is compiled without the vector instructions.
macro_rules! specialise {
    ($kernels:expr, |$isa:ident| $body:expr) => {
        $crate::solver::simd::by_degree!(
            $kernels.degree,
            match $kernels {
                #[cfg(target_arch = "x86_64")]
                $crate::solver::simd::Kernels { avx: Some($isa), .. } => {
                    $isa.vectorize($crate::solver::simd::once(
                        #[inline(always)]
                        || $body,
                    ))
                }
                _ => $crate::solver::simd::out_of_line(|| {
                    let $isa = $crate::solver::simd::Portable;
                    $body
                }),
            }
        )
    };
}
pub(crate) use specialise;

/// Types a closure as `FnOnce` only. Any other is called through a shim that may not be inlined.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn once<R>(kernel: impl FnOnce() -> R) -> impl FnOnce() -> R {
    kernel
}

/// Keeps each degree's copy in a stack frame of its own.
#[inline(never)]
pub fn out_of_line<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}
