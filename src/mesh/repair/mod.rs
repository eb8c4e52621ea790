//! Placing each triangle's centre so that no dual cell is folded, non-convex or nearly so.
//!
//! The barycentre serves wherever it can. Elsewhere, in this order:
//! 1. Thin layers on a curved wall are pushed outward, until the wall's bulge fits in the first.
//! 2. Centres go to incentres, which always makes the cells valid, though only just.
//! 3. Centres move on from there to where their cells are least distorted.

mod balance;
mod incentre;
mod thicken;

use glam::DVec2;
use serde::{Deserialize, Serialize};

use super::{Curve, DualMap, EdgeId, Mesh, TriangleId};
use crate::text::{counted, point};

/// What had to be changed to make the dual cells valid.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Repairs {
    /// The centres that were moved off the barycentre.
    pub recentred: Vec<DVec2>,
    /// The inner vertices that were moved away from a curved wall.
    pub pushed: Vec<DVec2>,
    /// The middles of curved edges that lost some of their bulge, as the last resort.
    pub flattened: Vec<DVec2>,
    /// What the flattening added to the area.
    pub area_gained: f64,
}

impl Repairs {
    pub fn describe(&self) -> impl Iterator<Item = String> {
        let repairs = [
            (
                &self.recentred,
                "non-convex or distorted dual cells by moving",
                "triangle centre",
                "",
            ),
            (
                &self.pushed,
                "folded dual cells in thin layers on a curved wall by moving",
                "inner node",
                "",
            ),
            (
                &self.flattened,
                "folded dual cells by flattening",
                "curved edge",
                "; shorter edges there would keep the curve",
            ),
        ];
        repairs.into_iter().filter_map(|(places, action, noun, advice)| {
            let (count, first) = (counted(places.len(), noun), point(*places.first()?));
            Some(format!("repaired {action} {count}, the first at {first}{advice}"))
        })
    }
}

/// The smallest Jacobian at a corner, over the mean of the four. It is 1 for a parallelogram, and 0
/// or less for a cell that is not strictly convex.
pub(super) fn convexity(map: DualMap) -> f64 {
    let corners = [0, 1, 2, 3].map(|face| map.jacobian(DualMap::on_face(face, -1.0)).determinant());
    4.0 * corners.into_iter().fold(f64::INFINITY, f64::min) / corners.iter().sum::<f64>()
}

impl Mesh {
    pub(super) fn place_centres(&mut self) {
        self.centre_on_barycentres();
        self.thicken_wall_layers();
        let walls: Vec<_> =
            self.boundary_edges().map(|(id, _)| (id, self.edge(id).curve)).collect();
        let mut moved = self.make_cells_valid();
        self.balance_centres(&mut moved);

        let recentred = self.triangle_ids().filter(|id| moved[id.index()]);
        self.repairs.recentred = recentred.map(|id| self.triangle(id).centre).collect();
        let segment = |curve: Curve| curve.swept_area(curve.point(-1.0));
        for (id, original) in walls {
            if self.edge(id).curve != original {
                self.repairs.flattened.push(original.point(0.0));
                self.repairs.area_gained += segment(self.edge(id).curve) - segment(original);
            }
        }
    }

    /// A curved edge moves the centre by 4/9 of its bulge, as in a quadratic triangle.
    fn centre_on_barycentres(&mut self) {
        for id in self.triangle_ids() {
            let bulge: DVec2 = self.curved_edges(id).map(|e| self.edge(e).curve.bulge(0.0)).sum();
            let centre = self.corners(id).iter().sum::<DVec2>() / 3.0 + bulge * (4.0 / 9.0);
            self.triangles[id.index()].centre = centre;
        }
    }

    fn curved_edges(&self, id: TriangleId) -> impl Iterator<Item = EdgeId> + '_ {
        self.triangle(id).edges.into_iter().filter(|&edge| !self.edge(edge).curve.is_straight())
    }

    /// Whether any of the triangle's edges is curved.
    pub fn is_curved(&self, id: TriangleId) -> bool {
        self.curved_edges(id).next().is_some()
    }

    /// The area of the triangle with straight edges. It is negative if the triangle is inverted.
    fn flat_area(&self, id: TriangleId) -> f64 {
        super::polygon_area(&self.corners(id))
    }
}
