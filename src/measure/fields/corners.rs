//! Singular corners: the vertices at which vorticity and pressure are unbounded.

use std::collections::HashMap;
use std::f64::consts::PI;

use glam::DVec2;

use crate::mesh::{BoundaryId, Curve, VertexId};
use crate::solver::{Condition, Problem};

/// A boundary that turns by more than this, in radians, has a corner. A design choice: 40° takes an
/// octagon's vertices for corners, but not those of a coarsely faceted circle.
const CORNER_ANGLE: f64 = 0.7;
/// Two prescribed velocities that differ by this fraction of the reference speed are a
/// discontinuity. A design choice, which lets profiles pass that only nearly match.
const VELOCITY_JUMP: f64 = 0.05;

/// Whether each vertex is singular: a re-entrant corner, a jump in the prescribed velocity, or the
/// point where a no-slip wall starts on a slip boundary.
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
        // The time is arbitrary, but unlikely to be a zero of a formula.
        let time = 0.37 * problem.reference.time();
        let is_discontinuous = match conditions
            .map(|condition| prescribed_velocity(condition, next.point(-1.0), time, nu))
        {
            [Some(a), Some(b)] => a.distance(b) > VELOCITY_JUMP * problem.reference.speed,
            [Some(velocity), None] | [None, Some(velocity)] => {
                velocity == DVec2::ZERO && turn < CORNER_ANGLE
            }
            [None, None] => false,
        };
        // The tip of a plate turns by ±π.
        singular[edge.vertices[1].index()] |=
            is_discontinuous || !(-CORNER_ANGLE..PI - 1e-3).contains(&turn);
    }
    singular
}

fn prescribed_velocity(condition: &Condition, at: DVec2, time: f64, nu: f64) -> Option<DVec2> {
    match condition.given_velocity() {
        Some(parts) => Some(parts.each_ref().map(|part| part.eval(at, time, nu)).into()),
        None => condition.is_wall().then_some(DVec2::ZERO),
    }
}
