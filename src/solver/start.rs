//! Starting from a given velocity: it is made divergence-free, and gets forces that agree with it.

use std::cell::Cell;
use std::sync::Arc;

use glam::DVec2;

use super::boundary::evaluate;
use super::state::Clock;
use super::{Solver, StepError};
use crate::error::Result;
use crate::flow::Flow;

/// After a start or a jump of ν, this many steps also heed the acceleration.
pub const GENTLE_STEPS: u32 = 8;
/// The first of them have θ = 1, because θ = ½ does not damp the stiff modes that a sudden
/// change excites (Rannacher's start-up). It keeps the second order.
pub const IMPLICIT_STEPS: u32 = 2;
const TRIAL_STEPS: usize = 2;

impl Solver {
    /// Starts at t = 0 from the problem's initial velocity.
    pub fn start(&mut self) -> Result<()> {
        let fault = Cell::new(None);
        let (initial, nu) = (&self.problem.initial, self.controls.nu);
        self.space.project(&mut self.fields.provisional, self.space.side() + 2, |_, _, at| {
            let Some(formulas) = initial else { return DVec2::ZERO };
            DVec2::from(formulas.each_ref().map(|formula| {
                let value = evaluate(formula, format_args!("the initial velocity"), at, 0.0, nu);
                value.map_err(|error| fault.set(Some(error))).unwrap_or(0.0)
            }))
        });
        fault.into_inner().map_or(Ok(()), Err)?;
        self.settle(Clock::default(), None)
    }

    /// Carries on from `flow`, which may have another degree or mesh. Where its mesh had no
    /// fluid, the fluid starts at rest.
    pub fn carry_on(&mut self, flow: &Flow, time: f64, steps: u64) -> Result<()> {
        let same_mesh = Arc::ptr_eq(&flow.mesh, &self.space.mesh);
        let points = self.space.side().max(flow.degree + 1);
        self.space.project(&mut self.fields.provisional, points, |cell, reference, at| {
            if same_mesh {
                return flow.velocity_in(cell, reference);
            }
            // A periodic cell reaches past the mesh, into the right triangle's copy.
            let mut places = self.space.mesh.halves(cell).map(|half| at + half.shift);
            places
                .find_map(|place| flow.sample(place))
                .map_or(DVec2::ZERO, |sample| sample.velocity)
        });
        let clock = Clock { time, steps, push_times: [[time, 0.5]; 2], ..Clock::default() };
        self.settle(clock, same_mesh.then_some(flow))
    }

    /// The pressure of an `earlier` flow on this mesh is a much better start than none.
    fn settle(&mut self, clock: Clock, earlier: Option<&Flow>) -> Result<()> {
        self.clock = Clock { damped_steps: GENTLE_STEPS, ..clock };
        self.boundaries.reset(&self.space, &self.problem, clock.time, self.controls.nu)?;
        self.projection.load(&mut self.team, &self.space, &self.fields.provisional);
        self.solve_pressure(true)?;
        self.projection.correct(&mut self.team, &self.space, &mut self.fields, 0.0);
        let mut state = self.state();
        state.viscous_force.fill(DVec2::ZERO);
        state.pressure.fill(0.0);
        state.impulse.fill(0.0);
        if let Some(flow) = earlier {
            let triangles = self.space.mesh.triangle_ids();
            for (modes, triangle) in state.pressure.chunks_mut(self.space.modes()).zip(triangles) {
                modes
                    .iter_mut()
                    .zip(flow.triangle_pressure(triangle))
                    .for_each(|(new, old)| *new = *old);
            }
        } else {
            // The pressure that answers the given pressures and the body force.
            self.restore(&state)?;
            self.projection.load(&mut self.team, &self.space, &self.fields.forcing);
            self.solve_pressure(false)?;
            state.pressure = self.state().impulse;
        }
        self.restore(&state)?;

        // Trial steps, of which only the forces are kept, add convection and viscosity.
        for _ in 0..TRIAL_STEPS {
            let dt = self.wanted_dt().min(self.stable_dt());
            match self.step_to(clock.time + dt) {
                Ok(()) => {
                    let trial = self.state();
                    (state.pressure, state.viscous_force) = (trial.pressure, trial.viscous_force);
                    state.clock.push_times = trial.clock.push_times;
                }
                // The first real step meets the same trouble, and there it is handled.
                Err(StepError::Unstable | StepError::Failed(_)) => {}
            }
            self.restore(&state)?;
        }
        Ok(())
    }
}
