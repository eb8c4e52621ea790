//! Lanes with operators, so that a kernel reads as its formula.

use std::ops::{Add, Div, Mul, Sub};

use super::isa::Arithmetic;
use super::lanes::Lanes;

/// [`Lanes`] with the instruction set that operates on them.
#[derive(Clone, Copy)]
pub struct Pack<A: Arithmetic> {
    pub lanes: A::Lanes,
    pub(super) isa: A,
}

/// Lanes, a pack of them, or one number for all.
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
        Self { lanes: self.isa.product_added(a.lanes(), b.lanes(), self.lanes), ..self }
    }

    /// self − a·b.
    #[inline(always)]
    pub fn minus(self, a: impl Operand<A::Lanes>, b: impl Operand<A::Lanes>) -> Self {
        Self { lanes: self.isa.product_subtracted(a.lanes(), b.lanes(), self.lanes), ..self }
    }

    #[inline(always)]
    pub fn max(self, other: impl Operand<A::Lanes>) -> Self {
        Self { lanes: self.isa.larger(self.lanes, other.lanes()), ..self }
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self { lanes: self.isa.magnitude(self.lanes), ..self }
    }

    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self { lanes: self.isa.root(self.lanes), ..self }
    }
}
