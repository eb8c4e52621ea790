//! The lengths of the domain, and what follows from them. `[reference]` has no part in it.

use crate::mesh::bounds_of;
use crate::solver::problem::{Problem, ViscousBoundary};

#[derive(Clone, Copy, Debug)]
pub struct Lengths {
    /// The domain's longer side.
    pub extent: f64,
    /// w = 2·area/(length of the boundary with a given velocity): a channel's width.
    pub width: f64,
    /// The size of the largest body, or the domain's narrowest measure if that is less.
    pub largest_body: f64,
    /// Likewise with the smallest body.
    pub smallest_body: f64,
}

impl Lengths {
    pub fn of(problem: &Problem) -> Self {
        let (mesh, [low, high]) = (&problem.mesh, problem.mesh.bounds());
        let with_velocity = mesh.boundary_edges().filter(|(_, boundary)| {
            problem.conditions[boundary.index()].behaviour().viscosity == ViscousBoundary::Dirichlet
        });
        let perimeter: f64 = with_velocity.map(|(id, _)| mesh.edge(id).curve.length()).sum();
        let extent = (high - low).max_element();
        let width = (2.0 * mesh.area() / perimeter.abs()).min(extent);
        let holes = mesh.loops().into_iter().filter(|chain| chain.is_hole());
        let boxes = holes.map(|hole| bounds_of(hole.corners));
        let sizes: Vec<f64> = boxes.map(|[low, high]| (high - low).max_element()).collect();
        let narrowest = width.min((high - low).min_element());
        let [largest_body, smallest_body] = [f64::max, f64::min]
            .map(|pick| sizes.iter().copied().reduce(pick).unwrap_or(extent).min(narrowest));
        Self { extent, width, largest_body, smallest_body }
    }

    /// The speed that an acceleration gives: over the domain, or on the axis of Poiseuille's flow.
    pub fn driven_speed(&self, acceleration: f64, nu: f64) -> f64 {
        (acceleration * self.extent).sqrt().min(acceleration * self.width.powi(2) / (8.0 * nu))
    }

    /// σ = 1 + 12Δtν/w²: inertia and the walls' friction over inertia alone, for the slowest motion.
    /// The 12 is that of Poiseuille's flow.
    pub fn damping(&self, dt: f64, nu: f64) -> f64 {
        1.0 + 12.0 * dt * nu / self.width.powi(2)
    }
}
