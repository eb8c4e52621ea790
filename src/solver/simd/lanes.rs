//! Arithmetic on four cells at once.

use std::ops::{Add, Div, Mul, Sub};

use bytemuck::{Pod, Zeroable};

/// Cells in a batch. It is the same on every processor, and so is the data layout.
pub const WIDTH: usize = 4;

/// One number for each cell of a batch.
#[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Lanes(pub [f64; WIDTH]);

impl Lanes {
    pub const ZERO: Self = Self([0.0; WIDTH]);

    #[inline(always)]
    pub fn sum(self) -> f64 {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.0[0].max(self.0[2]).max(self.0[1].max(self.0[3]))
    }
}

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; WIDTH])
    }
}

macro_rules! instruction_sets {
    ($($name:ident($($x:ident),+) = $portable:expr, $avx:ident;)+) => {
        /// An instruction set. Holding a value of it proves that the processor has it.
        pub trait Isa: Copy {
            $(fn $name(self, $($x: Lanes),+) -> Lanes;)+

            /// A hint that `address` will be read soon. It need not be valid.
            fn prefetch(self, address: *const u8);

            fn widen_floats(self, values: [f32; WIDTH]) -> Lanes;
            fn widen_integers(self, values: [i32; WIDTH]) -> Lanes;

            #[inline(always)]
            fn pack(self, lanes: impl Into<Lanes>) -> Pack<Self> {
                Pack { lanes: lanes.into(), isa: self }
            }
        }

        impl Isa for Portable {
            $(#[inline(always)]
            fn $name(self, $($x: Lanes),+) -> Lanes {
                let mut out = Lanes::ZERO;
                for lane in 0..WIDTH {
                    $(let $x = $x.0[lane];)+
                    out.0[lane] = $portable;
                }
                out
            })+

            #[inline(always)]
            fn prefetch(self, _: *const u8) {}

            #[inline(always)]
            fn widen_floats(self, values: [f32; WIDTH]) -> Lanes {
                Lanes(values.map(f64::from))
            }

            #[inline(always)]
            fn widen_integers(self, values: [i32; WIDTH]) -> Lanes {
                Lanes(values.map(f64::from))
            }
        }

        #[cfg(target_arch = "x86_64")]
        impl Isa for pulp::x86::V3 {
            $(#[inline(always)]
            fn $name(self, $($x: Lanes),+) -> Lanes {
                pulp::cast(self.$avx($(pulp::cast($x)),+))
            })+

            #[inline(always)]
            fn prefetch(self, address: *const u8) {
                self.sse._mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
            }

            #[inline(always)]
            fn widen_floats(self, values: [f32; WIDTH]) -> Lanes {
                pulp::cast(self.avx._mm256_cvtps_pd(pulp::cast(values)))
            }

            #[inline(always)]
            fn widen_integers(self, values: [i32; WIDTH]) -> Lanes {
                pulp::cast(self.avx._mm256_cvtepi32_pd(pulp::cast(values)))
            }
        }
    };
}

/// Plain scalar code, for any processor.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

instruction_sets! {
    sum(a, b) = a + b, add_f64x4;
    difference(a, b) = a - b, sub_f64x4;
    product(a, b) = a * b, mul_f64x4;
    quotient(a, b) = a / b, div_f64x4;
    larger(a, b) = if a > b { a } else { b }, max_f64x4;
    magnitude(a) = a.abs(), abs_f64x4;
    root(a) = a.sqrt(), sqrt_f64x4;
    product_added(a, b, c) = c + a * b, mul_add_f64x4;
    product_subtracted(a, b, c) = c - a * b, negate_mul_add_f64x4;
}

/// [`Lanes`] with the instruction set that operates on them.
#[derive(Clone, Copy)]
pub struct Pack<I> {
    pub lanes: Lanes,
    isa: I,
}

impl<I> From<Pack<I>> for Lanes {
    #[inline(always)]
    fn from(pack: Pack<I>) -> Self {
        pack.lanes
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $name:ident;)+) => {
        $(impl<I: Isa, R: Into<Lanes>> $operator<R> for Pack<I> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: R) -> Self {
                self.isa.pack(self.isa.$name(self.lanes, other.into()))
            }
        })+
    };
}

operators! { Add add sum; Sub sub difference; Mul mul product; Div div quotient; }

impl<I: Isa> Pack<I> {
    /// self + a·b.
    #[inline(always)]
    pub fn plus(self, a: impl Into<Lanes>, b: impl Into<Lanes>) -> Self {
        self.isa.pack(self.isa.product_added(a.into(), b.into(), self.lanes))
    }

    /// self − a·b.
    #[inline(always)]
    pub fn minus(self, a: impl Into<Lanes>, b: impl Into<Lanes>) -> Self {
        self.isa.pack(self.isa.product_subtracted(a.into(), b.into(), self.lanes))
    }

    #[inline(always)]
    pub fn max(self, other: impl Into<Lanes>) -> Self {
        self.isa.pack(self.isa.larger(self.lanes, other.into()))
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.isa.pack(self.isa.magnitude(self.lanes))
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        self.isa.pack(self.isa.root(self.lanes))
    }
}
