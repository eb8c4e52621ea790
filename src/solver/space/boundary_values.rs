//! Given values on the boundary, which are linear in time within a step.

use super::{Face, Space};
use crate::solver::simd::{Field, Isa};

/// On face 0 of the boundary cells.
pub struct BoundaryValues {
    pub start: Field,
    pub end: Field,
}

impl BoundaryValues {
    pub fn new(space: &Space) -> Self {
        let end =
            Field::zeros(space.kernels.working, space.layout.boundary_count, 2 * space.side());
        Self { start: end.clone(), end }
    }

    /// The next step starts from the values at the end.
    pub fn advance(&mut self) {
        self.start.copy_from(&self.end);
    }

    /// At `fraction` of the step.
    #[inline(always)]
    pub fn at<I: Isa, const N: usize>(&self, isa: I, row: usize, fraction: f64) -> Face<I, N> {
        let mut blend = self.start.typed::<Face<I, N>>()[row];
        let end = &self.end.typed::<Face<I, N>>()[row];
        for c in 0..2 {
            for k in 0..N {
                blend[c][k] =
                    (isa.pack(blend[c][k]) * (1.0 - fraction)).plus(end[c][k], fraction).lanes;
            }
        }
        blend
    }
}
