//! Starting from a given velocity: it is made divergence-free, and gets forces that agree with it.

use std::sync::Arc;

use glam::{DAffine2, DVec2};

use super::body_force::project_formulas;
use super::fields::Fields;
use super::pace::Drive;
use super::pressure::Finish;
use super::simd::Field;
use super::state::{Clock, GENTLE_STEPS};
use super::{Kinematics, Solver};
use crate::error::Result;
use crate::flow::Flow;

const TRIAL_STEPS: usize = 2;
/// As a share of a step.
const INSTANT: f64 = 1e-4;
/// A force of which the pressure leaves less than this share drives nothing.
const BALANCED: f64 = 1e-6;

impl Solver {
    /// Starts at t = 0 from the problem's initial velocity.
    pub fn start(&mut self) -> Result<()> {
        self.clock = Clock::default();
        self.start_bodies()?;
        let pose = self.boundaries.pose(1.0);
        let (space, velocity) = (&self.space, &mut self.fields.velocity.exact);
        match &self.problem.initial {
            Some(formulas) => {
                let (what, when) =
                    (("the initial velocity", formulas), (0.0, self.controls.nu, pose));
                project_formulas(
                    space,
                    what,
                    when,
                    (space.side() + 2, pose.matrix2.transpose()),
                    velocity,
                )?;
            }
            None => velocity.clear(),
        }
        self.start_carried(None, |_, _, _| None)?;
        self.settle(Clock::default(), None)
    }

    /// Carries on from `flow`, which may have another degree or mesh. Where its mesh had no
    /// fluid, the fluid starts at rest.
    pub fn continue_from(
        &mut self,
        (flow, bodies): (&Flow, Option<Kinematics>),
        time: f64,
        steps: u64,
    ) -> Result<()> {
        self.set_kinematics(bodies.unwrap_or_default());
        // A mesh that no longer travels goes back to rest, and the stream must not turn with it.
        let axes = bodies.filter(|_| self.mover.is_none()).unwrap_or_default().pose().matrix2;
        let same_mesh = Arc::ptr_eq(&flow.mesh, &self.space.mesh);
        let points = self.space.side().max(flow.degree + 1);
        let mesh = self.space.mesh.clone();
        // A periodic cell reaches past the mesh, into the right triangle's copy.
        let sample =
            |cell, at: DVec2| mesh.halves(cell).find_map(|half| flow.sample(at + half.shift));
        self.space.project(&mut self.fields.velocity.exact, points, |cell, reference, at| {
            axes * match same_mesh {
                true => flow.velocity_in(cell, reference),
                false => sample(cell, at).map_or(DVec2::ZERO, |sample| sample.velocity),
            }
        });
        self.start_carried(Some(flow), |cell, reference, at| match same_mesh {
            true => Some(flow.scalars_in(cell, reference)),
            false => Some(sample(cell, at)?.scalars.map(Option::unwrap_or_default).into()),
        })?;
        let clock = Clock { time, steps, pressure_times: [[time, 0.5]; 2], ..Clock::default() };
        self.settle(clock, same_mesh.then_some(flow))
    }

    /// What sets the flow going at t = 0. It spoils the boundary data and the external force.
    pub(super) fn measure_drive(&mut self) -> Result<Drive> {
        let (space, problem, nu) = (&self.space, &self.problem, self.controls.nu);
        self.boundaries.reset(space, problem, 0.0, nu)?;
        let given = self.boundaries.edges.iter().map(|edge| edge.speed);
        let initial = problem.initial.iter().flat_map(|formulas| {
            let at = |centre| {
                DVec2::from(formulas.each_ref().map(|formula| formula.eval(centre, 0.0, nu)))
            };
            space.mesh.triangles.iter().map(move |triangle| at(triangle.centre).length())
        });
        let mut drive =
            Drive { speed: given.chain(initial).fold(0.0, f64::max), acceleration: 0.0 };
        if !problem.is_forced() {
            return Ok(drive);
        }
        let force = &mut self.fields.external;
        force.clear();
        self.boundaries.impose_pressures(
            space,
            problem,
            ([[0.0, 0.5]; 2], nu),
            &mut [(force, 1.0)],
        )?;
        // The mean, since the force of a given pressure is a spike in the boundary cells.
        let size = |force: &Field| {
            let rows = (0..space.batch_count()).map(|batch| {
                force
                    .row::<f64>(batch)
                    .iter()
                    .zip(space.mass.exact.row::<f64>(batch).iter().cycle())
            });
            let terms = rows.flatten().map(|(f, m)| f.abs() * m);
            terms.sum::<f64>() / space.mesh.area()
        };
        if let Some(body_force) = &mut self.body_force {
            body_force.add(space, (0.0, nu, DAffine2::IDENTITY), force)?;
        }
        let (whole, mut pressure) = (size(force), vec![0.0; self.fields.pressure.len()]);
        self.projection.load(&mut self.pool, space, force, None);
        self.projection.solve(&mut self.pool, space, None, (0.0, Finish::Now), &mut pressure);
        self.projection.gradient.subtract(&mut self.pool, space, &pressure, force);
        drive.acceleration =
            Some(size(force)).filter(|&left| left > BALANCED * whole).unwrap_or(0.0);
        Ok(drive)
    }

    /// Carries on with another ν.
    pub(super) fn change_viscosity(&mut self, nu: f64) -> Result<()> {
        let (old, was_coupled) = (self.controls.nu, self.is_coupled(self.clock.dt));
        self.controls.nu = nu;
        if (nu - old).abs() > 0.25 * old {
            self.clock.damped_steps = GENTLE_STEPS;
        }
        if was_coupled && nu < 0.5 * old {
            // The old pressure and viscous force cancel, but each would swamp the new flow.
            self.limit_carried();
            return self.settle(Clock { earlier_dt: 0.0, dt: 0.0, ..self.clock }, None);
        }
        self.derive()
    }

    /// The pressure of an `earlier` flow on this mesh is a much better start than none.
    fn settle(&mut self, clock: Clock, earlier: Option<&Flow>) -> Result<()> {
        self.clock = Clock { damped_steps: GENTLE_STEPS, ..clock };
        self.boundaries.reset(&self.space, &self.problem, clock.time, self.controls.nu)?;
        self.remove_divergence(Finish::Now)?;
        self.fields.viscous.clear();
        self.fields.pressure.fill(0.0);
        match earlier {
            Some(flow) => self.adopt_pressure(flow),
            None => self.balance_pressure()?,
        }
        self.fields.impulse.fill(0.0);
        self.derive()?;
        (0..TRIAL_STEPS).try_for_each(|_| self.take_trial_step())
    }

    /// It spoils the impulse.
    pub(super) fn remove_divergence(&mut self, finish: Finish) -> Result<()> {
        self.projection.load(&mut self.pool, &self.space, &self.fields.velocity.exact, None);
        self.solve_pressure(true, finish)?;
        let Fields { velocity, impulse, .. } = &mut self.fields;
        self.projection.gradient.subtract(
            &mut self.pool,
            &self.space,
            impulse,
            &mut velocity.exact,
        );
        Ok(())
    }

    fn adopt_pressure(&mut self, flow: &Flow) {
        let (modes, places) = (self.space.modes(), &self.space.layout.places);
        for (place, triangle) in places.iter().zip(self.space.mesh.triangle_ids()) {
            let pressure = self.fields.pressure[place * modes..][..modes].iter_mut();
            pressure.zip(flow.triangle_pressure(triangle)).for_each(|(new, old)| *new = *old);
        }
    }

    /// Sets the pressure that answers convection, the given pressures and the body force, from a
    /// step too short to change the flow. Whole steps would not do: the stages would run with no
    /// pressure, and each trial removes only part of the error that this leaves in the finest modes.
    fn balance_pressure(&mut self) -> Result<()> {
        self.derive()?;
        let dt = INSTANT * self.wanted_dt(f64::INFINITY).min(self.stable_dt());
        self.convect(dt);
        self.projection.load(
            &mut self.pool,
            &self.space,
            &self.space.vector_field(),
            Some(&self.fields.change),
        );
        self.solve_pressure(false, Finish::Now)?;
        let Fields { pressure, impulse, .. } = &mut self.fields;
        pressure.iter_mut().zip(impulse).for_each(|(p, impulse)| *p = *impulse / dt);
        Ok(())
    }

    /// Takes a step and keeps only its pressure and its diffusion.
    fn take_trial_step(&mut self) -> Result<()> {
        let mut state = self.state();
        // After a failure the first real step meets the same trouble, and there it is handled.
        if self.step_to(state.time() + self.wanted_dt(f64::INFINITY).min(self.stable_dt())).is_ok()
        {
            let after = self.state();
            (state.viscous_force, state.pressure) = (after.viscous_force, after.pressure);
            state.clock.pressure_times = after.clock.pressure_times;
            state.scalars.diffusive = after.scalars.diffusive;
            if let (Some(bodies), Some(after)) = (&mut state.bodies, after.bodies) {
                (bodies.acceleration, bodies.force) = (after.acceleration, after.force);
            }
        }
        self.take_up(&state)
    }
}
