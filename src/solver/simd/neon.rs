//! NEON. The compiler finds the instructions that convert and transpose.

use std::marker::PhantomData;

use pulp::aarch64::Neon;

use super::arithmetic::{Arithmetic, RegisterPair, register};
use super::isa::Isa;
use super::lanes::{F32x4, F64x2, F64x4, I16x4, I32x4};

register!(NeonHalf(Neon): F64x2, f64);
register!(NeonMixed(Neon): F32x4, f32);

pub type NeonDouble = RegisterPair<NeonHalf, F64x4>;

impl Isa for NeonDouble {
    type Wide = Self;
    type Single = F32x4;
    type Stored = F64x4;
    type Compact = I32x4;

    #[inline(always)]
    fn wide(self) -> Self {
        self
    }
}

impl Isa for NeonMixed {
    type Wide = NeonDouble;
    type Single = F32x4;
    type Stored = I32x4;
    type Compact = I16x4;

    #[inline(always)]
    fn wide(self) -> NeonDouble {
        RegisterPair(NeonHalf(self.0), PhantomData)
    }
}
