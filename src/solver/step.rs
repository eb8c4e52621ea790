//! One time step.

use std::cell::Cell;
use std::time::Instant;

use glam::DVec2;

use super::Solver;
use super::boundary::{evaluate, varies};
use super::convection::Convection;
use super::problem::Scheme;
use super::start::{GENTLE_STEPS, IMPLICIT_STEPS};
use super::viscous_passes::{Settings, Viscous};
use crate::error::Error;

pub const PHASES: [&str; 5] =
    ["convection", "viscosity", "divergence", "pressure solve", "correction"];

/// Explicit viscosity is stable up to Δtν·(spectral radius of A) = 2/(1 + 2θ).
const STIFF_ABOVE: f64 = 0.5;
/// Up to this, a cell's own block keeps it stable, and the force lags by less than [`REDUCTION`].
const COUPLED_ABOVE: f64 = 2.0;
/// What is left of the viscous residual acts like a lag of the force by that share of a step. The
/// share falls with the step, which keeps the second order.
const REDUCTION: f64 = 0.15;
/// The symmetric flux has a larger penalty, through which the same residual would make twice the
/// noise in the pressure on a wall.
const SYMMETRIC_REDUCTION: f64 = 0.08;
/// At θ = ½ nothing damps the stiffest modes, and what a rough solve leaves in them would grow. A
/// larger weight on the left damps them, and changes smooth ones by O(Δt³) only.
const LEAST_WEIGHT: f64 = 0.6;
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
        if self.problem.body_force.iter().flatten().any(varies) {
            self.update_body_force(end - dt / 2.0)?;
        }
        self.timed(0, |solver| solver.convect(dt));
        self.timed(1, |solver| solver.diffuse(dt))?;
        self.push_boundaries(end, dt)?;
        self.project(dt)?;
        let clock = &mut self.clock;
        (clock.time, clock.earlier_dt, clock.dt) = (end, clock.dt, dt);
        clock.steps += 1;
        clock.damped_steps = clock.damped_steps.saturating_sub(1);
        clock.caution = (clock.caution * RECOVERY).min(1.0);
        self.update_pace();
        Ok(())
    }

    /// Afterwards the provisional velocity has felt convection and the last step's forces.
    fn convect(&mut self, dt: f64) {
        if !self.problem.convection {
            let fields = &mut self.fields;
            let start = fields.velocity.all().iter().zip(fields.forcing.all());
            for (out, (u, force)) in fields.provisional.all_mut().iter_mut().zip(start) {
                out.0 = std::array::from_fn(|lane| u.0[lane] + dt * force.0[lane]);
            }
            return;
        }
        self.plan_stages(dt);
        let convection = Convection {
            space: &self.space,
            boundaries: &self.boundaries,
            scheme: self.problem.scheme,
            inviscid: self.inviscid_speed(),
            fraction: 0.0,
        };
        self.explicit.advance(&mut self.team, convection, &mut self.fields, dt);
    }

    /// Afterwards it has felt this step's viscous force in place of the last one's.
    fn diffuse(&mut self, dt: f64) -> Result<(), StepError> {
        let nu = self.controls.nu;
        // The damped steps after a change to ν = 0 clear the old force.
        if nu == 0.0 && self.clock.damped_steps == 0 {
            return Ok(());
        }
        let theta = if self.clock.damped_steps > GENTLE_STEPS - IMPLICIT_STEPS {
            1.0
        } else {
            self.controls.theta
        };
        let speed = self.fastest_speed();
        let symmetric = self.viscosity.is_symmetric(self.space.side());
        let reduction = if symmetric { SYMMETRIC_REDUCTION } else { REDUCTION };
        let settings = match self.problem.scheme {
            Scheme::Stabilised => Settings {
                dt,
                nu,
                theta,
                speed,
                stiff_above: STIFF_ABOVE,
                // After a sudden change the force is too far off for a lag to be harmless.
                coupled_above: if self.clock.damped_steps > 0 {
                    STIFF_ABOVE
                } else {
                    COUPLED_ABOVE
                },
                weight: theta.max(LEAST_WEIGHT),
                reduction: reduction * (dt / self.stable_dt()).clamp(0.03, 1.0).powi(2),
            },
            Scheme::Paper => Settings {
                dt,
                nu,
                theta: 1.0,
                weight: 1.0,
                speed,
                stiff_above: 0.0,
                coupled_above: 0.0,
                reduction: 1e-4,
            },
        };
        let viscous = Viscous {
            space: &self.space,
            viscosity: &self.viscosity,
            boundaries: &self.boundaries,
            settings,
        };
        let converged = self.diffusion.advance(&mut self.team, viscous, &mut self.fields);
        if converged { Ok(()) } else { Err(StepError::Unstable) }
    }

    /// Afterwards it has felt the change in the given pressures, which the stages did not see.
    fn push_boundaries(&mut self, end: f64, dt: f64) -> Result<(), Error> {
        let theta = self.controls.theta;
        self.clock.push_times = [[self.clock.time, 1.0 - theta], [end, theta]];
        if !self.boundaries.pressure_varies() {
            return Ok(());
        }
        let fields = &mut [(&mut self.fields.provisional, dt), (&mut self.fields.forcing, 1.0)];
        self.boundaries.push(
            &self.space,
            &self.problem,
            (self.clock.push_times, self.controls.nu),
            fields,
        )
    }

    /// Afterwards the velocity is the divergence-free part of the provisional one.
    fn project(&mut self, dt: f64) -> Result<(), StepError> {
        self.timed(2, |solver| {
            solver.projection.load(&mut solver.team, &solver.space, &solver.fields.provisional)
        });
        let solved = self.timed(3, |solver| solver.solve_pressure(true));
        let correction = self.timed(4, |solver| {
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

    /// Replaces the body force in the forcing by its value at `time`.
    pub(super) fn update_body_force(&mut self, time: f64) -> Result<(), Error> {
        let (Some(formulas), Some([old, new])) = (&self.problem.body_force, &mut self.body_force)
        else {
            return Ok(());
        };
        let fault = Cell::new(None);
        self.space.project(new, self.space.side(), |_, _, at| {
            DVec2::from(formulas.each_ref().map(|formula| {
                let value =
                    evaluate(formula, format_args!("the body force"), at, time, self.controls.nu);
                value.map_err(|error| fault.set(Some(error))).unwrap_or(0.0)
            }))
        });
        for ((sum, old), new) in
            self.fields.forcing.all_mut().iter_mut().zip(old.all()).zip(new.all())
        {
            sum.0 = std::array::from_fn(|lane| sum.0[lane] + (new.0[lane] - old.0[lane]));
        }
        std::mem::swap(old, new);
        fault.into_inner().map_or(Ok(()), Err)
    }

    fn timed<R>(&mut self, phase: usize, work: impl FnOnce(&mut Self) -> R) -> R {
        let start = Instant::now();
        let result = work(self);
        self.seconds[phase] += start.elapsed().as_secs_f64();
        result
    }
}
