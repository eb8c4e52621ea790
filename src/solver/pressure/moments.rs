//! The integrals that make up Q (19), as they are stored for one cell.

use glam::{DMat2, DVec2, Vec3Swizzles};

use super::modal::side_of;
use crate::element::{Gauss, MAX_MODES, MAX_NODES, triangle_modes};
use crate::mesh::{CellId, Half};
use crate::solver::simd::{Arithmetic, Field, Rows, Slot};
use crate::solver::space::{BoundaryEdge, Row, Space};

/// For each node of a quadrilateral, over its mass, B + (B − N) moments: the left half's against
/// the modes of degree below p, those against the edge's N nodal functions, and the right half's.
pub type Moments<V, const N: usize, const M: usize> = [[[V; M]; N]; N];
/// For each component and node of a boundary cell, the response to each mode.
pub type Block<V, const N: usize, const B: usize> = [[[[V; B]; N]; N]; 2];

pub const FRAME_ENTRIES: usize = 16;

/// How a cell's two triangles lie. Its vectors carry the units of the moments.
pub struct TriangleMaps<'a, A: Arithmetic> {
    /// For each half, the rows of ∂(r, s)/∂(x, y).
    pub to_unit: &'a [[Row<A, 2>; 2]],
    /// The edge's normal towards the right.
    pub normal: &'a Row<A, 2>,
    /// For each half, 1 for the side of its triangle that is the edge, and 0 for the others.
    pub sides: &'a [Row<A, 3>],
}

impl<'a, A: Arithmetic> TriangleMaps<'a, A> {
    #[inline(always)]
    pub fn of(frames: &'a Field, batch: usize) -> Self {
        let (vectors, sides) = frames.typed::<Row<A, FRAME_ENTRIES>>()[batch].split_at(10);
        let (to_unit, normal) = vectors.as_chunks().0.split_at(4);
        Self { to_unit: to_unit.as_chunks().0, normal: &normal[0], sides: sides.as_chunks().0 }
    }
}

/// Divides the `chosen` entries by the unit that suits their storage, and returns that.
fn to_units(space: &Space, entries: &mut [f64], chosen: impl Fn(usize) -> bool) -> f64 {
    let Some(resolution) = space.kernels.stored.kind.resolution() else { return 1.0 };
    let sizes =
        entries.iter().enumerate().filter(|entry| chosen(entry.0)).map(|entry| entry.1.abs());
    let unit = sizes.fold(1e-200, f64::max) * resolution;
    let scale = unit.recip();
    entries
        .iter_mut()
        .enumerate()
        .filter(|entry| chosen(entry.0))
        .for_each(|entry| *entry.1 *= scale);
    unit
}

/// Stores the [`Moments`] and the [`TriangleMaps`] of a quadrilateral.
pub fn store_quadrilateral<const N: usize, const B: usize, const M: usize>(
    space: &Space,
    cell: CellId,
    [moments, frames]: &mut [Rows; 2],
) {
    let slot = space.layout.slots[cell.index()];
    let mut found = find_moments::<N, B, M>(space, cell, slot);
    let (entries, on_edge) = (found.as_flattened_mut().as_flattened_mut(), |index: usize| {
        (B - N..B).contains(&(index % M))
    });
    let units = [false, true].map(|edge| to_units(space, entries, |index| on_edge(index) == edge));
    moments.write(slot, 0, entries);
    for (side, half) in space.mesh.halves(cell).enumerate() {
        let to_unit = space.mesh.to_unit_triangle(half.triangle).matrix2 * units[0];
        frames.write(slot, 4 * side, &to_unit.transpose().to_cols_array());
        frames.write(slot, 10 + 3 * side + side_of(&space.mesh, &half), &[1.0]);
    }
    let normal = space.mesh.edge(cell.edge()).curve.normal(0.0).normalize();
    frames.write(slot, 8, &(normal * units[1]).to_array());
}

/// A velocity is no polynomial in x and y, so a rule on a half of the cell is not exact. But on the
/// whole cell the nodes are an exact rule. So only the smaller half is integrated, and the other is
/// the whole less that. A pressure that is one polynomial on both then has its exact gradient.
#[inline(always)]
fn find_moments<const N: usize, const B: usize, const M: usize>(
    space: &Space,
    cell: CellId,
    slot: Slot,
) -> Moments<f64, N, M> {
    let (map, rule) = (space.mesh.dual_map(cell), Gauss::of(N));
    let edge = space.mesh.edge(cell.edge()).curve;
    let points = space.edge_points(edge.order());
    let mut sums = [[[0.0; M]; N]; N];
    let mut add = |point: DVec2, factors: [f64; M]| {
        let at = map.invert(point);
        let (along, across) = (rule.values_of::<N>(at.x), rule.values_of::<N>(at.y));
        for j in 0..N {
            for i in 0..N {
                let basis = along[i] * across[j];
                for m in 0..M {
                    sums[j][i][m] += factors[m] * basis;
                }
            }
        }
    };
    let halves: Vec<Half> = space.mesh.halves(cell).collect();
    let area = |side: usize| halves[side].shape.jacobian(DVec2::ZERO).determinant();
    let small = usize::from(area(1) < area(0));
    let to_unit = [0, 1].map(|side| space.mesh.to_unit_triangle(halves[side].triangle));
    let in_unit =
        |side: usize, point: DVec2| to_unit[side].transform_point2(point + halves[side].shift);
    let degree = N.saturating_sub(2);
    for (_, point, area) in halves[small].shape.quadrature(points) {
        let mut factors = [0.0; M];
        for (side, area) in [(small, area), (1 - small, -area)] {
            let factors = factors[side * B..][..B - N].iter_mut();
            factors
                .zip(triangle_modes(degree, in_unit(side, point)))
                .for_each(|(factor, mode)| *factor = mode.x * area);
        }
        add(point, factors);
    }
    for (t, weight) in Gauss::of(points).points() {
        let (length, mut factors) = (edge.normal(t).length() * weight, [0.0; M]);
        factors[B - N..B].copy_from_slice(&rule.values_of::<N>(t).map(|value| value * length));
        add(edge.point(t), factors);
    }
    for (node, (sums, mass)) in
        sums.as_flattened_mut().iter_mut().zip(space.masses(slot)).enumerate()
    {
        sums.iter_mut().for_each(|sum| *sum /= mass);
        let whole = triangle_modes(degree, in_unit(1 - small, map.point(space.node(node))));
        sums[(1 - small) * B..][..B - N]
            .iter_mut()
            .zip(whole)
            .for_each(|(sum, mode)| *sum += mode.x);
    }
    sums
}

/// Writes a boundary cell's [`Block`] of G, and its unit in place of a frame. A given velocity or a slip wall has no jump of the pressure.
pub fn store_block(space: &Space, boundary: &BoundaryEdge, blocks: &mut Field, frames: &mut Field) {
    let (cell, slot, jumps) = (boundary.cell, boundary.slot, boundary.behaviour.is_open);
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
    let mass = space.masses(slot);
    let (mut column, mut block) = ([0.0; MAX_NODES * MAX_NODES], vec![0.0; 2 * nodes * modes]);
    for (c, m) in (0..2 * modes).map(|index| (index / modes, index % modes)) {
        for node in 0..nodes {
            column[node] = integrals[m][node][c] / mass[node];
        }
        space.constrain_cell(slot, &mut column[..nodes]);
        for node in 0..nodes {
            block[(c * nodes + node) * modes + m] = column[node];
        }
    }
    let unit = to_units(space, &mut block, |_| true);
    blocks.write(boundary.row, 0, &block);
    frames.write(slot, 0, &[unit]);
}
