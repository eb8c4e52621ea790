//! Making every dual cell valid.
//!
//! An incentre sees each edge at half a corner's angle, under 90°, so two such halves always make
//! a convex cell. Of a curved triangle it is the point farthest from every tangent.

use glam::{DMat3, DVec2, DVec3};

use super::convexity;
use crate::mesh::{Across, Curve, EdgeId, Mesh, TriangleId};

/// A cell less convex than this counts as non-convex. A design choice: a small margin above zero,
/// since `balance` improves the cells afterwards.
const MIN_CONVEXITY: f64 = 0.01;
/// The smallest distance from a centre to a tangent of its triangle, over that with straight edges.
/// A design choice: more gives better cells, but repairs more walls.
const MIN_CLEARANCE: f64 = 0.2;

/// A line as a point on it and its unit normal into the triangle.
type Tangent = (DVec2, DVec2);

fn clearance(tangents: &[Tangent], centre: DVec2) -> f64 {
    tangents.iter().map(|&(on, inward)| (centre - on).dot(inward)).fold(f64::INFINITY, f64::min)
}

/// The point with the largest clearance, which is equally far from three of the tangents.
fn incentre(tangents: &[Tangent]) -> DVec2 {
    let origin = tangents[0].0;
    let mut best = (f64::NEG_INFINITY, origin);
    for (i, first) in tangents.iter().enumerate() {
        for (j, second) in tangents[..i].iter().enumerate() {
            for third in &tangents[..j] {
                let three = [first, second, third];
                let [a, b, c] = three.map(|(_, inward)| inward.extend(-1.0));
                let rows = DMat3::from_cols(a, b, c).transpose();
                if rows.determinant() == 0.0 {
                    continue;
                }
                let offsets = DVec3::from(three.map(|&(on, inward)| (on - origin).dot(inward)));
                let centre = origin + (rows.inverse() * offsets).truncate();
                let room = clearance(tangents, centre);
                if centre.is_finite() && room > best.0 {
                    best = (room, centre);
                }
            }
        }
    }
    best.1
}

impl Mesh {
    /// Returns, for each triangle, whether its centre was moved.
    pub(super) fn make_cells_valid(&mut self) -> Vec<bool> {
        let mut moved = vec![false; self.triangles.len()];
        for id in self.triangle_ids() {
            if self.is_curved(id) && !self.has_clearance(id) {
                self.move_to_incentre(id);
                moved[id.index()] = true;
            }
        }
        let mut unchecked: Vec<EdgeId> = self.cell_ids().map(|cell| cell.edge()).collect();
        while let Some(id) = unchecked.pop() {
            let edge = self.edge(id);
            let Across::Triangle { triangle: right, .. } = edge.right else { continue };
            let convexity = convexity(self.dual_map(id.cell()));
            if convexity >= MIN_CONVEXITY {
                continue;
            }
            let pair = [edge.left, right];
            let culprit = match pair.into_iter().find(|t| !moved[t.index()]) {
                Some(unmoved) => unmoved,
                None => match pair.into_iter().find(|&t| convexity <= 0.0 && self.is_curved(t)) {
                    Some(curved) => {
                        self.flatten(curved);
                        curved
                    }
                    None => continue,
                },
            };
            self.move_to_incentre(culprit);
            moved[culprit.index()] = true;
            unchecked.extend(self.triangle(culprit).edges);
        }
        moved
    }

    /// Lines along the sides: one for a straight side, and `pieces` + 1 for a curved one.
    fn tangents(&self, id: TriangleId, pieces: usize) -> Vec<Tangent> {
        let corners = self.corners(id);
        let mut tangents = Vec::new();
        for (k, edge) in self.triangle(id).edges.into_iter().enumerate() {
            let curve = self.edge(edge).curve;
            if curve.is_straight() || pieces == 0 {
                let along = corners[(k + 1) % 3] - corners[k];
                tangents.push((corners[k], along.perp().normalize_or_zero()));
            } else {
                let ts = (0..=pieces).map(|i| 2.0 * i as f64 / pieces as f64 - 1.0);
                tangents.extend(ts.map(|t| (curve.point(t), -curve.normal(t).normalize_or_zero())));
            }
        }
        tangents
    }

    pub(super) fn has_clearance(&self, id: TriangleId) -> bool {
        let barycentre = self.corners(id).iter().sum::<DVec2>() / 3.0;
        let straight = clearance(&self.tangents(id, 0), barycentre);
        clearance(&self.tangents(id, 32), self.triangle(id).centre) >= MIN_CLEARANCE * straight
    }

    fn move_to_incentre(&mut self, id: TriangleId) {
        loop {
            self.triangles[id.index()].centre = incentre(&self.tangents(id, 8));
            if !self.is_curved(id) || self.has_clearance(id) {
                return;
            }
            self.flatten(id);
        }
    }

    /// Removes a fifth of the bulge. A bounded number of calls makes the triangle straight.
    fn flatten(&mut self, id: TriangleId) {
        for edge in self.curved_edges(id).collect::<Vec<_>>() {
            let [first, last] = self.ends(edge);
            let chord = Curve::through(&[first, last]);
            let curve = self.edge(edge).curve;
            let bulges = [-0.7, -0.3, 0.0, 0.3, 0.7].map(|t| curve.bulge(t).length());
            let height = bulges.into_iter().fold(0.0, f64::max) / first.distance(last);
            let noise = 1e-12 * first.length() / first.distance(last);
            self.edges[edge.index()].curve = if (1e-5 + noise..1.0).contains(&height) {
                Curve::fitted(curve.order(), |t| chord.point(t) + curve.bulge(t) * 0.8)
            } else {
                chord
            };
        }
    }
}
