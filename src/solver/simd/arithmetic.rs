//! Arithmetic on lanes, with operators, so that a kernel reads as its formula.

use std::ops::{Add, Div, Mul, Sub};

use super::lanes::{F64x4, Lanes};

/// Plain scalar code, for any processor.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

/// Two registers that act as one, `V`.
#[derive(Clone, Copy, Debug)]
pub struct RegisterPair<A, V>(pub A, pub std::marker::PhantomData<V>);

macro_rules! operations {
    ($($name:ident($($x:ident),+) = $portable:expr;)+) => {
        /// Operations on one type of lanes. Holding a value of it proves that the processor has
        /// them.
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

        impl<A: Arithmetic, V: Lanes> Arithmetic for RegisterPair<A, V> {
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
    max(a, b) = if a > b { a } else { b };
    abs(a) = a.abs();
    sqrt(a) = a.sqrt();
    mul_add(a, b, c) = c + a * b;
    neg_mul_add(a, b, c) = c - a * b;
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

            register!(@each [$($method)+] sum(a, b) difference(a, b) product(a, b) quotient(a, b) max(a, b)
                abs(a) sqrt(a) mul_add(a, b, c) neg_mul_add(a, b, c));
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

/// [`Lanes`] with the instruction set that operates on them.
#[derive(Clone, Copy)]
pub struct Pack<A: Arithmetic> {
    pub lanes: A::Lanes,
    isa: A,
}

/// An operand: lanes, a pack of them, or one number for all lanes.
pub trait Operand<V> {
    fn lanes(self) -> V;
}

impl<V: Lanes> Operand<V> for V {
    #[inline(always)]
    fn lanes(self) -> V {
        self
    }
}

impl<V: Lanes> Operand<V> for f64 {
    #[inline(always)]
    fn lanes(self) -> V {
        V::splat(self)
    }
}

impl<A: Arithmetic> Operand<A::Lanes> for Pack<A> {
    #[inline(always)]
    fn lanes(self) -> A::Lanes {
        self.lanes
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident $name:ident;)+) => {
        $(impl<A: Arithmetic, R: Operand<A::Lanes>> $operator<R> for Pack<A> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: R) -> Self {
                Self { lanes: self.isa.$name(self.lanes, other.lanes()), ..self }
            }
        })+
    };
}

operators! { Add add sum; Sub sub difference; Mul mul product; Div div quotient; }

impl<A: Arithmetic> Pack<A> {
    /// self + a·b.
    #[inline(always)]
    pub fn plus(self, a: impl Operand<A::Lanes>, b: impl Operand<A::Lanes>) -> Self {
        Self { lanes: self.isa.mul_add(a.lanes(), b.lanes(), self.lanes), ..self }
    }

    /// self − a·b.
    #[inline(always)]
    pub fn minus(self, a: impl Operand<A::Lanes>, b: impl Operand<A::Lanes>) -> Self {
        Self { lanes: self.isa.neg_mul_add(a.lanes(), b.lanes(), self.lanes), ..self }
    }

    #[inline(always)]
    pub fn max(self, other: impl Operand<A::Lanes>) -> Self {
        Self { lanes: self.isa.max(self.lanes, other.lanes()), ..self }
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self { lanes: self.isa.abs(self.lanes), ..self }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self { lanes: self.isa.sqrt(self.lanes), ..self }
    }
}
