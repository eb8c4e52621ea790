//! The lengths of the domain, and what follows from them. `[reference]` has no part in it.

use crate::mesh::bounds_of;
use crate::solver::problem::{Condition, Problem};

#[derive(Clone, Copy, Debug)]
pub struct Lengths {
    /// The domain's longer side.
    pub extent: f64,
    /// w = 2·area/(length of the boundary with a given velocity): a channel's width.
    pub width: f64,
    /// The largest body, or the domain's narrowest measure if that is less.
    pub body: f64,
    /// Likewise with the smallest body.
    pub finest: f64,
}

impl Lengths {
    pub fn of(problem: &Problem) -> Self {
        let (mesh, [low, high]) = (&problem.mesh, problem.mesh.bounds());
        let holds = |condition: &Condition| {
            matches!(condition, Condition::Velocity(_) | Condition::Wall(_))
        };
        let held = mesh.boundary_edges().filter(|edge| holds(&problem.conditions[edge.1.index()]));
        let perimeter: f64 = held.map(|(id, _)| mesh.edge(id).curve.length()).sum();
        let extent = (high - low).max_element();
        let width = (2.0 * mesh.area() / perimeter.abs()).min(extent);
        let holes = mesh.loops().into_iter().filter(|chain| chain.is_hole());
        let sizes =
            holes.map(|hole| bounds_of(hole.corners)).map(|[low, high]| (high - low).max_element());
        let (sizes, narrowest): (Vec<f64>, _) =
            (sizes.collect(), width.min((high - low).min_element()));
        let [body, finest] = [f64::max, f64::min]
            .map(|pick| sizes.iter().copied().reduce(pick).unwrap_or(extent).min(narrowest));
        Self { extent, width, body, finest }
    }

    /// The speed that an acceleration gives: over the domain, or against the walls' friction.
    pub fn driven_speed(&self, acceleration: f64, nu: f64) -> f64 {
        (acceleration * self.extent).sqrt().min(acceleration * self.width.powi(2) / (8.0 * nu))
    }

    /// σ = 1 + 12Δtν/w²: inertia and the walls' drag over inertia alone, for the slowest motion.
    pub fn drag(&self, dt: f64, nu: f64) -> f64 {
        1.0 + 12.0 * dt * nu / self.width.powi(2)
    }
}
