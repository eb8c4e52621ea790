//! Numbers as they are stored: one for each cell of a batch.

use std::ops::AddAssign;

use bytemuck::{Pod, Zeroable};

/// The lanes of f32 in an AVX-512 register, which is the widest.
pub const MAX_LANES: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Double,
    Single,
    /// Fixed point: multiples of a unit that is stored elsewhere. They take the room of f32, and
    /// are a hundred times as precise for the largest entries.
    Int32,
    /// The same in 16 bits.
    Int16,
}

impl Kind {
    /// For integers, the unit as a fraction of the largest value.
    pub fn resolution(self) -> Option<f64> {
        match self {
            Self::Double | Self::Single => None,
            Self::Int32 => Some(1.0 / f64::from(i32::MAX)),
            Self::Int16 => Some(1.0 / f64::from(i16::MAX)),
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Double => 8,
            Self::Single | Self::Int32 => 4,
            Self::Int16 => 2,
        }
    }
}

/// A type of [`Lanes`], for code that learns of it only at run time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Format {
    pub kind: Kind,
    pub width: usize,
}

pub trait Real: Pod + Into<f64> {
    const KIND: Kind;
    /// The relative error of rounding.
    const EPSILON: f64;
    /// A number that is added to a divisor to keep the quotient finite in the empty lanes and on a
    /// face of no length. It is far below any real value, and far above underflow.
    const TINY: f64;

    fn nearest(value: f64) -> Self;
}

impl Real for f64 {
    const KIND: Kind = Kind::Double;
    const EPSILON: f64 = f64::EPSILON / 2.0;
    const TINY: f64 = 1e-200;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value
    }
}

impl Real for f32 {
    const KIND: Kind = Kind::Single;
    const EPSILON: f64 = f32::EPSILON as f64 / 2.0;
    const TINY: f64 = 1e-26;

    #[inline(always)]
    fn nearest(value: f64) -> Self {
        value as f32
    }
}

macro_rules! integers {
    ($($number:ty: $kind:ident),+) => {
        $(impl Real for $number {
            const KIND: Kind = Kind::$kind;
            const EPSILON: f64 = 0.5 / Self::MAX as f64;
            const TINY: f64 = 1.0;

            #[inline(always)]
            fn nearest(value: f64) -> Self {
                (value + 0.5f64.copysign(value)) as Self
            }
        })+
    };
}

integers!(i32: Int32, i16: Int16);

pub trait Lanes: Pod + Send + Sync {
    type Number: Real;
    const WIDTH: usize;
    const FORMAT: Format = Format { kind: Self::Number::KIND, width: Self::WIDTH };

    fn splat(value: f64) -> Self;
    fn numbers(&self) -> &[Self::Number];
    fn numbers_mut(&mut self) -> &mut [Self::Number];
    /// The sum of its groups of K consecutive lanes.
    fn folded<const K: usize>(self) -> [Self::Number; K];

    #[inline(always)]
    fn sum(self) -> f64 {
        self.folded::<1>()[0].into()
    }

    #[inline(always)]
    fn largest(self) -> f64 {
        self.numbers().iter().fold(f64::NEG_INFINITY, |most, &number| most.max(number.into()))
    }
}

/// Adds the second group of HALF lanes to the first, if there is one and HALF is at least MIN.
#[inline(always)]
fn fold_in<T: Copy + AddAssign, const WIDTH: usize, const MIN: usize, const HALF: usize>(
    sums: &mut [T; WIDTH],
) {
    if (MIN..WIDTH).contains(&HALF) {
        for lane in 0..HALF {
            let other = sums[lane + HALF];
            sums[lane] += other;
        }
    }
}

macro_rules! lanes {
    ($($name:ident = [$number:ty; $width:literal], $alignment:literal;)+) => {
        $(#[derive(Clone, Copy, Debug, Pod, Zeroable)]
        #[repr(C, align($alignment))]
        pub struct $name(pub [$number; $width]);

        impl Lanes for $name {
            type Number = $number;
            const WIDTH: usize = $width;

            #[inline(always)]
            fn splat(value: f64) -> Self {
                Self([Real::nearest(value); $width])
            }

            #[inline(always)]
            fn numbers(&self) -> &[$number] {
                &self.0
            }

            #[inline(always)]
            fn numbers_mut(&mut self) -> &mut [$number] {
                &mut self.0
            }

            #[inline(always)]
            fn folded<const K: usize>(self) -> [$number; K] {
                let mut sums = self.0;
                fold_in::<_, $width, K, 8>(&mut sums);
                fold_in::<_, $width, K, 4>(&mut sums);
                fold_in::<_, $width, K, 2>(&mut sums);
                fold_in::<_, $width, K, 1>(&mut sums);
                std::array::from_fn(|lane| sums[lane])
            }
        })+
    };
}

lanes! {
    F64x4 = [f64; 4], 32;
    F32x4 = [f32; 4], 16;
    I32x4 = [i32; 4], 16;
}

#[cfg(target_arch = "aarch64")]
lanes! {
    F64x2 = [f64; 2], 16;
    I16x4 = [i16; 4], 8;
}

#[cfg(target_arch = "x86_64")]
lanes! {
    F64x8 = [f64; 8], 64;
    F32x8 = [f32; 8], 32;
    I32x8 = [i32; 8], 32;
    I16x8 = [i16; 8], 16;
    F64x16 = [f64; 16], 64;
    F32x16 = [f32; 16], 64;
    I32x16 = [i32; 16], 64;
    I16x16 = [i16; 16], 32;
}

#[inline(always)]
pub fn zeros<T: Zeroable>() -> T {
    T::zeroed()
}

/// The same values as numbers of another kind.
#[inline(always)]
pub fn converted<From: Lanes, To: Lanes>(from: From) -> To {
    let mut to: To = zeros();
    for lane in 0..To::WIDTH {
        to.numbers_mut()[lane] = Real::nearest(from.numbers()[lane].into());
    }
    to
}
