//! Narrow storage for numbers that are read far more often than they are needed exactly.

use bytemuck::{Pod, Zeroable};

use super::lanes::{Isa, Lanes, WIDTH};

/// A way to keep [`Lanes`] in memory.
pub trait Stored: Pod {
    fn load<I: Isa>(&self, isa: I) -> Lanes;
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Single([f32; WIDTH]);

/// Multiples of a unit that is kept elsewhere.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub struct Whole([i32; WIDTH]);

impl Single {
    #[inline(always)]
    pub fn nearest(lanes: Lanes) -> Self {
        Self(lanes.0.map(|value| value as f32))
    }
}

impl Whole {
    /// The unit, as a share of the largest number.
    pub const RESOLUTION: f64 = 1.0 / i32::MAX as f64;

    pub fn nearest(lanes: Lanes, per_unit: f64) -> Self {
        Self(lanes.0.map(|value| (value * per_unit + 0.5f64.copysign(value)) as i32))
    }
}

impl Stored for Lanes {
    #[inline(always)]
    fn load<I: Isa>(&self, _: I) -> Lanes {
        *self
    }
}

impl Stored for Single {
    #[inline(always)]
    fn load<I: Isa>(&self, isa: I) -> Lanes {
        isa.widen_floats(self.0)
    }
}

impl Stored for Whole {
    #[inline(always)]
    fn load<I: Isa>(&self, isa: I) -> Lanes {
        isa.widen_integers(self.0)
    }
}
