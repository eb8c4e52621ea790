//! Starting from a given velocity: it is made divergence-free, and gets forces that agree with it.

use std::sync::Arc;

use glam::DVec2;

use super::body_force::project_formulas;
use super::clock::Clock;
use super::control::Stages;
use super::fields::Fields;
use super::pressure::Completion;
use super::problem::Kinematics;
use super::{Solver, momentum};
use crate::error::Result;
use crate::flow::Flow;

/// The first trial step finds the viscous force, and the second the pressure that goes with it.
const TRIAL_STEPS: usize = 2;
/// The share of a step from which the first acceleration is read. Its error is of this order, and
/// single precision still leaves it three digits.
const INSTANT: f64 = 1e-4;

impl Solver {
    /// Starts at t = 0 from the problem's initial velocity.
    pub fn start(&mut self) -> Result<()> {
        let Self { operators, fields, controls, bodies, transport, .. } = self;
        if let Some(bodies) = bodies {
            bodies.start(operators, controls.nu)?;
        }
        let (space, velocity) = (&operators.space, &mut fields.velocity.exact);
        match &operators.problem.initial {
            Some(formulas) => {
                let when = operators.boundaries.when(0.0, controls.nu, 1.0);
                let (name, points) = ("the initial velocity", space.side() + 2);
                project_formulas(
                    space,
                    name,
                    formulas,
                    when,
                    points,
                    when.to_mesh_axes(),
                    velocity,
                )?;
            }
            None => velocity.clear(),
        }
        if let Some(transport) = transport {
            transport.start(operators, fields, *controls, None, |_, _, _| None)?;
        }
        self.initialise(Clock::default(), None)
    }

    /// Goes on from `flow`, which may have another degree or mesh. Where its mesh had no fluid, the
    /// fluid starts at rest.
    pub fn continue_from(
        &mut self,
        flow: &Flow,
        bodies: Option<Kinematics>,
        time: f64,
        steps: u64,
    ) -> Result<()> {
        let Self { operators, fields, controls, transport, .. } = self;
        operators.boundaries.set_kinematics(bodies.unwrap_or_default());
        // A mesh that no longer moves goes back to rest, and the stream must not turn with it.
        let axes = bodies.filter(|_| self.bodies.is_none()).unwrap_or_default().pose().matrix2;
        let mesh = operators.space.mesh.clone();
        let same_mesh = Arc::ptr_eq(&flow.mesh, &mesh);
        let points = operators.space.side().max(flow.degree + 1);
        // A periodic cell reaches past the mesh, into the right triangle's copy.
        let sample =
            |cell, at: DVec2| mesh.halves(cell).find_map(|half| flow.sample(at + half.shift));
        operators.space.project(&mut fields.velocity.exact, points, |cell, reference, at| {
            axes * match same_mesh {
                true => flow.velocity_in(cell, reference),
                false => sample(cell, at).map_or(DVec2::ZERO, |sample| sample.velocity),
            }
        });
        if let Some(transport) = transport {
            let scalars_at = |cell, reference, at| match same_mesh {
                true => Some(flow.scalars_in(cell, reference)),
                false => Some(sample(cell, at)?.scalars.map(Option::unwrap_or_default).into()),
            };
            transport.start(operators, fields, *controls, Some(flow), scalars_at)?;
        }
        self.initialise(Clock::at(time, steps), same_mesh.then_some(flow))
    }

    /// Takes the present flow of an `other` solver, in double precision.
    pub fn project_from(&mut self, other: &Self) -> Result<()> {
        self.switch_to_double()?;
        self.continue_from(&other.flow(), other.kinematics(), other.time(), other.steps())
    }

    /// Finds the pressure and the viscous force of the present velocity. The pressure of an `earlier`
    /// flow on this mesh is a much better start than none.
    pub(super) fn initialise(&mut self, clock: Clock, earlier: Option<&Flow>) -> Result<()> {
        self.clock = clock;
        self.clock.note_sudden_change();
        let flow = self.scales().reference();
        let Self { operators, fields, controls, .. } = self;
        operators.boundaries.reset(
            &operators.space,
            &operators.problem,
            clock.time,
            controls.nu,
        )?;
        operators.remove_divergence(fields, flow, Completion::Full)?;
        fields.viscous.clear();
        fields.pressure.fill(0.0);
        match earlier {
            Some(flow) => fields.copy_pressure(&operators.space, flow),
            None => self.find_initial_pressure()?,
        }
        self.fields.impulse.fill(0.0);
        self.update_derived()?;
        (0..TRIAL_STEPS).try_for_each(|_| self.take_trial_step())
    }

    /// Sets the pressure that answers convection, the given pressures and the body force, from a
    /// step too short to change the flow. Whole steps would not do: the stages would run with no
    /// pressure, and each trial removes only part of the error that this leaves in the finest modes.
    fn find_initial_pressure(&mut self) -> Result<()> {
        self.update_derived()?;
        let scales = self.scales();
        let (operators, dt) = (&mut self.operators, INSTANT * scales.trial_dt());
        self.control.assign_stages(Stages::of_velocity(&scales, dt), operators);
        momentum::convect(operators, &mut self.fields, &scales, dt);
        let Fields { change, pressure, impulse, .. } = &mut self.fields;
        let at_rest = operators.space.vector_field();
        operators.projection.load(&mut operators.pool, &operators.space, &at_rest, Some(change));
        operators.solve_pressure(false, scales.reference(), Completion::Full, impulse)?;
        pressure.iter_mut().zip(impulse).for_each(|(p, impulse)| *p = *impulse / dt);
        Ok(())
    }

    /// Takes a step and keeps only its pressure and its diffusion.
    fn take_trial_step(&mut self) -> Result<()> {
        let mut state = self.state();
        // After a failure the first real step meets the same trouble, and there it is handled.
        if self.step_to(state.time() + self.scales().trial_dt()).is_ok() {
            let after = self.state();
            (state.viscous_force, state.pressure) = (after.viscous_force, after.pressure);
            state.clock.pressure_times = after.clock.pressure_times;
            state.scalars.diffusive = after.scalars.diffusive;
            if let (Some(bodies), Some(after)) = (&mut state.bodies, after.bodies) {
                (bodies.acceleration, bodies.force) = (after.acceleration, after.force);
            }
        }
        self.load_state(&state)
    }
}
