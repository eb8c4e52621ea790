//! Dual cells as images of the reference square [-1, 1]².
//!
//! The square's faces are numbered counter-clockwise: 0 is η = −1, 1 is ξ = 1, 2 is η = 1 and
//! 3 is ξ = −1.

use glam::{DMat2, DVec2};

use super::{Across, CellId, Curve, Mesh, TriangleId};
use crate::element::Gauss;

/// The map from (ξ, η) to a dual cell, in the coordinates of its edge's left triangle.
#[derive(Clone, Copy, Debug)]
pub enum DualMap {
    /// Bilinear. From (−1, −1) counter-clockwise: the edge's first vertex, the right triangle's
    /// centre, the second vertex, the left triangle's centre.
    Quad([DVec2; 4]),
    /// x = apex + ½(1 − η)(wall(ξ) − apex): face 0 is the boundary and face 2 shrinks to a point.
    Cone { wall: Curve, apex: DVec2 },
}

/// A bilinear map as x = centre + ξ·along + η·across + ξη·twist.
fn bilinear([a, b, c, d]: [DVec2; 4]) -> [DVec2; 4] {
    [a + b + c + d, (b - a) + (c - d), (d - a) + (c - b), (a - b) + (c - d)].map(|sum| sum / 4.0)
}

impl DualMap {
    pub fn point(&self, at: DVec2) -> DVec2 {
        match *self {
            Self::Quad(corners) => {
                let [centre, along, across, twist] = bilinear(corners);
                centre + along * at.x + (across + twist * at.x) * at.y
            }
            Self::Cone { wall, apex } => apex + (wall.point(at.x) - apex) * (0.5 - 0.5 * at.y),
        }
    }

    /// The columns are ∂x/∂ξ and ∂x/∂η.
    pub fn jacobian(&self, at: DVec2) -> DMat2 {
        match *self {
            Self::Quad(corners) => {
                let [_, along, across, twist] = bilinear(corners);
                DMat2::from_cols(along + twist * at.y, across + twist * at.x)
            }
            Self::Cone { wall, apex } => DMat2::from_cols(
                wall.tangent(at.x) * (0.5 - 0.5 * at.y),
                (apex - wall.point(at.x)) * 0.5,
            ),
        }
    }

    /// The (ξ, η) of `point`. Outside the cell it gives a finite point on or near the square.
    pub fn invert(&self, point: DVec2) -> DVec2 {
        let at = match *self {
            Self::Quad(corners) => {
                let [centre, along, across, twist] = bilinear(corners);
                let offset = point - centre;
                // (offset − ξ·along) × (across + ξ·twist) = 0, at the root with det J > 0.
                let a = along.perp_dot(twist);
                let b = along.perp_dot(across) - offset.perp_dot(twist);
                let c = offset.perp_dot(across);
                let root = (b * b + 4.0 * a * c).max(0.0).sqrt();
                let xi = if b >= 0.0 { 2.0 * c / (b + root) } else { (root - b) / (2.0 * a) };
                let line = across + twist * xi;
                DVec2::new(xi, (offset - along * xi).dot(line) / line.length_squared())
            }
            Self::Cone { wall, apex } => {
                let ray = point - apex;
                let mut xi = 0.0;
                for _ in 0..20 {
                    let step = ray.perp_dot(wall.point(xi) - apex) / ray.perp_dot(wall.tangent(xi));
                    if step.is_nan() || step.abs() < 1e-14 {
                        break;
                    }
                    xi = (xi - step).clamp(-1.0, 1.0);
                }
                let spoke = wall.point(xi) - apex;
                DVec2::new(xi, 1.0 - 2.0 * ray.dot(spoke) / spoke.length_squared())
            }
        };
        if at.is_finite() { at.clamp(DVec2::splat(-1.5), DVec2::splat(1.5)) } else { DVec2::ZERO }
    }

    /// The reference point at `t` (−1 to 1, counter-clockwise) on `face`.
    pub fn on_face(face: usize, t: f64) -> DVec2 {
        [(t, -1.0), (1.0, t), (-t, 1.0), (-1.0, -t)][face].into()
    }

    /// `points`² triples of reference point, physical point and weight that integrate over the
    /// cell.
    pub fn quadrature(self, points: usize) -> impl Iterator<Item = (DVec2, DVec2, f64)> {
        let rule = Gauss::of(points);
        rule.points().flat_map(move |(eta, weight_eta)| {
            rule.points().map(move |(xi, weight_xi)| {
                let at = DVec2::new(xi, eta);
                (at, self.point(at), weight_xi * weight_eta * self.jacobian(at).determinant())
            })
        })
    }
}

/// The part of a dual cell that lies in one primal triangle.
#[derive(Clone, Copy, Debug)]
pub struct Half {
    pub triangle: TriangleId,
    /// The triangle between the primal edge and the centre, in the dual cell's coordinates.
    pub shape: DualMap,
    /// Added to a point of the dual cell, it gives the point in the triangle's coordinates.
    pub shift: DVec2,
}

impl Mesh {
    pub fn dual_map(&self, cell: CellId) -> DualMap {
        let edge = self.edge(cell.edge());
        let left = self.triangle(edge.left).centre;
        match edge.right {
            Across::Boundary(_) => DualMap::Cone { wall: edge.curve, apex: left },
            Across::Triangle { triangle, shift } => {
                let [first, second] = edge.vertices.map(|vertex| self.vertices[vertex.index()]);
                DualMap::Quad([first, self.triangle(triangle).centre - shift, second, left])
            }
        }
    }

    /// The left half of a dual cell and, away from the boundary, the right half.
    pub fn halves(&self, cell: CellId) -> impl Iterator<Item = Half> + use<> {
        let edge = self.edge(cell.edge());
        let half = |triangle, wall, shift: DVec2| Half {
            triangle,
            shape: DualMap::Cone { wall, apex: self.triangle(triangle).centre - shift },
            shift,
        };
        let right = match edge.right {
            Across::Boundary(_) => None,
            Across::Triangle { triangle, shift } => {
                let reversed = Curve::through(&[edge.curve.point(1.0), edge.curve.point(-1.0)]);
                Some(half(triangle, reversed, shift))
            }
        };
        std::iter::once(half(edge.left, edge.curve, DVec2::ZERO)).chain(right)
    }

    /// The dual cell that holds `point` of `triangle`, and the point in that cell's coordinates.
    pub fn cell_at(&self, triangle: TriangleId, point: DVec2) -> (CellId, DVec2) {
        let centre = self.triangle(triangle).centre;
        let turn = self.corners(triangle).map(|corner| (corner - centre).perp_dot(point - centre));
        let side = (0..3).find(|&k| turn[k] >= 0.0 && turn[(k + 1) % 3] <= 0.0).unwrap_or(0);
        let id = self.triangle(triangle).edges[side];
        match self.edge(id).right {
            Across::Triangle { triangle: right, shift } if right == triangle => {
                (id.cell(), point - shift)
            }
            _ => (id.cell(), point),
        }
    }

    /// The three pairs of (cell, face) that meet inside `triangle`. The two faces of a pair run in
    /// opposite directions.
    pub fn dual_faces(&self, triangle: TriangleId) -> [[(CellId, usize); 2]; 3] {
        // For each edge's cell, the face that runs to the centre and the one that runs from it.
        let spokes = self.triangle(triangle).edges.map(|id| {
            let edge = self.edge(id);
            let faces = match edge.right {
                Across::Boundary(_) => [1, 3],
                _ if edge.left == triangle => [2, 3],
                _ => [0, 1],
            };
            faces.map(|face| (id.cell(), face))
        });
        [0, 1, 2].map(|k| [spokes[k][0], spokes[(k + 1) % 3][1]])
    }
}
