//! The fluid's force on the bodies, and the answer of those that are free.
//!
//! The step was taken with a foreseen velocity V*. With V = V* + δ at its end, the trapezoid rule gives
//! (m + Δt·c/2 + Δt²k/4 + A)δ = Δt(F − c·V̄* − k·q̄*) − m(V* − Vⁿ), where the bars are means over the step and A is
//! the added mass. The pressure is linear in δ, so it is mended exactly, and a body may be as light as it likes.

use glam::{DMat3, DVec2, DVec3};

use crate::error::Result;
use crate::solver::Solver;
use crate::solver::mounting::shapes;

/// The fluid that a wall drags along in a step reaches no further than this many √(νΔt), and in creeping flow than
/// so many νΔt/L more.
const DRAGGED: [f64; 2] = [1.5, 8.0];

/// From the mesh's axes to the laboratory's.
fn to_laboratory(position: DVec3) -> DMat3 {
    DMat3::from_rotation_z(-position.z)
}

impl Solver {
    /// The mass of that fluid, on the high side. Counted with A, it keeps the explicit friction stable; as
    /// δ is O(Δt²), it costs no order.
    fn dragged_mass(&self, dt: f64, pivot: DVec2) -> DMat3 {
        let (spread, mut mass) = (self.controls.nu * dt, DMat3::ZERO);
        for edge in self.boundaries.edges.iter().filter(|edge| edge.on_body) {
            let by_penalty =
                2.0 * spread * self.space.nodes() as f64 / self.space.radii[edge.cell.index()];
            let depth = by_penalty.min(DRAGGED[0] * spread.sqrt())
                + DRAGGED[1] * spread / self.pace.lengths.finest;
            for point in &edge.points {
                let (all, weight) = (shapes(point.at - pivot), depth * point.normal.length());
                let [x, y, angle] =
                    all.map(|one| DVec3::from(all.map(|other| one.dot(other))) * weight);
                mass += DMat3::from_cols(x, y, angle);
            }
        }
        mass
    }

    /// Once the impulse of a step of `dt` is solved for. Viscosity had the weight `theta`.
    pub(in crate::solver) fn couple_bodies(&mut self, dt: f64, theta: f64) -> Result<()> {
        let (Some(mover), Some(frame)) = (&self.mover, &self.boundaries.frame) else {
            return Ok(());
        };
        let (before, mut after) = (frame.start, frame.end);
        let (start, given) = (self.fields.velocity.working(), &self.boundaries.velocity);
        let friction = self.friction_on_bodies(start, &given.start) * (1.0 - theta)
            + (self.friction_on_bodies(start, &given.end)
                + self.friction_on_bodies(&self.fields.change, &mover.rest))
                * theta;
        let pushed =
            mover.push_of(&self.fields.pressure) + mover.push_of(&self.fields.impulse) / dt;
        let (axes, to_mesh) =
            (to_laboratory(frame.at(0.5).placement), to_laboratory(after.placement).transpose());
        after.force = axes * (pushed + friction);

        let springs = [0, 1, 2].map(|k| self.spring(k));
        let is_free = DVec3::from(springs.map(|spring| f64::from(spring.is_some())));
        if is_free != DVec3::ZERO {
            let added = axes * (mover.added_mass + self.dragged_mass(dt, after.pivot)) * to_mesh;
            let (mut own, mut lacking) = (DVec3::ONE, DVec3::ZERO);
            for (k, spring) in (0..3).filter_map(|k| Some((k, springs[k]?))) {
                own[k] = spring.mass + dt * spring.damping / 2.0 + dt * dt * spring.stiffness / 4.0;
                let held = spring.damping * (before.velocity[k] + after.velocity[k])
                    + spring.stiffness * (before.position[k] + after.position[k]);
                lacking[k] = dt * (after.force[k] - held / 2.0)
                    - spring.mass * (after.velocity[k] - before.velocity[k]);
            }
            let free = DMat3::from_diagonal(is_free);
            let change = (DMat3::from_diagonal(own) + free * added * free).inverse() * lacking;
            after.force -= added * change / dt;
            after.velocity += change;
            after.position += change * dt / 2.0;
            for (impulse, share) in mover
                .impulses
                .iter()
                .zip((to_mesh * change).to_array())
                .filter(|pair| pair.1 != 0.0)
            {
                self.fields
                    .impulse
                    .iter_mut()
                    .zip(impulse)
                    .for_each(|(sum, unit)| *sum += share * unit);
            }
        }
        after.acceleration = (after.velocity - before.velocity) / dt;
        self.boundaries.frame.iter_mut().for_each(|frame| frame.end = after);
        if is_free == DVec3::ZERO {
            return Ok(());
        }
        let when = (self.clock.time + dt, self.controls.nu);
        self.boundaries.sample_velocity(&self.space, &self.problem, when, |edge| edge.on_body)
    }
}
