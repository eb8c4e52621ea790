//! All that a step depends on, as plain data in the mesh's own order.

use std::sync::Arc;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::Solver;
use super::clock::Clock;
use super::control::{Drive, TimeData};
use super::operators::Operators;
use super::problem::{Controls, Kinematics};
use super::transport::ScalarState;
use crate::element::mode_count;
use crate::error::{Error, Result};
use crate::flow::Flow;
use crate::mesh::Mesh;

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
        self.bodies.iter().fold(self.flow(mesh), |flow, bodies| flow.at_pose(bodies.pose()))
    }

    /// The flow at the state's time, in the frame of the `mesh` that it was saved on.
    pub fn flow(&self, mesh: &Arc<Mesh>) -> Flow {
        let (degree, lead) = (self.controls.degree, self.clock.pressure_extrapolation());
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
        let pressures = [&self.pressure, &self.impulse];
        let Clock { time, dt, earlier_dt, safety_factor, .. } = self.clock;
        let sound = vectors.iter().all(|v| {
            v.len() == mesh.edges.len() * (degree + 1).pow(2) && v.iter().all(|v| v.is_finite())
        }) && pressures.iter().all(|s| {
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
        let Operators { space, implicit, walls, .. } = &self.operators;
        (state.controls, state.clock, state.bodies) =
            (self.controls, self.clock, self.kinematics());
        state.block_kappa = implicit.block_kappa;
        state.pressure_datum = walls.pressure_datum(&self.fields, &self.clock);
        space.export(&self.fields.velocity.exact, &mut state.velocity);
        space.export(&self.fields.viscous, &mut state.viscous_force);
        match &self.transport {
            Some(transport) => transport.save(space, &mut state.scalars),
            None => state.scalars = ScalarState::default(),
        }
        let modes = space.modes();
        for (from, to) in [
            (&self.fields.pressure, &mut state.pressure),
            (&self.fields.impulse, &mut state.impulse),
        ] {
            to.clear();
            to.reserve_exact(from.len());
            for place in &space.layout.places {
                to.extend_from_slice(&from[place * modes..][..modes]);
            }
        }
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        state.check(&self.problem().mesh)?;
        if state.controls.degree != self.controls.degree {
            return Err(Error::input("the saved flow has another degree than the running one"));
        }
        if state.scalars.present != self.problem().scalars.each_ref().map(Option::is_some) {
            return Err(Error::input(
                "the saved flow and the case do not both have heat, or both have dye",
            ));
        }
        self.load_state(state)
    }

    /// [`Self::restore`] for a state that is known to fit.
    pub(super) fn load_state(&mut self, state: &State) -> Result<()> {
        let (Operators { space, boundaries, implicit, .. }, fields) =
            (&mut self.operators, &mut self.fields);
        (self.controls, self.clock) = (state.controls, state.clock);
        implicit.block_kappa = state.block_kappa;
        boundaries.set_kinematics(state.bodies.unwrap_or_default());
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
        self.update_derived()
    }

    /// Works out all that follows from the clock, the velocity, the pressure and the viscous force.
    pub(super) fn update_derived(&mut self) -> Result<()> {
        let Self { operators, fields, control, controls, clock, transport, monitor, .. } = self;
        let (Clock { time, pressure_times, .. }, nu) = (*clock, controls.nu);
        monitor.reset();
        // With the bodies at rest, so that it does not depend on when it is measured.
        let bodies = operators.boundaries.kinematics().unwrap_or_default();
        operators.boundaries.set_kinematics(Kinematics::default());
        control.drive = Drive::measure(operators, fields, nu).unwrap_or_default();
        operators.boundaries.set_kinematics(bodies);

        let Operators { problem, pool, space, boundaries, body_force, projection, .. } = operators;
        boundaries.reset(space, problem, time, nu)?;
        let external = &mut fields.external;
        external.clear();
        boundaries.impose_pressures(space, problem, pressure_times, nu, &mut [(external, 1.0)])?;
        if let Some(force) = body_force {
            force.add(space, boundaries.when(time, nu, 1.0), external)?;
        }
        projection.gradient.correct(pool, space, fields, None, boundaries.mesh_velocity());
        if let Some(transport) = transport {
            transport.update_derived(operators, fields, *controls, *clock)?;
        }
        self.measure_scales();
        Ok(())
    }

    pub(super) fn measure_scales(&mut self) {
        let Self { operators, fields, control, controls, clock, transport, bodies, .. } = self;
        let buoyancy = (transport.as_ref())
            .map(|transport| transport.buoyancy_scales(operators, *controls, control.lengths()));
        let motion = bodies.as_ref().map(|bodies| bodies.scales(operators));
        control.measure(
            operators,
            fields,
            *controls,
            *clock,
            buoyancy.unwrap_or_default(),
            motion.unwrap_or_default(),
        );
    }

    /// Tells step control which of the problem's formulas to follow in time.
    pub(super) fn find_time_data(&mut self) {
        let reach = self.bodies.as_ref().map(|bodies| bodies.reach).unwrap_or_default();
        self.control.time_data = TimeData::new(&self.operators, self.controls.nu, reach);
    }
}
