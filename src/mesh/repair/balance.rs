//! Moving centres to where their dual cells are least distorted.
//!
//! A cell's Jacobian at each corner is linear in a centre. The sum of their inverse squares is
//! therefore convex, and infinite where a cell stops being valid; Newton's method minimises it.

use glam::{DMat2, DVec2};

use super::convexity;
use crate::mesh::{Across, Mesh, TriangleId};

/// A cell that is less convex than this is improved, because its corners would limit the time step.
/// A design choice: a higher value would move centres on good meshes too.
const TARGET_CONVEXITY: f64 = 0.2;
/// A design choice that bounds the time. The cells are valid after any number of sweeps.
const MAX_SWEEPS: usize = 60;

/// A Jacobian over its typical size, as `slope · (centre − zero)`.
struct Corner {
    zero: DVec2,
    slope: DVec2,
}

impl Corner {
    fn at(&self, centre: DVec2) -> f64 {
        self.slope.dot(centre - self.zero)
    }
}

impl Mesh {
    /// Improves the centres of the `moved` triangles and of those with distorted cells, which it
    /// marks as moved too.
    pub(super) fn balance_centres(&mut self, moved: &mut [bool]) {
        for _ in 0..2 {
            for (cell, edge) in self.cell_ids().zip(&self.edges) {
                if let Across::Triangle { triangle, .. } = edge.right
                    && convexity(self.dual_map(cell)) < TARGET_CONVEXITY
                {
                    (moved[edge.left.index()], moved[triangle.index()]) = (true, true);
                }
            }
            let chosen: Vec<_> = self.triangle_ids().filter(|id| moved[id.index()]).collect();
            for _ in 0..MAX_SWEEPS / 2 {
                if chosen.iter().map(|&id| self.improve_centre(id)).fold(0.0, f64::max) < 1e-3 {
                    break;
                }
            }
        }
    }

    /// The Jacobians that depend on this triangle's centre.
    fn corners_of_cells(&self, id: TriangleId) -> Vec<Corner> {
        let (points, area) = (self.corners(id), self.flat_area(id));
        let mut corners = Vec::new();
        let mut add = |zero, along: DVec2, typical: f64| {
            corners.push(Corner { zero, slope: along.perp() / typical })
        };
        for (k, edge) in self.triangle(id).edges.into_iter().map(|edge| self.edge(edge)).enumerate()
        {
            let (a, b) = (points[k], points[(k + 1) % 3]);
            if edge.curve.is_straight() {
                add(a, b - a, area);
            } else {
                const SAMPLES: u8 = 17;
                let ts = (0..SAMPLES).map(|i| 2.0 * f64::from(i) / f64::from(SAMPLES - 1) - 1.0);
                let typical = 0.5 * area / f64::from(SAMPLES).sqrt();
                ts.for_each(|t| add(edge.curve.point(t), edge.curve.tangent(t), typical));
            }
            if let Across::Triangle { triangle, shift } = edge.right {
                let (other, shift) =
                    if edge.left == id { (triangle, -shift) } else { (edge.left, shift) };
                let (opposite, typical) =
                    (self.triangle(other).centre + shift, area.min(self.flat_area(other)));
                add(a, opposite - a, typical);
                add(b, b - opposite, typical);
            }
        }
        corners
    }

    /// One Newton step, which returns the largest relative change of a Jacobian.
    fn improve_centre(&mut self, id: TriangleId) -> f64 {
        let (corners, centre) = (self.corners_of_cells(id), self.triangle(id).centre);
        let (mut descent, mut hessian) = (DVec2::ZERO, DMat2::ZERO);
        for corner in &corners {
            let (value, slope) = (corner.at(centre), corner.slope);
            descent += slope / value.powi(3);
            hessian += DMat2::from_cols(slope * slope.x, slope * slope.y) * (3.0 / value.powi(4));
        }
        if !hessian.determinant().is_normal() {
            return 0.0;
        }
        let step = hessian.inverse() * descent;
        let changes =
            corners.iter().map(|corner| (corner.slope.dot(step) / corner.at(centre)).abs());
        let change = changes.fold(0.0, f64::max);
        // No Jacobian changes by more than a third, so all stay positive.
        if step.is_finite() {
            self.triangles[id.index()].centre += step / (3.0 * change).max(1.0);
        }
        change
    }
}
