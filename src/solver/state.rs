//! All that a step depends on, as plain data in the mesh's own order.

use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{Controls, Kinematics, ScalarState, Solver};
use crate::element::mode_count;
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::mesh::Mesh;

/// After a start or a jump of ν, this many steps also heed the acceleration.
pub const GENTLE_STEPS: u32 = 8;
/// The first of them have θ = 1, because θ = ½ does not damp the stiff modes that a sudden
/// change excites (Rannacher's start-up). It keeps the second order.
const IMPLICIT_STEPS: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Clock {
    pub time: f64,
    pub steps: u64,
    /// The last step and the one before it.
    pub dt: f64,
    pub earlier_dt: f64,
    /// The times and weights at which the given pressures stand in the forcing.
    pub pressure_times: [[f64; 2]; 2],
    /// Gentle steps still to be taken after a sudden change.
    pub damped_steps: u32,
    /// A factor on the stable step, below 1 after an instability.
    pub safety_factor: f64,
}

impl Default for Clock {
    fn default() -> Self {
        Self {
            time: 0.0,
            steps: 0,
            dt: 0.0,
            earlier_dt: 0.0,
            pressure_times: [[0.0, 0.5]; 2],
            damped_steps: 0,
            safety_factor: 1.0,
        }
    }
}

impl Clock {
    /// Whether this is one of the first steps after a sudden change.
    pub fn needs_damping(&self) -> bool {
        self.damped_steps > GENTLE_STEPS - IMPLICIT_STEPS
    }

    /// The pressure is known in the middle of each step. This factor on the last impulse
    /// extrapolates it to the end, with no feedback that could make it flicker.
    pub fn lead(&self) -> f64 {
        if self.earlier_dt > 0.0 { 1.0 / (self.dt + self.earlier_dt) } else { 0.0 }
    }
}

/// A run restored from this repeats the original, on any number of threads.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct State {
    pub controls: Controls,
    pub clock: Clock,
    /// κ₀ of the viscous preconditioner.
    pub block_kappa: f64,
    /// The constant to take from the pressure when it is reported.
    pub pressure_datum: f64,
    /// Laid out as in [`Flow`].
    pub velocity: Vec<DVec2>,
    pub viscous_force: Vec<DVec2>,
    pub pressure: Vec<f64>,
    pub impulse: Vec<f64>,
    /// Early versions of the checkpoint lack these, so they are stored apart.
    #[serde(skip)]
    pub scalars: ScalarState,
    #[serde(skip)]
    pub bodies: Option<Kinematics>,
}

impl State {
    pub fn time(&self) -> f64 {
        self.clock.time
    }

    pub fn bytes(&self) -> usize {
        size_of::<Self>()
            + self.scalars.bytes()
            + 2 * (size_of_val(&self.velocity[..]) + size_of_val(&self.pressure[..]))
    }

    /// [`Self::flow`] as the laboratory sees it.
    pub fn seen(&self, mesh: &Arc<Mesh>) -> Flow {
        self.bodies.iter().fold(self.flow(mesh), |flow, bodies| flow.placed(bodies.pose()))
    }

    /// The flow at the state's time, in the frame of the `mesh` that it was saved on.
    pub fn flow(&self, mesh: &Arc<Mesh>) -> Flow {
        let (degree, lead) = (self.controls.degree, self.clock.lead());
        let mut pressure: Vec<f64> =
            self.pressure.iter().zip(&self.impulse).map(|(p, more)| p + lead * more).collect();
        pressure
            .iter_mut()
            .step_by(mode_count(degree))
            .for_each(|mean| *mean -= self.pressure_datum);
        Flow {
            mesh: Arc::clone(mesh),
            degree,
            velocity: self.velocity.clone(),
            pressure,
            scalars: self.scalars.values(),
        }
    }

    /// With `amount` times a `disturbance` on its mesh.
    pub fn disturbed(mut self, disturbance: &Flow, amount: f64) -> Self {
        self.velocity
            .iter_mut()
            .zip(&disturbance.velocity)
            .for_each(|(value, more)| *value += more * amount);
        self.pressure
            .iter_mut()
            .zip(&disturbance.pressure)
            .for_each(|(value, more)| *value += more * amount);
        self.scalars.disturb(&disturbance.scalars, amount);
        self
    }

    /// Refuses a state that was not saved on a mesh of this size, or holds a value out of range.
    pub fn check(&self, mesh: &Mesh) -> Result<()> {
        self.controls.check()?;
        let degree = self.controls.degree;
        let vectors = [&self.velocity, &self.viscous_force];
        let numbers = [&self.pressure, &self.impulse];
        let Clock { time, dt, earlier_dt, safety_factor, .. } = self.clock;
        let sound = vectors.iter().all(|v| {
            v.len() == mesh.edges.len() * (degree + 1).pow(2) && v.iter().all(|v| v.is_finite())
        }) && numbers.iter().all(|s| {
            s.len() == mesh.triangles.len() * mode_count(degree) && s.iter().all(|s| s.is_finite())
        }) && (time + dt + earlier_dt + self.block_kappa + self.pressure_datum)
            .is_finite()
            && self.scalars.is_sound(self.velocity.len())
            && self.bodies.is_none_or(|bodies| bodies.is_finite())
            && safety_factor > 0.0
            && safety_factor <= 1.0;
        if sound {
            Ok(())
        } else {
            Err(Error::input("the saved flow does not belong to this mesh; start the case afresh"))
        }
    }
}

impl Solver {
    pub fn state(&self) -> State {
        let mut state = State {
            controls: self.controls,
            clock: self.clock,
            block_kappa: 0.0,
            pressure_datum: 0.0,
            velocity: Vec::new(),
            viscous_force: Vec::new(),
            pressure: Vec::new(),
            impulse: Vec::new(),
            scalars: ScalarState::default(),
            bodies: None,
        };
        self.save(&mut state);
        state
    }

    /// Overwrites `state`, reusing its memory.
    pub fn save(&self, state: &mut State) {
        (state.controls, state.clock, state.bodies) =
            (self.controls, self.clock, self.kinematics());
        (state.block_kappa, state.pressure_datum) =
            (self.implicit.block_kappa, self.pressure_datum());
        self.space.export(&self.fields.velocity.exact, &mut state.velocity);
        self.space.export(&self.fields.viscous, &mut state.viscous_force);
        match &self.transport {
            Some(transport) => transport.save(&self.space, &mut state.scalars),
            None => state.scalars = ScalarState::default(),
        }
        let modes = self.space.modes();
        for (from, to) in [
            (&self.fields.pressure, &mut state.pressure),
            (&self.fields.impulse, &mut state.impulse),
        ] {
            to.clear();
            to.reserve_exact(from.len());
            self.space
                .layout
                .places
                .iter()
                .for_each(|place| to.extend_from_slice(&from[place * modes..][..modes]));
        }
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        state.check(&self.space.mesh)?;
        if state.controls.degree != self.controls.degree {
            return Err(Error::input("the saved flow has another degree than the running one"));
        }
        if state.scalars.present != self.problem.scalars.each_ref().map(Option::is_some) {
            return Err(Error::input(
                "the saved flow and the case do not both have heat, or both have dye",
            ));
        }
        self.take_up(state)
    }

    pub(super) fn take_up(&mut self, state: &State) -> Result<()> {
        (self.controls, self.clock, self.implicit.block_kappa) =
            (state.controls, state.clock, state.block_kappa);
        self.set_kinematics(state.bodies.unwrap_or_default());
        let (space, fields) = (&self.space, &mut self.fields);
        space.import(&state.velocity, &mut fields.velocity.exact);
        space.import(&state.viscous_force, &mut fields.viscous);
        self.transport.iter_mut().for_each(|transport| transport.restore(space, &state.scalars));
        for (from, to) in
            [(&state.pressure, &mut fields.pressure), (&state.impulse, &mut fields.impulse)]
        {
            for (place, block) in space.layout.places.iter().zip(from.chunks(space.modes())) {
                to[place * block.len()..][..block.len()].copy_from_slice(block);
            }
        }
        self.derive()
    }

    /// Works out all that follows from the clock, the velocity, the pressure and the viscous force.
    pub(super) fn derive(&mut self) -> Result<()> {
        self.monitor.forget();
        // With the bodies at rest, so that it does not depend on when it is measured.
        let bodies = self.kinematics().unwrap_or_default();
        self.set_kinematics(Kinematics::default());
        self.pace.drive = self.measure_drive().unwrap_or_default();
        self.set_kinematics(bodies);
        let (space, fields, nu) = (&self.space, &mut self.fields, self.controls.nu);
        let Clock { time, pressure_times, .. } = self.clock;
        self.boundaries.reset(space, &self.problem, time, nu)?;
        let external = &mut fields.external;
        external.clear();
        let when = (pressure_times, nu);
        self.boundaries.impose_pressures(space, &self.problem, when, &mut [(external, 1.0)])?;
        if let Some(force) = &mut self.body_force {
            force.add(space, (time, nu, self.boundaries.pose(1.0)), external)?;
        }
        self.projection.gradient.correct(
            &mut self.pool,
            space,
            fields,
            (None, self.boundaries.drift()),
        );
        self.derive_carried()?;
        self.update_pace();
        Ok(())
    }
}
