//! The fluid's force on the bodies, and the response of those that are free.
//!
//! The step was taken with a predicted velocity V*. With V = V* + δ at its end, the trapezoid rule gives
//! (m + Δt·c/2 + Δt²k/4 + A)δ = Δt(F − c·V̄* − k·q̄*) − m(V* − Vⁿ), where the bars are means over the step and A is
//! the added mass. The pressure is linear in δ, so it is corrected exactly, and a body may be as light as it likes.

use glam::{DMat3, DVec2, DVec3};

use super::BodyMotion;
use crate::error::Result;
use crate::solver::control::Plan;
use crate::solver::fields::Fields;
use crate::solver::operators::Operators;
use crate::solver::problem::rigid_modes;

/// The fluid that a wall drags along in a step is no deeper than so many √(νΔt). Stokes's first
/// problem gives 2/√π = 1.13, and this is a third more.
const STOKES_LAYER: f64 = 1.5;
/// In creeping flow it is deeper by so many νΔt/L. Empirical.
const CREEPING_LAYER: f64 = 8.0;

/// From the mesh's axes to the laboratory's.
fn to_laboratory(position: DVec3) -> DMat3 {
    DMat3::from_rotation_z(-position.z)
}

/// The mass of that fluid, on the high side. Counted with A, it keeps the explicit friction stable; as
/// δ is O(Δt²), it costs no order.
fn viscous_added_mass(operators: &Operators, plan: &Plan, pivot: DVec2) -> DMat3 {
    let (space, spread, mut mass) = (&operators.space, plan.nu() * plan.dt, DMat3::ZERO);
    for edge in operators.boundaries.edges.iter().filter(|edge| edge.on_body) {
        let by_penalty = 2.0 * spread * space.nodes() as f64 / space.radii[edge.cell.index()];
        let depth = by_penalty.min(STOKES_LAYER * spread.sqrt())
            + CREEPING_LAYER * spread / plan.scales.mesh.lengths.smallest_body;
        for point in &edge.points {
            let (all, weight) = (rigid_modes(point.at - pivot), depth * point.normal.length());
            let [x, y, angle] =
                all.map(|one| DVec3::from(all.map(|other| one.dot(other))) * weight);
            mass += DMat3::from_cols(x, y, angle);
        }
    }
    mass
}

impl BodyMotion {
    /// The mean force and moment of the fluid in this step, along the mesh's axes.
    fn fluid_force(&self, operators: &Operators, fields: &Fields, plan: &Plan) -> DVec3 {
        let Operators { space, boundaries, laplacian, walls, .. } = operators;
        let friction = walls.friction(space, boundaries, laplacian, plan.nu());
        let (velocity, given) = (fields.velocity.working(), &boundaries.velocity);
        let at_start = friction.on_bodies(velocity, &given.start);
        let at_end = friction.on_bodies(velocity, &given.end)
            + friction.on_bodies(&fields.change, &self.at_rest);
        let pressure =
            self.pressure_force(&fields.pressure) + self.pressure_force(&fields.impulse) / plan.dt;
        pressure + (at_start * (1.0 - plan.theta) + at_end * plan.theta)
    }

    /// Once the impulse is solved for, corrects the free bodies, and the impulse with them.
    pub fn couple(
        &self,
        operators: &mut Operators,
        fields: &mut Fields,
        plan: &Plan,
    ) -> Result<()> {
        let Some(frame) = &operators.boundaries.frame else { return Ok(()) };
        let (before, mut after, dt) = (frame.start, frame.end, plan.dt);
        let axes = to_laboratory(frame.at(0.5).predicted);
        let to_mesh = to_laboratory(after.predicted).transpose();
        after.force = axes * self.fluid_force(operators, fields, plan);

        let springs = [0, 1, 2].map(|k| self.active_spring(k));
        let is_free = DVec3::from(springs.map(|spring| f64::from(spring.is_some())));
        if is_free != DVec3::ZERO {
            let added = self.added_mass + viscous_added_mass(operators, plan, after.pivot);
            let added = axes * added * to_mesh;
            let (mut own, mut residual) = (DVec3::ONE, DVec3::ZERO);
            for (k, spring) in (0..3).filter_map(|k| Some((k, springs[k]?))) {
                own[k] = spring.mass + dt * spring.damping / 2.0 + dt * dt * spring.stiffness / 4.0;
                let restoring = spring.damping * (before.velocity[k] + after.velocity[k])
                    + spring.stiffness * (before.position[k] + after.position[k]);
                residual[k] = dt * (after.force[k] - restoring / 2.0)
                    - spring.mass * (after.velocity[k] - before.velocity[k]);
            }
            let free = DMat3::from_diagonal(is_free);
            let change = (DMat3::from_diagonal(own) + free * added * free).inverse() * residual;
            after.force -= added * change / dt;
            after.velocity += change;
            after.position += change * dt / 2.0;
            let shares = (to_mesh * change).to_array();
            for (unit, share) in self.impulses.iter().zip(shares).filter(|pair| pair.1 != 0.0) {
                fields.impulse.iter_mut().zip(unit).for_each(|(sum, unit)| *sum += share * unit);
            }
        }
        after.acceleration = (after.velocity - before.velocity) / dt;
        let Operators { problem, space, boundaries, .. } = operators;
        boundaries.frame.iter_mut().for_each(|frame| frame.end = after);
        if is_free == DVec3::ZERO {
            return Ok(());
        }
        boundaries.sample_velocity(space, problem, plan.end, plan.nu(), |edge| edge.on_body)
    }
}
