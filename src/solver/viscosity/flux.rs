//! The weights of the viscous flux on each face: its penalty and its normal derivative.

use glam::DVec2;

use crate::element::{Gauss, MAX_NODES};
use crate::mesh::{CellId, DualMap};
use crate::solver::options::Scheme;
use crate::solver::problem::ViscousBoundary;
use crate::solver::simd::Field;
use crate::solver::space::{Row, Space, face_direction, face_normal};

/// On each face, what h takes of the value, its outward slope and its slope along the face.
pub type Weights<I, const N: usize> = [[Row<I, N>; 3]; 4];
/// A dual cell and one of its faces.
type CellFace = (CellId, usize);
/// η at each point of a face, times the point's share of the length.
type Penalties = [f64; MAX_NODES];

/// The symmetric flux is coercive when η is this many times each side's trace constant. Opposite
/// faces, and on a skewed cell adjacent ones, draw on the same ∫|∇u|²; at 1 the step was seen to fail.
const TRACE_FACTOR: f64 = 2.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Flux {
    Paper,
    Symmetric,
}

impl Flux {
    /// The paper's flux is cheaper and less stiff, but it loses an order at even degrees.
    pub fn of(scheme: Scheme, degree: usize) -> Self {
        if scheme.method().symmetric_degrees.contains(&degree) {
            Self::Symmetric
        } else {
            Self::Paper
        }
    }
}

/// The [`Weights`] of every batch, with this condition on each boundary cell.
pub fn weigh_faces(
    space: &Space,
    sides: impl Iterator<Item = (CellId, ViscousBoundary)>,
    flux: Flux,
) -> Field {
    let (mesh, n) = (&space.mesh, space.side());
    let mut weights = Field::zeros(space.kernels.working, space.batch_count(), 12 * n);
    for [a, b] in mesh.triangle_ids().flat_map(|triangle| mesh.dual_faces(triangle)) {
        let mut penalties = match flux {
            Flux::Paper => {
                paper_penalties(space, a, space.radii[a.0.index()] + space.radii[b.0.index()])
            }
            Flux::Symmetric => {
                let [mut own, theirs] = [a, b].map(|side| trace_penalties(space, side, 0.5));
                own.iter_mut().zip(theirs[..n].iter().rev()).for_each(|(own, more)| *own += more);
                own
            }
        };
        weigh(space, &mut weights, a, penalties, 0.5);
        penalties[..n].reverse();
        weigh(space, &mut weights, b, penalties, 0.5);
    }
    for (cell, condition) in sides {
        if condition == ViscousBoundary::Dirichlet {
            let side = (cell, 0);
            let penalties = match flux {
                Flux::Paper => paper_penalties(space, side, space.radii[cell.index()]),
                Flux::Symmetric => trace_penalties(space, side, 1.0),
            };
            weigh(space, &mut weights, side, penalties, 1.0);
        } else if condition == ViscousBoundary::FarField {
            weigh_far_field(space, &mut weights, cell);
        }
    }
    weights
}

/// `value` of the parameter, and of the normal times the share of the length, at each face point.
fn along_face(
    space: &Space,
    (cell, face): CellFace,
    value: impl Fn(f64, DVec2) -> f64,
) -> Penalties {
    let (map, mut out) = (space.mesh.dual_map(cell), [0.0; MAX_NODES]);
    for (out, (t, weight)) in out.iter_mut().zip(Gauss::of(space.side()).points()) {
        *out = value(t, face_normal(&map, face, t) * weight);
    }
    out
}

/// η = (2p + 1)/(√(π/2)·distance), from (34).
fn paper_penalties(space: &Space, side: CellFace, distance: f64) -> Penalties {
    let penalty = (2 * space.side() - 1) as f64 / (std::f64::consts::FRAC_PI_2.sqrt() * distance);
    along_face(space, side, |_, normal| penalty * normal.length())
}

/// One side's part of η, from the c for which (share·∂u/∂n)² ≤ c·∫|∇u|².
fn trace_penalties(space: &Space, side: CellFace, share: f64) -> Penalties {
    let (cell, face) = side;
    let (map, rule) = (space.mesh.dual_map(cell), Gauss::of(space.side()));
    let factor = TRACE_FACTOR * share * share;
    if let DualMap::Cone { .. } = map {
        // Warburton and Hesthaven's p(p + 1)/2 · length/area, for ∇u of degree p − 1 on a triangle.
        let lengths = along_face(space, side, |_, normal| normal.length());
        let area: f64 = map.quadrature(space.side()).map(|(_, _, weight)| weight).sum();
        let constant = (space.kernels.degree * space.side()) as f64 / 2.0;
        return lengths.map(|part| factor * constant * lengths.iter().sum::<f64>() / area * part);
    }
    // Cauchy–Schwarz on the line of nodes from which the slope is extrapolated to the point.
    let (to_face, inward) = (rule.values(-1.0), face_direction(face).perp());
    let mut penalties = along_face(space, side, |t, normal| {
        let point = DualMap::on_face(face, t);
        let in_reference = map.jacobian(point).inverse() * normal;
        let line = rule.points().zip(to_face).map(|((depth, weight), basis)| {
            let jacobian = map.jacobian(point + inward * (1.0 + depth));
            (jacobian * in_reference * basis).length_squared() / (weight * jacobian.determinant())
        });
        factor * line.sum::<f64>()
    });

    penalties.iter_mut().zip(rule.points()).for_each(|(penalty, (_, weight))| *penalty /= weight);
    penalties
}

/// Sets h = ηu − share·∂u/∂n.
fn weigh(space: &Space, weights: &mut Field, side: CellFace, penalties: Penalties, share: f64) {
    let (n, (cell, face)) = (space.side(), side);
    let slot = space.layout.slots[cell.index()];
    let (map, along) = (space.mesh.dual_map(cell), face_direction(face));
    for (k, (t, weight)) in Gauss::of(n).points().enumerate() {
        let normal = face_normal(&map, face, t) * weight;
        let in_reference = map.jacobian(DualMap::on_face(face, t)).inverse() * normal * share;
        let terms = [penalties[k], in_reference.dot(along.perp()), -in_reference.dot(along)];
        for (term, value) in terms.into_iter().enumerate() {
            weights.write(slot, (face * 3 + term) * n + k, &[value]);
        }
    }
}

/// Sets ∂u/∂n = −κu on an edge that bulges outward with curvature κ. That is exact for a far
/// field that decays as 1/r, and the usual ∂u/∂n = 0 on a straight edge.
fn weigh_far_field(space: &Space, weights: &mut Field, cell: CellId) {
    // Of a central difference, whose error is its square.
    const INCREMENT: f64 = 1e-4;
    let slot = space.layout.slots[cell.index()];
    let curve = space.mesh.edge(cell.edge()).curve;
    for (k, (t, weight)) in Gauss::of(space.side()).points().enumerate() {
        // κ ds is the angle through which the tangent turns.
        let [before, after] = [t - INCREMENT, t + INCREMENT].map(|t| curve.tangent(t).normalize());
        let turn = before.perp_dot(after) / (2.0 * INCREMENT);
        weights.write(slot, k, &[turn.max(0.0) * weight]);
    }
}
