//! Each batch's number of stages in a step.

use super::largest;
use super::substeps::SUBSTEPS_ABOVE;
use crate::solver::Solver;
use crate::solver::options::Scheme;

/// Heat and dye have no divergence penalty, so the velocity's stages bear this much more speed.
const SLACK: f64 = 1.3;
/// They follow a creeping flow that has leapt to its data in up to this many sub-steps.
const MOST_CARRYING_SUBSTEPS: f64 = 64.0;

impl Solver {
    pub(in crate::solver) fn plan_stages(&mut self, dt: f64) {
        match self.problem.scheme {
            Scheme::Paper => self.runge_kutta.plan(&self.space, 1, |_| [3, 0]),
            Scheme::Stabilised if self.is_creeping(dt) => {
                self.runge_kutta.plan(&self.space, 1, |_| [1, 0])
            }
            Scheme::Stabilised => self.plan(dt, self.gain().ceil()),
        }
    }

    /// For heat and dye, in a step that has taken the fluid to a largest `speed`.
    pub(in crate::solver) fn plan_carrying(&mut self, dt: f64, speed: f64) {
        let growth = speed / (SLACK * self.fastest_speed()).max(f64::MIN_POSITIVE);
        self.plan(dt * growth.clamp(1.0, MOST_CARRYING_SUBSTEPS), MOST_CARRYING_SUBSTEPS);
    }

    fn plan(&mut self, dt: f64, most_substeps: f64) {
        let (scale, pace, width) = (dt * self.margin(), &self.pace, self.space.layout.width);
        let substeps = (0.9995 * dt / self.single_dt()).ceil().clamp(1.0, most_substeps) as usize;
        let stages = |batch: usize| match scale * largest(&pace.rates[batch * width..][..width]) {
            courant if substeps > 1 && courant > SUBSTEPS_ABOVE => {
                [0, pace.stages_for(courant / substeps as f64)]
            }
            courant => [pace.stages_for(courant), 0],
        };
        self.runge_kutta.plan(&self.space, substeps.max(1), stages);
    }
}
