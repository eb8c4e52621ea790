//! The stresses and the heat along a wall.

use glam::DVec2;

use crate::flow::{Flow, Scalar};
use crate::mesh::BoundaryId;
use crate::solver::Reference;

/// A design choice: a few more than the six values that fix a polynomial of the highest degree.
const POINTS_PER_EDGE: usize = 8;

/// The stresses at one point of a wall.
#[derive(Clone, Copy, Debug)]
pub struct WallPoint {
    /// The distance along the wall. Round a body it runs clockwise from the upstream point.
    pub distance: f64,
    /// Cp = 2p / U².
    pub pressure: f64,
    /// Cf = 2τ / U², positive when the fluid drags the wall towards greater distance.
    pub friction: f64,
    /// ∂T/∂n, with n out of the fluid.
    pub temperature_gradient: f64,
}

pub fn wall_profile(
    flow: &Flow,
    wall: BoundaryId,
    nu: f64,
    reference: Reference,
) -> Vec<WallPoint> {
    let scale = 2.0 / reference.speed.powi(2);
    let (mut distance, scalars) =
        (0.0, flow.has_scalar(Scalar::Heat).then(|| flow.scalars_as_velocity()));
    let mut profile = Vec::new();
    let edges = flow.mesh.loops().into_iter().flat_map(|chain| chain.edges);
    for id in edges.filter(|&id| flow.mesh.edge(id).boundary() == Some(wall)) {
        let (edge, cell) = (flow.mesh.edge(id), id.cell());
        for k in 0..POINTS_PER_EDGE {
            let t = (2 * k + 1) as f64 / POINTS_PER_EDGE as f64 - 1.0;
            let (tangent, speed) = edge.curve.tangent(t).normalize_and_length();
            let length = 2.0 * speed / POINTS_PER_EDGE as f64;
            let gradient = flow.gradient_in(cell, DVec2::new(t, -1.0));
            let shear = nu * tangent.dot((gradient + gradient.transpose()) * tangent.perp());
            profile.push(WallPoint {
                distance: distance + length / 2.0,
                pressure: scale * flow.pressure_in(edge.left, edge.curve.point(t)),
                friction: scale * shear,
                temperature_gradient: scalars.as_ref().map_or(0.0, |heat| {
                    -(heat.gradient_in(cell, DVec2::new(t, -1.0)) * tangent.perp()).x
                }),
            });
            distance += length;
        }
    }
    profile
}
