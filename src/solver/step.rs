//! One time step, the two equations (24) and (25).

use std::time::Instant;

use glam::DVec2;

use super::Solver;
use super::convection::Convection;
use super::options::Scheme;
use super::pressure::{Correction, Finish, Push};
use super::problem::Condition;
use super::stokes::{Operators, Stokes};
use super::timers::Phase;
use super::viscosity::{LEAST_WEIGHT, Settings, Viscous};
use crate::error::Error;

/// Caution fades by this factor a step, so one rough patch does not slow the whole run.
const RECOVERY: f64 = 1.0002;
/// A step that changes the velocity by this share of the largest speed is taken as unstable. A
/// resolved street changes by 2 %, and one at Re 10,000 by 14 %.
const LARGEST_CHANGE: f64 = 0.3;
/// A speed this many times what drives the flow is running away.
const RUNAWAY: f64 = 1000.0;
/// In a step of under this share of the last, the divergence which that left would show in the pressure.
const MUCH_SHORTER: f64 = 0.03;
/// Above this pΔt/UL, rounding the pressure would leave a mass defect of over 10⁻¹⁴.
const LARGE_PRESSURE: f64 = 1.0;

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

/// Where in a step its forces are taken.
#[derive(Clone, Copy)]
struct Weights {
    /// The share of inertia in the slowest motion. With none the flow follows its forces at once,
    /// so all of them belong at the step's end.
    inertia: f64,
    theta: f64,
}

impl Solver {
    /// Advances the flow to the time `end`. Afterwards the velocity is discretely divergence-free.
    /// After an error the solver must be restored before it is used again.
    pub fn step_to(&mut self, end: f64) -> Result<(), StepError> {
        self.pool.expect_passes(true);
        let outcome = self.take_phases(end);
        self.pool.expect_passes(false);
        outcome
    }

    fn take_phases(&mut self, end: f64) -> Result<(), StepError> {
        let dt = end - self.clock.time;
        self.widen_for(dt)?;
        self.tidy_boundary_cells();
        if self.projection.is_rough() && dt < MUCH_SHORTER * self.clock.dt {
            self.remove_divergence(Finish::Now)?;
        }
        self.check_whereabouts()?;
        self.foresee_bodies(end, dt)?;
        self.boundaries.advance(&self.space, &self.problem, end, self.controls.nu)?;
        let weights = self.weights(dt);
        self.timed(Phase::Convection, |solver| solver.convect(dt));
        self.update_body_force(end - weights.inertia * dt / 2.0, dt)?;
        self.update_buoyancy(1.0 - weights.inertia / 2.0, dt);
        let speed = if self.is_coupled(dt) {
            self.update_given_pressures(end, dt, weights.theta)?;
            self.timed(Phase::Viscosity, |solver| solver.solve_stokes(dt, weights))?;
            let speed = self.project(dt, weights.theta)?;
            self.keep_whole_impulse(weights);
            speed
        } else {
            self.timed(Phase::Viscosity, |solver| solver.diffuse(dt, weights.theta))?;
            self.update_given_pressures(end, dt, self.controls.theta)?;
            self.project(dt, weights.theta)?
        };
        if self.transport.is_some() {
            self.timed(Phase::Transport, |solver| solver.carry(end, dt, speed))?;
        }
        let clock = &mut self.clock;
        (clock.time, clock.earlier_dt, clock.dt) = (end, clock.dt, dt);
        clock.steps += 1;
        clock.damped_steps = clock.damped_steps.saturating_sub(1);
        clock.safety_factor = (clock.safety_factor * RECOVERY).min(1.0);
        self.update_pace();
        Ok(())
    }

    /// The weight of this step's end in diffusion.
    pub(super) fn theta(&self) -> f64 {
        let implicit = self.clock.needs_damping() || self.problem.scheme == Scheme::Paper;
        if implicit { 1.0 } else { self.controls.theta }
    }

    fn weights(&self, dt: f64) -> Weights {
        let theta = self.theta();
        if !self.is_coupled(dt) {
            return Weights { inertia: 1.0, theta };
        }
        let inertia = self.pace.lengths.drag(dt, self.controls.nu).recip();
        // A free body's correction leaves a slip at its wall, which only full damping clears in such a step.
        let theta = if (0..3).any(|k| self.spring(k).is_some()) { 1.0 } else { theta };
        Weights { inertia, theta: 1.0 - inertia * (1.0 - theta.max(LEAST_WEIGHT)) }
    }

    /// Afterwards the provisional velocity has felt convection and the last step's forces.
    pub(super) fn convect(&mut self, dt: f64) {
        if !self.problem.convection {
            self.fields.change.clear();
            return self.fields.change.add(dt, &self.fields.forcing);
        }
        self.plan_stages(dt);
        let convection =
            Convection::new(&self.space, &self.boundaries, self.problem.scheme, self.inviscid());
        let (velocity, forcing, _) = self.fields.stepped();
        self.runge_kutta.advance(&mut self.pool, convection, (velocity, forcing), dt);
    }

    /// Afterwards it has felt the body force of `time` in place of the last one. The stages must not
    /// see the change, for no pressure balances it yet.
    fn update_body_force(&mut self, time: f64, dt: f64) -> Result<(), Error> {
        let fields = &mut [(&mut self.fields.change, dt), (&mut self.fields.external, 1.0)];
        let varies = self.problem.turns()
            || self.problem.body_force.iter().flatten().any(|formula| self.problem.varies(formula));
        match self.body_force.as_mut().filter(|_| varies) {
            Some(force) => force.update(
                &self.space,
                (time, self.controls.nu, self.boundaries.pose(0.5)),
                fields,
            ),
            None => Ok(()),
        }
    }

    /// Afterwards it has felt this step's viscous force in place of the last one's.
    fn diffuse(&mut self, dt: f64, theta: f64) -> Result<(), StepError> {
        let nu = self.controls.nu;
        // The damped steps after a change to ν = 0 clear the old force.
        if nu == 0.0 && self.clock.damped_steps == 0 {
            return Ok(());
        }
        let mut settings = Settings::of_paper(dt, nu, self.fastest_speed());
        if self.problem.scheme == Scheme::Stabilised {
            let symmetric = self.laplacian.is_symmetric(self.space.side());
            settings = settings.rough(
                theta,
                dt / self.stable_dt(),
                self.clock.damped_steps > 0,
                symmetric,
            );
        }
        let viscous =
            Viscous::of_velocity(&self.space, &self.laplacian, &self.boundaries, settings);
        let (velocity, _, force) = self.fields.stepped();
        let converged = self.implicit.advance(&mut self.pool, viscous, velocity, force);
        if converged { Ok(()) } else { Err(StepError::Unstable) }
    }

    /// Afterwards it has felt this step's viscous force and nearly all of its pressure.
    fn solve_stokes(&mut self, dt: f64, weights: Weights) -> Result<(), Error> {
        let (nu, own) = (self.controls.nu, self.flow_scales());
        let viscous = Viscous::of_velocity(
            &self.space,
            &self.laplacian,
            &self.boundaries,
            Settings::of_paper(dt, nu, own.speed).exact(weights.theta),
        );
        let (pool, implicit, projection) =
            (&mut self.pool, &mut self.implicit, &mut self.projection);
        let operators =
            &mut Operators { pool, viscous, implicit, projection, flux: &self.boundaries.flux };
        // Set up on first need, since most flows never have one.
        let stokes = match &mut self.stokes {
            Some(stokes) => stokes,
            absent => absent.insert(Box::new(Stokes::new(operators, &mut self.fields)?)),
        };
        let scale = own.speed * (own.speed + nu / own.length);
        stokes.advance(operators, &mut self.fields, weights.inertia.recip(), scale)
    }

    /// The impulse is kept to extrapolate the pressure to the step's end, so it must be that of both
    /// solves, and is needed only as far as the pressure lags.
    fn keep_whole_impulse(&mut self, weights: Weights) {
        let coupled = self.stokes.iter().flat_map(|stokes| &stokes.impulse);
        for (impulse, more) in self.fields.impulse.iter_mut().zip(coupled) {
            *impulse = weights.inertia * (*impulse + more);
        }
    }

    /// Afterwards it has felt the change in the given pressures, which the stages did not see.
    fn update_given_pressures(&mut self, end: f64, dt: f64, theta: f64) -> Result<(), Error> {
        self.clock.pressure_times = [[self.clock.time, 1.0 - theta], [end, theta]];
        if !self
            .problem
            .conditions
            .iter()
            .filter_map(Condition::given_pressure)
            .any(|formula| self.problem.varies(formula))
        {
            return Ok(());
        }
        let fields = &mut [(&mut self.fields.change, dt), (&mut self.fields.external, 1.0)];
        self.boundaries.impose_pressures(
            &self.space,
            &self.problem,
            (self.clock.pressure_times, self.controls.nu),
            fields,
        )
    }

    /// Afterwards the velocity is the divergence-free part of the provisional one. Gives its largest speed.
    fn project(&mut self, dt: f64, theta: f64) -> Result<f64, StepError> {
        self.timed(Phase::Divergence, |solver| {
            solver.projection.load(
                &mut solver.pool,
                &solver.space,
                &solver.fields.velocity.exact,
                Some(&solver.fields.change),
            )
        });
        let solved =
            self.timed(Phase::PressureSolve, |solver| solver.solve_pressure(true, Finish::Later));
        self.timed(Phase::Correction, |solver| solver.couple_bodies(dt, theta))?;
        let correction = self.timed(Phase::Correction, |solver| solver.correct(dt));
        let scale = self.flow_scales().speed;
        // A flow that is driven in time passes through rest, where any change is large beside it.
        let usual = if self.is_driven_in_time() { self.problem.reference.speed } else { 0.0 };
        let allowed = match self.clock.damped_steps {
            // It is stable, and may follow its data anywhere in one step.
            _ if self.is_creeping(dt) || scale == 0.0 => f64::INFINITY,
            0 => LARGEST_CHANGE,
            _ => 10.0,
        };
        if !correction.largest_speed.is_finite()
            || correction.largest_change > allowed * scale.max(usual)
        {
            return Err(StepError::Unstable);
        }
        if correction.largest_speed
            > (RUNAWAY * self.driving_speed().max(self.problem.reference.speed)).max(scale)
        {
            return Err(StepError::Failed(Error::run(format!(
                "the speed passed {RUNAWAY} times the reference speed at t = {:.4} and is rising; if the flow enters through a `pressure` boundary make that a `reservoir`, or else raise [reference] speed",
                self.clock.time
            ))));
        }
        let share = self.share_of_own_time(dt, self.controls.nu);
        self.monitor.note(
            DVec2::splat(correction.largest_change),
            (share, DVec2::splat(scale)),
            &self.fields.velocity.rounded,
        );
        Ok(solved.map(|()| correction.largest_speed)?)
    }

    /// Adds the impulse to the pressure, and takes its gradient from the provisional velocity.
    fn correct(&mut self, dt: f64) -> Correction {
        let (own, is_coupled, fields) = (self.flow_scales(), self.is_coupled(dt), &mut self.fields);
        let (share, rate, modes) =
            (fields.pressure.len().div_ceil(self.pool.size()), 1.0 / dt, self.space.modes());
        let share = share.next_multiple_of(modes);
        let parts = fields.pressure.chunks_mut(share).zip(fields.impulse.chunks(share));
        let add = move |(pressure, impulse): (&mut [f64], &[f64])| {
            pressure.iter_mut().zip(impulse).for_each(|(p, impulse)| *p += impulse * rate);
            pressure
                .iter()
                .step_by(modes)
                .any(|mean| mean.abs() * dt > LARGE_PRESSURE * own.speed * own.length)
        };
        let mut is_large = false;
        self.pool.run(parts, add, |found| is_large |= found);
        let push = if is_coupled || is_large { Push::FromImpulse } else { Push::FromPressure(dt) };
        self.projection.gradient.correct(
            &mut self.pool,
            &self.space,
            fields,
            (Some(push), self.boundaries.drift()),
        )
    }

    /// Finds the impulse that makes what was loaded divergence-free.
    pub(super) fn solve_pressure(
        &mut self,
        with_inflow: bool,
        finish: Finish,
    ) -> Result<(), Error> {
        let flux = with_inflow.then_some(self.boundaries.flux.as_slice());
        let scale = self.flow_scales().speed * self.flow_scales().length;
        if self.projection.solve(
            &mut self.pool,
            &self.space,
            flux,
            (scale, finish),
            &mut self.fields.impulse,
        ) {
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
