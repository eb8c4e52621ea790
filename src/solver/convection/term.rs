//! What the Runge–Kutta stages advance.

use super::stages::Stage;
use crate::solver::simd::{Field, Isa};
use crate::solver::space::{BOTH, Cells, Components, Pair, Scratch, Space};

pub trait Term: Copy + Sync {
    fn space(&self) -> &Space;

    #[inline(always)]
    fn components(&self) -> Components {
        BOTH
    }

    /// With the boundary data of that `fraction` of the step.
    fn at(self, fraction: f64) -> Self;

    /// Stage `index`, from 1, out of `total`.
    fn stage(&self, index: usize, total: usize) -> Stage {
        Stage::paired(index, total)
    }

    /// Its part of ∂u/∂t, given every cell's `traces`.
    fn rate<'s, I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        u: &Pair<I, N>,
        traces: &Field,
        scratch: &'s mut Scratch<I, N, 3>,
    ) -> &'s mut Pair<I, N>;
}
