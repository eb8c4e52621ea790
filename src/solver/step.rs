//! One time step, the two equations (24) and (25).

use std::time::Instant;

use super::Solver;
use super::convection::Convection;
use super::problem::Scheme;
use super::timers::Phase;
use super::viscosity::{Settings, Viscous};
use crate::error::Error;

/// Caution fades by this factor a step, so one rough patch does not slow the whole run.
const RECOVERY: f64 = 1.0002;
/// A step that changes the velocity by this share of the largest speed is taken as unstable. A
/// resolved street changes by 2 %, and one at Re 10,000 by 14 %.
const LARGEST_CHANGE: f64 = 0.3;
/// A speed this many times what drives the flow is running away.
const RUNAWAY: f64 = 1000.0;

#[derive(Debug)]
pub enum StepError {
    /// A shorter step from an earlier state may get past it.
    Unstable,
    /// The problem itself is at fault.
    Failed(Error),
}

impl From<Error> for StepError {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl Solver {
    /// Advances the flow to the time `end`. Afterwards the velocity is discretely divergence-free.
    /// After an error the solver must be restored before it is used again.
    pub fn step_to(&mut self, end: f64) -> Result<(), StepError> {
        let dt = end - self.clock.time;
        self.boundaries.advance(&self.space, &self.problem, end, self.controls.nu)?;
        self.update_body_force(end - dt / 2.0)?;
        self.timed(Phase::Convection, |solver| solver.convect(dt));
        self.timed(Phase::Viscosity, |solver| solver.diffuse(dt))?;
        self.update_given_pressures(end, dt)?;
        self.project(dt)?;
        let clock = &mut self.clock;
        (clock.time, clock.earlier_dt, clock.dt) = (end, clock.dt, dt);
        clock.steps += 1;
        clock.damped_steps = clock.damped_steps.saturating_sub(1);
        clock.caution = (clock.caution * RECOVERY).min(1.0);
        self.update_pace();
        Ok(())
    }

    /// Afterwards the forcing holds the body force of `time`.
    fn update_body_force(&mut self, time: f64) -> Result<(), Error> {
        match self.body_force.as_mut().filter(|force| force.varies()) {
            Some(force) => {
                force.update(&self.space, time, self.controls.nu, &mut self.fields.forcing)
            }
            None => Ok(()),
        }
    }

    /// Afterwards the provisional velocity has felt convection and the last step's forces.
    pub(super) fn convect(&mut self, dt: f64) {
        if !self.problem.convection {
            self.fields.provisional.copy_from(&self.fields.velocity);
            return self.fields.provisional.add(dt, &self.fields.forcing);
        }
        self.plan_stages(dt);
        let convection = Convection {
            space: &self.space,
            boundaries: &self.boundaries,
            scheme: self.problem.scheme,
            inviscid: self.inviscid_speed(),
            fraction: 0.0,
        };
        self.runge_kutta.advance(&mut self.team, convection, &mut self.fields, dt);
    }

    /// Afterwards it has felt this step's viscous force in place of the last one's.
    fn diffuse(&mut self, dt: f64) -> Result<(), StepError> {
        let nu = self.controls.nu;
        // The damped steps after a change to ν = 0 clear the old force.
        if nu == 0.0 && self.clock.damped_steps == 0 {
            return Ok(());
        }
        let mut settings = Settings::of_paper(dt, nu, self.fastest_speed());
        if self.problem.scheme == Scheme::Stabilised {
            let theta = if self.clock.needs_damping() { 1.0 } else { self.controls.theta };
            let symmetric = self.laplacian.is_symmetric(self.space.side());
            settings = settings.rough(
                theta,
                dt / self.stable_dt(),
                self.clock.damped_steps > 0,
                symmetric,
            );
        }
        let viscous = Viscous {
            space: &self.space,
            laplacian: &self.laplacian,
            boundaries: &self.boundaries,
            settings,
        };
        let converged = self.implicit.advance(&mut self.team, viscous, &mut self.fields);
        if converged { Ok(()) } else { Err(StepError::Unstable) }
    }

    /// Afterwards it has felt the change in the given pressures, which the stages did not see.
    fn update_given_pressures(&mut self, end: f64, dt: f64) -> Result<(), Error> {
        let theta = self.controls.theta;
        self.clock.pressure_times = [[self.clock.time, 1.0 - theta], [end, theta]];
        if !self.boundaries.pressure_varies() {
            return Ok(());
        }
        let fields = &mut [(&mut self.fields.provisional, dt), (&mut self.fields.forcing, 1.0)];
        self.boundaries.impose_pressures(
            &self.space,
            &self.problem,
            (self.clock.pressure_times, self.controls.nu),
            fields,
        )
    }

    /// Afterwards the velocity is the divergence-free part of the provisional one.
    fn project(&mut self, dt: f64) -> Result<(), StepError> {
        self.timed(Phase::Divergence, |solver| {
            solver.projection.load(&mut solver.team, &solver.space, &solver.fields.provisional)
        });
        let solved = self.timed(Phase::PressureSolve, |solver| solver.solve_pressure(true));
        let correction = self.timed(Phase::Correction, |solver| {
            let (fields, rate) = (&mut solver.fields, 1.0 / dt);
            let share = fields.pressure.len().div_ceil(solver.team.size());
            let parts = fields.pressure.chunks_mut(share).zip(fields.impulse.chunks(share));
            let add = |(pressure, impulse): (&mut [f64], &[f64])| {
                pressure.iter_mut().zip(impulse).for_each(|(p, impulse)| *p += impulse * rate)
            };
            solver.team.run(parts, add, drop);
            solver.projection.correct(&mut solver.team, &solver.space, fields, rate)
        });
        let scale = self.fastest_speed().max(self.problem.reference.speed);
        let allowed = if self.clock.damped_steps > 0 { 10.0 } else { LARGEST_CHANGE };
        if !correction.largest_speed.is_finite() || correction.largest_change > allowed * scale {
            return Err(StepError::Unstable);
        }
        if correction.largest_speed > (RUNAWAY * self.driving_speed()).max(scale) {
            return Err(StepError::Failed(Error::run(format!(
                "the speed passed {RUNAWAY} times the reference speed at t = {:.4} and is rising; if the flow enters through a `pressure` boundary make that a `reservoir`, or else raise [reference] speed",
                self.clock.time
            ))));
        }
        Ok(solved?)
    }

    /// Finds the impulse that makes what was loaded divergence-free.
    pub(super) fn solve_pressure(&mut self, with_inflow: bool) -> Result<(), Error> {
        let flux = with_inflow.then_some(self.boundaries.flux.as_slice());
        let scale = self.problem.reference.speed * self.problem.reference.length;
        if self.projection.solve(&mut self.team, &self.space, flux, scale, &mut self.fields.impulse)
        {
            return Ok(());
        }
        Err(Error::run(
            "the iterative pressure solver did not converge; use --pressure-solver cholesky",
        ))
    }

    fn timed<R>(&mut self, phase: Phase, work: impl FnOnce(&mut Self) -> R) -> R {
        let start = Instant::now();
        let result = work(self);
        self.timers.add(phase, start.elapsed());
        result
    }
}
