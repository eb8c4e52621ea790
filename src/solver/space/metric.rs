//! The geometry of a batch's cells as the kernels read it, in as few numbers as possible.
//!
//! Both kinds of dual cell are linear in η. So ∂x/∂η depends on ξ alone, ∂x/∂ξ lies between its
//! values on faces 0 and 2, and faces 1 and 3 are straight.

use bytemuck::Pod;
use glam::DVec2;

use super::basis::{Basis, Face, Grid};
use crate::element::{Gauss, MAX_NODES};
use crate::mesh::DualMap;
use crate::solver::simd::{Field, Isa, Pack, Slot, zeros};

/// A view of one row of the metric field.
#[derive(Clone, Copy)]
pub struct Metric<'a, I: Isa, const N: usize> {
    pub inverse_mass: &'a Grid<I, N>,
    /// By column of nodes: ∫ ℓᵢ·J·∇η on faces 0 and 2, and ∫ ℓᵢ·J·∇ξ.
    columns: &'a [Face<I, N>; 3],
    /// The outward normal times ds/dt on faces 1 and 3.
    sides: &'a Grid<I, 2>,
}

/// As long as a row.
pub type MetricRow<I, const N: usize> = (Grid<I, N>, [Face<I, N>; 3], Grid<I, 2>);

pub fn row_length(n: usize) -> usize {
    n * n + 6 * n + 4
}

/// Writes one cell's part of `metric`, and returns the mass of its nodes. The terms are integrated
/// against the nodal basis with the rule `fine`, not sampled. On a curved cell that keeps the
/// divergence theorem exact, and with it a uniform flow.
pub fn measure(
    map: &DualMap,
    [rule, fine]: [&Gauss; 2],
    metric: &mut Field,
    slot: Slot,
) -> [f64; MAX_NODES * MAX_NODES] {
    let n = rule.points().count();
    let (mut mass, mut columns) = ([0.0; MAX_NODES * MAX_NODES], [0.0; 6 * MAX_NODES]);
    for (xi, weight) in fine.points() {
        let [bottom, top] = [-1.0, 1.0].map(|eta| map.jacobian(DVec2::new(xi, eta)));
        let terms = [bottom.x_axis.perp(), top.x_axis.perp(), -bottom.y_axis.perp()];
        for (i, basis) in rule.values(xi)[..n].iter().enumerate() {
            for (k, term) in terms.iter().flat_map(DVec2::to_array).enumerate() {
                columns[k * n + i] += basis * weight * term;
            }
            for (j, (eta, row_weight)) in rule.points().enumerate() {
                let area = map.jacobian(DVec2::new(xi, eta)).determinant();
                mass[j * n + i] += basis * weight * row_weight * area;
            }
        }
    }
    let normals = [1, 3].map(|face| face_normal(map, face, 0.0).to_array());
    metric.write(slot, 0, &mass.map(f64::recip)[..n * n]);
    metric.write(slot, n * n, &columns[..6 * n]);
    metric.write(slot, n * n + 6 * n, normals.as_flattened());
    mass
}

impl<'a, I: Isa, const N: usize> Metric<'a, I, N> {
    #[inline(always)]
    pub fn of(row: &'a [I::Lanes]) -> Self {
        let (inverse_mass, rest) = row.split_at(N * N);
        let (columns, sides) = rest.split_at(6 * N);
        Self { inverse_mass: typed(inverse_mass), columns: typed(columns), sides: typed(sides) }
    }

    /// m·∇ξ and m·∇η at node (i, j), whose mass is m.
    #[inline(always)]
    pub fn at(self, basis: Basis<I, N>, j: usize, i: usize) -> [[Pack<I>; 2]; 2] {
        let ([bottom, top, along], isa) = (self.columns, basis.isa);
        let [whole, lower, upper] = basis.weights;
        [
            [isa.pack(along[0][i]) * whole[j], isa.pack(along[1][i]) * whole[j]],
            [
                (isa.pack(bottom[0][i]) * lower[j]).plus(top[0][i], upper[j]),
                (isa.pack(bottom[1][i]) * lower[j]).plus(top[1][i], upper[j]),
            ],
        ]
    }

    /// At each point of `face`, the outward normal times its share of the face's length.
    #[inline(always)]
    pub fn normals(self, basis: Basis<I, N>, face: usize) -> Face<I, N> {
        let mut out: Face<I, N> = zeros();
        for c in 0..2 {
            for k in 0..N {
                out[c][k] = match face {
                    0 => (basis.isa.pack(self.columns[0][c][k]) * -1.0).lanes,
                    2 => self.columns[1][c][N - 1 - k],
                    _ => (basis.isa.pack(self.sides[face / 2][c]) * basis.weights[0][k]).lanes,
                };
            }
        }
        out
    }
}

#[inline(always)]
fn typed<T: Pod>(lanes: &[impl Pod]) -> &T {
    bytemuck::from_bytes(bytemuck::cast_slice(lanes))
}

/// The reference direction in which a face is walked.
pub fn face_direction(face: usize) -> DVec2 {
    [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y][face]
}

/// The outward normal times ds/dt.
pub fn face_normal(map: &DualMap, face: usize, t: f64) -> DVec2 {
    -(map.jacobian(DualMap::on_face(face, t)) * face_direction(face)).perp()
}
