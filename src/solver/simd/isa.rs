//! What a kernel may ask of an instruction set, and the one that every processor has.

use super::lanes::{F32x4, F64x4, I32x4, Lanes, converted, zeros};
use super::pack::{Operand, Pack};

pub type Number<I> = <<I as Arithmetic>::Lanes as Lanes>::Number;
/// Four numbers of one cell.
pub type Quad<I> = [Number<I>; 4];
/// An instruction set's lanes in f64.
pub type Wide<I> = <<I as Isa>::Wide as Arithmetic>::Lanes;

/// Two registers that act as one, `V`.
#[derive(Clone, Copy, Debug)]
pub struct Twice<A, V>(pub A, pub std::marker::PhantomData<V>);

macro_rules! operations {
    ($($name:ident($($x:ident),+) = $portable:expr;)+) => {
        /// Operations on one type of lanes. Holding a value of it proves that the processor has them.
        pub trait Arithmetic: Copy {
            type Lanes: Lanes;

            $(fn $name(self, $($x: Self::Lanes),+) -> Self::Lanes;)+

            #[inline(always)]
            fn pack(self, value: impl Operand<Self::Lanes>) -> Pack<Self> {
                Pack { lanes: value.lanes(), isa: self }
            }
        }

        impl Arithmetic for Portable {
            type Lanes = F64x4;

            $(#[inline(always)]
            fn $name(self, $($x: F64x4),+) -> F64x4 {
                let mut out = [0.0; 4];
                for lane in 0..4 {
                    $(let $x = $x.0[lane];)+
                    out[lane] = $portable;
                }
                F64x4(out)
            })+
        }

        impl<A: Arithmetic, V: Lanes> Arithmetic for Twice<A, V> {
            type Lanes = V;

            $(#[inline(always)]
            fn $name(self, $($x: V),+) -> V {
                $(let $x: [A::Lanes; 2] = pulp::cast($x);)+
                pulp::cast([self.0.$name($($x[0]),+), self.0.$name($($x[1]),+)])
            })+
        }
    };
}

operations! {
    sum(a, b) = a + b;
    difference(a, b) = a - b;
    product(a, b) = a * b;
    quotient(a, b) = a / b;
    larger(a, b) = if a > b { a } else { b };
    magnitude(a) = a.abs();
    root(a) = a.sqrt();
    product_added(a, b, c) = c + a * b;
    product_subtracted(a, b, c) = c - a * b;
}

/// Declares `$name`, with the [`Arithmetic`] of one register of pulp's `$token`.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! register {
    ($name:ident($token:ty): $lanes:ty, f32) => {
        register!($name($token): $lanes, add_f32s sub_f32s mul_f32s div_f32s max_f32s abs_f32s sqrt_f32s
            mul_add_f32s negate_mul_add_f32s);
    };
    ($name:ident($token:ty): $lanes:ty, f64) => {
        register!($name($token): $lanes, add_f64s sub_f64s mul_f64s div_f64s max_f64s abs_f64s sqrt_f64s
            mul_add_f64s negate_mul_add_f64s);
    };
    ($name:ident($token:ty): $lanes:ty, $($method:ident)+) => {
        #[derive(Clone, Copy, Debug)]
        pub struct $name(pub $token);

        impl Arithmetic for $name {
            type Lanes = $lanes;

            register!(@each [$($method)+] sum(a, b) difference(a, b) product(a, b) quotient(a, b) larger(a, b)
                magnitude(a) root(a) product_added(a, b, c) product_subtracted(a, b, c));
        }
    };
    (@each [$($method:ident)+] $($name:ident($($x:ident),+))+) => {
        $(#[inline(always)]
        fn $name(self, $($x: Self::Lanes),+) -> Self::Lanes {
            pulp::cast(pulp::Simd::$method(self.0, $(pulp::cast($x)),+))
        })+
    };
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use register;

/// An instruction set with a width and a precision. Its own lanes are the working ones, in which a
/// step's increments are found.
pub trait Isa: Arithmetic {
    /// As many lanes of f64, for the state and the projection.
    type Wide: Arithmetic<Lanes: Lanes<Number = f64>>;
    /// As many of f32.
    type Single: Lanes;
    /// How the pressure's operators are stored.
    type Kept: Lanes;
    /// Whole numbers of half the size of its own, for a pressure factor that need not be exact.
    type Compact: Lanes;

    const IS_MIXED: bool = size_of::<Self::Lanes>() < size_of::<Wide<Self>>();
    /// How many running sums of [`Self::Wide`] the registers hold, beside their operands.
    const WIDE_SUMS: usize = 12;

    fn wide(self) -> Self::Wide;

    /// Runs `kernel` with these instructions. It and all that it calls must be `#[inline(always)]`.
    #[inline(never)]
    fn enabled<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    /// A hint that `address` will be read soon. It need not be valid.
    #[inline(always)]
    fn prefetch(self, _address: *const u8) {}

    /// Likewise, into the nearest cache. That is too small for the rows of two batches.
    #[inline(always)]
    fn prefetch_near(self, _address: *const u8) {}

    #[inline(always)]
    fn widen(self, lanes: Self::Lanes) -> Wide<Self> {
        converted(lanes)
    }

    #[inline(always)]
    fn narrow(self, lanes: Wide<Self>) -> Self::Lanes {
        converted(lanes)
    }

    #[inline(always)]
    fn load_single(self, lanes: Self::Single) -> Self::Lanes {
        converted(lanes)
    }

    #[inline(always)]
    fn load_kept(self, lanes: Self::Kept) -> Wide<Self> {
        converted(lanes)
    }

    #[inline(always)]
    fn load_compact(self, lanes: Self::Compact) -> Self::Lanes {
        converted(lanes)
    }

    /// Transposes each run of four lanes, so that a cell's four values lie side by side: those of
    /// lane 4b + q are run b of vector q. It is its own inverse.
    #[inline(always)]
    fn transposed(self, rows: [Self::Lanes; 4]) -> [Self::Lanes; 4] {
        let mut out: [Self::Lanes; 4] = zeros();
        for row in 0..4 {
            for lane in 0..Self::Lanes::WIDTH {
                out[lane % 4].numbers_mut()[lane / 4 * 4 + row] = rows[row].numbers()[lane];
            }
        }
        out
    }

    /// The sum over the lanes of each.
    #[inline(always)]
    fn totals(self, four: [Self::Lanes; 4]) -> Quad<Self> {
        let [a, b, c, d] = self.transposed(four);
        self.sum(self.sum(a, b), self.sum(c, d)).folded()
    }

    /// The vector whose run b of four lanes is `run`(b).
    #[inline(always)]
    fn joined(self, run: impl Fn(usize) -> Quad<Self>) -> Self::Lanes {
        let mut out: Self::Lanes = zeros();
        for b in 0..Self::Lanes::WIDTH / 4 {
            out.numbers_mut()[4 * b..4 * b + 4].copy_from_slice(&run(b));
        }
        out
    }
}

/// Plain scalar code, for any processor.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Isa for Portable {
    type Wide = Self;
    type Single = F32x4;
    type Kept = F64x4;
    type Compact = I32x4;

    #[inline(always)]
    fn wide(self) -> Self {
        self
    }
}
