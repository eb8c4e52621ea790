//! Other formulas and springs for a running flow, with as little built anew as they need.

use glam::DVec2;

use super::Solver;
use super::pressure::Finish;
use super::problem::Problem;
use super::state::GENTLE_STEPS;
use crate::error::{Error, Result};

/// A given velocity that jumps by this share of the flow's speed is a sudden change.
const SUDDEN: f64 = 0.1;

impl Solver {
    /// `problem` has the running one's mesh, substances and kinds of boundary. After an error that one goes on.
    pub fn retune(&mut self, problem: Problem) -> Result<()> {
        let (old, state) = (self.problem.clone(), self.state());
        let taken = self.take_problem(problem);
        if taken.is_err() {
            self.rebuild(old, self.space.kernels.is_mixed()).ok();
            self.take_up(&state)?;
        }
        taken
    }

    fn take_problem(&mut self, problem: Problem) -> Result<()> {
        let (old, given) = (&self.problem, self.boundaries.velocity.end.clone());
        if let Some((_, reason)) =
            (problem.motion != old.motion).then(|| problem.motion_fault()).flatten()
        {
            return Err(Error::input(reason));
        }
        let pivot = |problem: &Problem| problem.motion.as_ref().map(|motion| motion.pivot);
        let (has_other_motion, has_other_data) =
            (problem.motion != old.motion, problem.conditions != old.conditions);
        let is_sudden = pivot(&problem) != pivot(old)
            || problem.body_force != old.body_force
            || problem.scalars != old.scalars;
        if is_sudden
            || self
                .transport
                .as_ref()
                .is_some_and(|own| !own.suits(&problem, &self.boundaries, self.controls.nu))
        {
            let is_widened = self.is_widened;
            self.rebuild(problem, self.space.kernels.is_mixed())?;
            self.is_widened = is_widened;
        } else {
            self.problem = problem;
            self.watch_signals();
        }
        if has_other_data {
            self.boundaries.reset(&self.space, &self.problem, self.clock.time, self.controls.nu)?;
            self.remove_divergence(Finish::Later)?;
            self.fields.impulse.fill(0.0);
        }
        let jump = DVec2::from(given.distances(&self.boundaries.velocity.end)).length();
        if is_sudden || jump > SUDDEN * self.flow_scales().speed {
            self.clock.damped_steps = GENTLE_STEPS;
        }
        if has_other_motion {
            self.retarget()?;
        }
        self.derive()
    }
}
