//! The integrals that make up Q (19), as they are stored for one cell.

use glam::{DMat2, DVec2, Vec3Swizzles};

use crate::element::{Gauss, MAX_MODES, MAX_NODES, triangle_modes};
use crate::mesh::{CellId, Half};
use crate::solver::simd::Lanes;
use crate::solver::space::{Slot, Space};

/// For each node of a quadrilateral, over its mass, B + (B − N) moments: the left half's against
/// the modes of degree below p, those against the edge's N nodal functions, and the right half's.
pub type Moments<const N: usize, const M: usize> = [[[Lanes; M]; N]; N];
/// For each side the rows of ∂(r, s)/∂(x, y), and then the edge's unit normal towards the right.
pub type Frame = [[Lanes; 2]; 5];
pub const NORMAL: usize = 4;
/// For each component and node of a boundary cell, the response to each mode.
pub type Block<const N: usize, const B: usize> = [[[[Lanes; B]; N]; N]; 2];

pub fn store_frame(space: &Space, cell: CellId, lane: usize, frame: &mut Frame) {
    let mut set = |row: usize, value: DVec2| {
        (frame[row][0].0[lane], frame[row][1].0[lane]) = value.into();
    };
    for (side, half) in space.mesh.halves(cell).enumerate() {
        let to_unit = space.mesh.to_unit_triangle(half.triangle).matrix2;
        set(2 * side, to_unit.row(0));
        set(2 * side + 1, to_unit.row(1));
    }
    set(NORMAL, space.mesh.edge(cell.edge()).curve.normal(0.0).normalize());
}

/// A velocity is no polynomial in x and y, so a rule on a half of the cell is not exact. But on the
/// whole cell the nodes are an exact rule. So only the smaller half is integrated, and the other is
/// the whole less that. A pressure that is one polynomial on both then has its exact gradient.
#[inline(always)]
pub fn store_moments<const N: usize, const B: usize, const M: usize>(
    space: &Space,
    cell: CellId,
    slot: Slot,
    out: &mut Moments<N, M>,
) {
    let (map, rule) = (space.mesh.dual_map(cell), Gauss::of(N));
    let edge = space.mesh.edge(cell.edge()).curve;
    let points = space.edge_points(edge.order());
    let mut sums = [[[0.0; M]; N]; N];
    let mut add = |point: DVec2, first: usize, factors: &[f64]| {
        let at = map.invert(point);
        let (along, across) = (rule.values(at.x), rule.values(at.y));
        for j in 0..N {
            for i in 0..N {
                let basis = along[i] * across[j];
                for (sum, factor) in sums[j][i][first..].iter_mut().zip(factors) {
                    *sum += factor * basis;
                }
            }
        }
    };
    let halves: Vec<Half> = space.mesh.halves(cell).collect();
    let area = |side: usize| halves[side].shape.jacobian(DVec2::ZERO).determinant();
    let small = usize::from(area(1) < area(0));
    let to_unit = [0, 1].map(|side| space.mesh.to_unit_triangle(halves[side].triangle));
    let modes = |side: usize, point: DVec2| {
        triangle_modes(
            N.saturating_sub(2),
            to_unit[side].transform_point2(point + halves[side].shift),
        )
    };
    for (_, point, area) in halves[small].shape.quadrature(points) {
        let mut factors = [0.0; M];
        for (side, area) in [(small, area), (1 - small, -area)] {
            let factors = factors[side * B..][..B - N].iter_mut();
            factors.zip(modes(side, point)).for_each(|(factor, mode)| *factor = mode.x * area);
        }
        add(point, 0, &factors);
    }
    for (t, weight) in Gauss::of(points).points() {
        let length = edge.normal(t).length() * weight;
        add(edge.point(t), B - N, &rule.values(t).map(|value| value * length)[..N]);
    }
    let nodes = out.as_flattened_mut().iter_mut().zip(sums.as_flattened());
    for (node, ((out, sums), mass)) in nodes.zip(space.mass.row(slot.batch)).enumerate() {
        for m in 0..M {
            out[m].0[slot.lane] = sums[m] / mass.0[slot.lane];
        }
        let whole = modes(1 - small, map.point(space.node(node)));
        for (out, mode) in out[(1 - small) * B..][..B - N].iter_mut().zip(whole) {
            out.0[slot.lane] += mode.x;
        }
    }
}

/// Writes a boundary cell's block of G into its lane.
pub fn store_block(space: &Space, cell: CellId, slot: Slot, jumps: bool, out: &mut [Lanes]) {
    let (n, nodes, modes) = (space.side(), space.nodes(), space.modes());
    let (map, edge) = (space.mesh.dual_map(cell), space.mesh.edge(cell.edge()));
    let to_unit = space.mesh.to_unit_triangle(edge.left);
    let to_physical: DMat2 = to_unit.matrix2.transpose();
    let (rule, points) = (Gauss::of(n), space.edge_points(edge.curve.order()));
    let mut integrals = [[DVec2::ZERO; MAX_NODES * MAX_NODES]; MAX_MODES];
    let mut add = |at: DVec2, point: DVec2, area: f64, inward: DVec2| {
        let values = triangle_modes(n - 1, to_unit.transform_point2(point));
        let (along, across) = (rule.values(at.x), rule.values(at.y));
        for (sums, mode) in integrals[..modes].iter_mut().zip(values) {
            let force = to_physical * mode.yz() * area + inward * mode.x;
            for (row, across) in sums[..nodes].chunks_exact_mut(n).zip(across) {
                row.iter_mut().zip(along).for_each(|(sum, along)| *sum += force * (along * across));
            }
        }
    };
    for (at, point, area) in map.quadrature(points) {
        add(at, point, area, DVec2::ZERO);
    }
    for (t, weight) in Gauss::of(points).points().filter(|_| jumps) {
        add(DVec2::new(t, -1.0), edge.curve.point(t), 0.0, edge.curve.normal(t) * -weight);
    }
    let mass = space.mass.row(slot.batch);
    let mut column = [0.0; MAX_NODES * MAX_NODES];
    for (c, m) in (0..2 * modes).map(|index| (index / modes, index % modes)) {
        for node in 0..nodes {
            column[node] = integrals[m][node][c] / mass[node].0[slot.lane];
        }
        space.constrain_cell(slot, &mut column[..nodes]);
        for node in 0..nodes {
            out[(c * nodes + node) * modes + m].0[slot.lane] = column[node];
        }
    }
}
