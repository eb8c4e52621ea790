//! The vertices at which vorticity and pressure have no limit.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::DVec2;

use crate::mesh::{BoundaryId, Curve, VertexId};
use crate::solver::{Condition, Problem};

/// A boundary that turns by more than this, in radians, has a corner.
const SHARP: f64 = 0.7;
/// Given velocities that differ by this share of the reference speed do not meet.
const MISMATCH: f64 = 0.05;

/// For each vertex: whether it is a corner that juts into the fluid, a jump in the given velocity,
/// or the start of a wall on an edge that lets the fluid slide.
pub fn singular_vertices(problem: &Problem, nu: f64) -> Vec<bool> {
    let mesh = &*problem.mesh;
    let sides = || mesh.boundary_edges().map(|(id, boundary)| (mesh.edge(id), boundary));
    let leaving: HashMap<VertexId, (Curve, BoundaryId)> =
        sides().map(|(edge, boundary)| (edge.vertices[0], (edge.curve, boundary))).collect();
    let mut singular = vec![false; mesh.vertices.len()];
    for (edge, boundary) in sides() {
        let Some((next, next_boundary)) = leaving.get(&edge.vertices[1]) else { continue };
        let turn = edge.curve.tangent(1.0).angle_to(next.tangent(-1.0));
        let conditions = [boundary, *next_boundary].map(|id| &problem.conditions[id.index()]);
        // Any time will do that is no zero of a usual formula.
        let time = 0.37 * problem.reference.time();
        let clash = match conditions.map(|own| held_velocity(own, next.point(-1.0), time, nu)) {
            [Some(a), Some(b)] => a.distance(b) > MISMATCH * problem.reference.speed,
            [Some(held), None] | [None, Some(held)] => held == DVec2::ZERO && turn < SHARP,
            [None, None] => false,
        };
        // The tip of a plate turns by ±π.
        singular[edge.vertices[1].index()] |= clash || !(-SHARP..PI - 1e-3).contains(&turn);
    }
    singular
}

fn held_velocity(condition: &Condition, at: DVec2, time: f64, nu: f64) -> Option<DVec2> {
    match condition.given_velocity() {
        Some(parts) => Some(parts.each_ref().map(|part| part.eval(at, time, nu)).into()),
        None => matches!(condition, Condition::Wall(_)).then_some(DVec2::ZERO),
    }
}
