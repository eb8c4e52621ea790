//! Carrying a point with the flow.

use glam::DVec2;

use crate::flow::Flow;
use crate::measure::place::{Place, Walk, walk};
use crate::solver::Condition;

/// No point moves further in one step than this share of its triangle's smallest height.
const STRIDE: f64 = 0.5;
const MOST_SUBSTEPS: f64 = 32.0;

pub struct Carrier<'a> {
    pub flow: &'a Flow,
    conditions: &'a [Condition],
    heights: Vec<f64>,
}

impl<'a> Carrier<'a> {
    pub fn new(flow: &'a Flow, conditions: &'a [Condition]) -> Self {
        let height = |triangle| {
            let [a, b, c] = flow.mesh.corners(triangle);
            (b - a).perp_dot(c - a) / a.distance(b).max(b.distance(c)).max(c.distance(a))
        };
        Self { flow, conditions, heights: flow.mesh.triangle_ids().map(height).collect() }
    }

    /// Moves `place` by the midpoint rule. Gives how often it crossed a periodic edge, or none if
    /// it left through an opening.
    pub fn carry(&self, place: &mut Place, dt: f64) -> Option<u32> {
        let mesh = &*self.flow.mesh;
        let (mut left, mut crossings) = (dt, 0);
        while left > 0.0 {
            let velocity = place.velocity(self.flow);
            let longest = STRIDE * self.heights[place.triangle.index()] / velocity.length();
            let step = left.min(longest.max(dt / MOST_SUBSTEPS));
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
                    if !matches!(condition, Some(Condition::Wall(_) | Condition::Slip)) {
                        return None;
                    }
                    self.slide(place, cell, middle * step);
                }
            }
        }
        Some(crossings)
    }

    /// Takes the part of a blocked `stride` that runs along the wall, if that is free.
    fn slide(&self, place: &mut Place, wall: crate::mesh::CellId, stride: DVec2) {
        let mesh = &*self.flow.mesh;
        let t = mesh.dual_map(wall).invert(place.point).x;
        let along = stride.project_onto(mesh.edge(wall.edge()).curve.tangent(t));
        if let Walk::Arrived(further) = walk(mesh, place.triangle, place.point + along) {
            *place = further;
        }
    }
}
