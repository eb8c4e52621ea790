//! Advecting a point with the flow.

use glam::DVec2;

use crate::flow::Flow;
use crate::measure::{LocatedPoint, Walk, walk};
use crate::solver::Condition;

/// The largest distance that a point moves in one substep, over its triangle's smallest height. A
/// design choice: it keeps the midpoint rule within neighbouring cells.
const MAX_COURANT: f64 = 0.5;
/// A design choice that bounds the cost in tiny cells, at the price of accuracy there.
const MAX_SUBSTEPS: f64 = 32.0;

pub struct Advector<'a> {
    pub flow: &'a Flow,
    conditions: &'a [Condition],
    heights: Vec<f64>,
}

impl<'a> Advector<'a> {
    pub fn new(flow: &'a Flow, conditions: &'a [Condition]) -> Self {
        let height = |triangle| {
            let [a, b, c] = flow.mesh.corners(triangle);
            (b - a).perp_dot(c - a) / a.distance(b).max(b.distance(c)).max(c.distance(a))
        };
        Self { flow, conditions, heights: flow.mesh.triangle_ids().map(height).collect() }
    }

    /// Moves `place` by the midpoint rule. Returns how often it crossed a periodic edge, or none if
    /// it left through an opening.
    pub fn advect(&self, place: &mut LocatedPoint, dt: f64) -> Option<u32> {
        let mesh = &*self.flow.mesh;
        let (mut left, mut crossings) = (dt, 0);
        while left > 0.0 {
            let velocity = place.velocity(self.flow);
            let longest = MAX_COURANT * self.heights[place.triangle.index()] / velocity.length();
            let step = left.min(longest.max(dt / MAX_SUBSTEPS));
            left -= step;
            let middle = match walk(mesh, place.triangle, place.point + velocity * step / 2.0) {
                Walk::Arrived(middle) => middle.velocity(self.flow),
                Walk::Blocked(_) => velocity,
            };
            let target = place.point + middle * step;
            match walk(mesh, place.triangle, target) {
                Walk::Arrived(further) => {
                    crossings += u32::from(
                        further.point.distance(target)
                            > 0.1 * self.heights[further.triangle.index()],
                    );
                    *place = further;
                }
                Walk::Blocked(cell) => {
                    let boundary = mesh.edge(cell.edge()).boundary();
                    let condition = boundary.map(|boundary| &self.conditions[boundary.index()]);
                    if !condition.is_some_and(Condition::is_solid) {
                        return None;
                    }
                    self.slide(place, cell, middle * step);
                }
            }
        }
        Some(crossings)
    }

    /// Moves `place` by the tangential part of a `displacement` that a wall has blocked, if that
    /// way is free.
    fn slide(&self, place: &mut LocatedPoint, wall: crate::mesh::CellId, displacement: DVec2) {
        let mesh = &*self.flow.mesh;
        let t = mesh.dual_map(wall).invert(place.point).x;
        let along = displacement.project_onto(mesh.edge(wall.edge()).curve.tangent(t));
        if let Walk::Arrived(further) = walk(mesh, place.triangle, place.point + along) {
            *place = further;
        }
    }
}
