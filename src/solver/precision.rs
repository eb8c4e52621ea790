//! When mixed precision is used, and the move to double where it would not do.

use super::Solver;
use super::options::{Precision, Scheme};
use super::problem::Problem;
use crate::error::Result;

/// The lengths and the speeds whose products stay well within the range of f32.
const LENGTHS: std::ops::Range<f64> = 1e-7..1e7;
const SPEEDS: std::ops::Range<f64> = 1e-5..1e5;
/// The steps over which rounding errors may gather in the boundary cells.
const TIDYING_INTERVAL: u64 = 32;

impl Problem {
    pub(super) fn may_be_mixed(&self) -> bool {
        let mut lengths = self.mesh.edges.iter().map(|edge| edge.curve.length());
        self.precision == Precision::Mixed
            && self.scheme == Scheme::Stabilised
            && SPEEDS.contains(&self.reference.speed)
            && lengths.all(|length| LENGTHS.contains(&length))
    }
}

impl Solver {
    /// The one that is in use.
    pub fn precision(&self) -> Precision {
        if self.space.kernels.is_mixed() { Precision::Mixed } else { Precision::Double }
    }

    /// In creeping flow the forces nearly cancel, and single precision has too few digits for what is left.
    pub(super) fn widen_for(&mut self, dt: f64) -> Result<()> {
        if self.needs_factors(dt) { self.widen() } else { Ok(()) }
    }

    pub(super) fn widen(&mut self) -> Result<()> {
        if self.space.kernels.is_mixed() {
            self.rebuild(self.problem.clone(), false)?;
            self.is_widened = true;
        }
        Ok(())
    }

    /// Rounding leaves a little of each change outside a boundary cell's space, where nothing damps it. In a
    /// steady flow that would add up.
    pub(super) fn tidy_boundary_cells(&mut self) {
        if self.space.kernels.is_mixed()
            && self.clock.steps % TIDYING_INTERVAL == TIDYING_INTERVAL - 1
        {
            self.space.constrain(&mut self.fields.velocity.exact);
            self.transport.iter_mut().for_each(|transport| transport.constrain(&self.space));
        }
    }

    /// Goes back to mixed precision, if the flow is now well clear of creeping.
    pub(super) fn narrow_again(&mut self) -> Result<()> {
        if self.is_widened && !self.needs_factors(2.0 * self.wanted_dt(f64::INFINITY)) {
            self.rebuild(self.problem.clone(), true)?;
        }
        Ok(())
    }

    /// Goes on with new operators on the same mesh. After an error the old ones stay.
    pub(super) fn rebuild(&mut self, problem: Problem, mixed: bool) -> Result<()> {
        let mut other =
            Self::with_kernels(problem, self.controls, self.pool.size(), (self.vectors, mixed))?;
        other.take_up(&self.state())?;
        self.timers = std::mem::replace(self, other).timers;
        Ok(())
    }
}
