//! Finding the cells that hold a point by walking from a point nearby.

use glam::{DAffine2, DVec2};

use crate::flow::Flow;
use crate::mesh::{Across, CellId, Mesh, TriangleId};

/// A guard against a walk that goes round in circles. Callers move a point by about one triangle at
/// a time, so this is ample.
const MAX_WALK_STEPS: usize = 64;

/// A point of the fluid, with the cells that hold it.
#[derive(Clone, Copy, Debug)]
pub struct LocatedPoint {
    pub point: DVec2,
    pub triangle: TriangleId,
    pub cell: CellId,
    /// (ξ, η) in the dual cell.
    pub at: DVec2,
}

/// How a walk ended.
pub enum Walk {
    /// The walk reached its target, or the target's image if it crossed a periodic edge.
    Arrived(LocatedPoint),
    /// The boundary edge of this cell is in the way.
    Blocked(CellId),
}

impl LocatedPoint {
    /// Locates `point`, which lies in or next to `triangle`.
    pub fn within(mesh: &Mesh, triangle: TriangleId, point: DVec2) -> Self {
        let (cell, in_cell) = mesh.cell_at(triangle, point);
        Self { point, triangle, cell, at: mesh.dual_map(cell).invert(in_cell) }
    }

    /// Locates `point` anywhere in the mesh. Returns none outside the fluid.
    pub fn of(mesh: &Mesh, point: DVec2) -> Option<Self> {
        Some(Self::within(mesh, mesh.locate(point)?, point))
    }

    /// Moves the point with its mesh.
    pub fn move_with_mesh(&mut self, by: DAffine2) {
        self.point = by.transform_point2(self.point);
    }

    pub fn velocity(&self, flow: &Flow) -> DVec2 {
        flow.velocity_in(self.cell, self.at)
    }
}

/// Goes from `triangle` to `point` across interior edges only, so never through a wall.
pub fn walk(mesh: &Mesh, mut triangle: TriangleId, mut point: DVec2) -> Walk {
    let mut steps = 0;
    loop {
        let (cell, in_cell) = mesh.cell_at(triangle, point);
        let edge = mesh.edge(cell.edge());
        if let Across::Triangle { triangle: right, shift } = edge.right {
            let [a, b] = edge.vertices.map(|vertex| mesh.vertices[vertex.index()]);
            let beyond_left = (b - a).perp_dot(in_cell - a) < 0.0;
            if beyond_left == (triangle == edge.left) {
                steps += 1;
                if steps > MAX_WALK_STEPS {
                    return Walk::Blocked(cell);
                }
                (triangle, point) =
                    if beyond_left { (right, in_cell + shift) } else { (edge.left, in_cell) };
                continue;
            }
        }
        let at = mesh.dual_map(cell).invert(in_cell);
        return match edge.right {
            Across::Boundary(_) if at.y < -1.0 => Walk::Blocked(cell),
            _ => Walk::Arrived(LocatedPoint { point, triangle, cell, at }),
        };
    }
}

/// Locates a series of points, each of which is likely to be near the last.
pub struct PointLocator<'a> {
    mesh: &'a Mesh,
    last: Option<TriangleId>,
}

impl<'a> PointLocator<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, last: None }
    }

    pub fn find(&mut self, point: DVec2) -> Option<LocatedPoint> {
        self.last = self.mesh.locate_near(self.last.unwrap_or(TriangleId::new(0)), point);
        Some(LocatedPoint::within(self.mesh, self.last?, point))
    }
}
