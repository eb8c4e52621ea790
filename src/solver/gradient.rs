//! The discrete gradient G = M⁻¹Q and its adjoint Qᵀ, which is minus the divergence.
//!
//! (Qp)·w = Σ ∫ w·∇p over the two halves of a dual cell, plus ∫ w·n (p_right − p_left) over its
//! primal edge. A quadrilateral keeps only the moments of w that this needs: against the modes of
//! ∇p on each half, and against p's values along the edge. At degree 3 that is 0.4 of the dense
//! block, and reading Q is what a step on a large mesh waits for. Boundary cells, whose edge may be
//! curved, keep the dense block.

use glam::{DMat2, DVec2, Vec3Swizzles};

use super::boundary::Boundaries;
use super::field::{Field, Rows};
use super::lanes::{Isa, Lanes, WIDTH, specialise};
use super::layout::{Batch, Slot};
use super::lookahead::{Wanted, fetch, fetch_whole};
use super::modal::{ModeTables, side_of};
use super::space::Space;
use super::team::Team;
use super::tensor::{Grid, Pair, Row, each_node, zero_pair};
use crate::element::{Gauss, MAX_MODES, MAX_NODES, triangle_modes};
use crate::mesh::CellId;

/// The pressure's modes on the left and the right triangle.
pub type Modes<const B: usize> = [[Lanes; B]; 2];

/// For each node of a quadrilateral, over its mass, B + (B − N) moments: the left half's against
/// the modes of degree below p, those against the edge's N nodal functions, and the right half's.
type Moments<const N: usize, const M: usize> = [[[Lanes; M]; N]; N];
/// For each side the rows of ∂(r, s)/∂(x, y), and then the edge's unit normal towards the right.
type Frame = [[Lanes; 2]; 5];
const NORMAL: usize = 4;
/// For each component and node of a boundary cell, the response to each mode.
type Block<const N: usize, const B: usize> = [[[[Lanes; B]; N]; N]; 2];

pub struct Gradient {
    moments: Field,
    frames: Field,
    /// For each batch and side, which of their edges the triangles share with the cells.
    patterns: Vec<[u8; 2]>,
    tables: ModeTables,
    rim_blocks: Field,
}

impl Gradient {
    pub fn new(team: &mut Team, space: &Space, boundaries: &Boundaries) -> Self {
        let (count, nodes, modes) = (space.batch_count(), space.nodes(), space.modes());
        let mut moments = Field::zeros(count, nodes * (2 * modes - space.side()));
        let mut frames = Field::zeros(count, 10);
        let job = |batches: &[usize], [mut moments, mut frames]: [Rows; 2]| {
            for &batch in batches.iter().filter(|&&b| space.layout.batches[b].rim.is_none()) {
                for (lane, cell) in space.layout.batches[batch].members() {
                    let slot = Slot { batch, lane };
                    specialise!(space.kernels, |_isa| store_moments::<N, B, M>(
                        space,
                        cell,
                        slot,
                        moments.typed(batch)
                    ));
                    store_frame(space, cell, lane, frames.typed(batch));
                }
            }
        };
        space.everywhere.sweep(team, [&mut moments, &mut frames], job, drop);

        let mut rim_blocks = Field::zeros(space.layout.rim_count, 2 * nodes * modes);
        for edge in &boundaries.edges {
            // A given velocity or a slip wall has no jump of the pressure.
            let (kinds, lane) = (&boundaries.kinds[edge.rim], edge.slot.lane);
            let jumps = kinds.outflow.0[lane] + kinds.pressure.0[lane] > 0.0;
            store_block(space, edge.cell, edge.slot, jumps, rim_blocks.row_mut(edge.rim));
        }
        let pattern = |members: &Batch| {
            let mut sides = [[0; WIDTH]; 2];
            for (lane, cell) in members.members() {
                for (side, half) in space.mesh.halves(cell).enumerate() {
                    sides[side][lane] = side_of(&space.mesh, &half);
                }
            }
            sides.map(ModeTables::pattern)
        };
        let patterns = space.layout.batches.iter().map(pattern).collect();
        Self {
            moments,
            frames,
            patterns,
            tables: ModeTables::new(space.kernels.degree),
            rim_blocks,
        }
    }

    /// What [`Self::apply`] and [`Self::adjoint`] read most of. They do not read it in order, so
    /// it should be asked for two batches ahead.
    #[inline(always)]
    pub fn wanted<const N: usize, const M: usize>(&self, batch: usize) -> Wanted {
        self.moments.wanted::<Moments<N, M>>(batch)
    }

    #[inline(always)]
    pub fn fetch_frame<I: Isa>(&self, isa: I, batch: usize) {
        fetch_whole(isa, [self.frames.wanted::<Frame>(batch), Wanted::item(&self.patterns, batch)]);
    }

    /// G applied to the pressure `modes` on one batch.
    #[inline(always)]
    pub fn apply<I: Isa, const N: usize, const B: usize, const M: usize, const K: usize>(
        &self,
        isa: I,
        space: &Space,
        batch: usize,
        modes: &Modes<B>,
        ahead: &[Wanted; K],
    ) -> Pair<N> {
        let mut out = zero_pair();
        if let Some(rim) = space.layout.batches[batch].rim {
            let block = self.rim_blocks.typed::<Block<N, B>>()[rim].as_flattened().as_flattened();
            for (out, row) in out.as_flattened_mut().as_flattened_mut().iter_mut().zip(block) {
                let mut sum = isa.pack(0.0);
                for m in 0..B {
                    sum = sum.plus(row[m], modes[0][m]);
                }
                *out = sum.lanes;
            }
            return out;
        }
        let frame = &self.frames.typed::<Frame>()[batch];
        let moments = &self.moments.typed::<Moments<N, M>>()[batch];
        // The vector that multiplies each moment.
        let mut forces = [[Lanes::ZERO; 2]; M];
        let mut traces = [[Lanes::ZERO; N]; 2];
        for side in 0..2 {
            let slopes = self.tables.slopes::<I, N, B>(isa, &modes[side]);
            for m in 0..B - N {
                for c in 0..2 {
                    forces[side * B + m][c] = (isa.pack(frame[2 * side][c]) * slopes[m][0])
                        .plus(frame[2 * side + 1][c], slopes[m][1])
                        .lanes;
                }
            }
            traces[side] = self.tables.trace(isa, self.patterns[batch][side], &modes[side]);
        }
        for k in 0..N {
            let jump = isa.pack(traces[1][N - 1 - k]) - traces[0][k];
            forces[B - N + k] = [(jump * frame[NORMAL][0]).lanes, (jump * frame[NORMAL][1]).lanes];
        }
        for j in 0..N {
            let mut sums = [[isa.pack(0.0); 2]; N];
            for m in 0..M {
                fetch(isa, ahead, j * M + m, N * M);
                for i in 0..N {
                    for c in 0..2 {
                        sums[i][c] = sums[i][c].plus(moments[j][i][m], forces[m][c]);
                    }
                }
            }
            for i in 0..N {
                (out[0][j][i], out[1][j][i]) = (sums[i][0].lanes, sums[i][1].lanes);
            }
        }
        out
    }

    /// Each half's part of Qᵀu = GᵀMu on one batch.
    #[inline(always)]
    pub fn adjoint<I: Isa, const N: usize, const B: usize, const M: usize, const K: usize>(
        &self,
        isa: I,
        space: &Space,
        batch: usize,
        u: &Pair<N>,
        ahead: &[Wanted; K],
    ) -> Modes<B> {
        let mass: &Grid<N> = &space.mass.typed()[batch];
        let mut momentum = zero_pair::<N>();
        each_node!(|c, j, i| momentum[c][j][i] = (isa.pack(u[c][j][i]) * mass[j][i]).lanes);
        let mut out = [[Lanes::ZERO; B]; 2];
        if let Some(rim) = space.layout.batches[batch].rim {
            let block = self.rim_blocks.typed::<Block<N, B>>()[rim].as_flattened().as_flattened();
            for (&value, row) in momentum.as_flattened().as_flattened().iter().zip(block) {
                for m in 0..B {
                    out[0][m] = isa.pack(out[0][m]).plus(row[m], value).lanes;
                }
            }
            return out;
        }
        let frame = &self.frames.typed::<Frame>()[batch];
        let moments = &self.moments.typed::<Moments<N, M>>()[batch];
        let mut totals = [[Lanes::ZERO; 2]; M];
        for m in 0..M {
            let mut sums = [[isa.pack(0.0); 2]; N];
            for j in 0..N {
                fetch(isa, ahead, m * N + j, N * M);
                for i in 0..N {
                    for c in 0..2 {
                        sums[i][c] = sums[i][c].plus(moments[j][i][m], momentum[c][j][i]);
                    }
                }
            }
            for c in 0..2 {
                let mut total = sums[0][c];
                for i in 1..N {
                    total = total + sums[i][c];
                }
                totals[m][c] = total.lanes;
            }
        }
        let along = |row: usize, m: usize| (frame[row], totals[m]);
        let mut fluxes: [Row<N>; 2] = [[Lanes::ZERO; N]; 2];
        for k in 0..N {
            let flux = dot(isa, along(NORMAL, B - N + k));
            (fluxes[0][k], fluxes[1][N - 1 - k]) = ((isa.pack(flux) * -1.0).lanes, flux);
        }
        for side in 0..2 {
            let mut slopes = [[Lanes::ZERO; 2]; B];
            for m in 0..B - N {
                for d in 0..2 {
                    slopes[m][d] = dot(isa, along(2 * side + d, side * B + m));
                }
            }
            let pattern = self.patterns[batch][side];
            out[side] = self.tables.test(isa, pattern, &slopes, &fluxes[side]);
        }
        out
    }
}

#[inline(always)]
fn dot<I: Isa>(isa: I, (a, b): ([Lanes; 2], [Lanes; 2])) -> Lanes {
    (isa.pack(a[0]) * b[0]).plus(a[1], b[1]).lanes
}

/// Asks for what [`distribute`] reads.
#[inline(always)]
pub fn fetch_modes<I: Isa, const B: usize>(isa: I, space: &Space, batch: usize, pressure: &[f64]) {
    for &place in space.layout.batches[batch].triangles.as_flattened() {
        fetch_whole(isa, [Wanted::at::<[f64; B], _>(pressure, place as usize)]);
    }
}

/// The modes of `pressure` on both sides of a batch.
#[inline(always)]
pub fn distribute<const B: usize>(space: &Space, batch: usize, pressure: &[f64]) -> Modes<B> {
    let pressure = pressure.as_chunks::<B>().0;
    let mut modes = [[Lanes::ZERO; B]; 2];
    for side in 0..2 {
        let [a, b, c, d] = space.layout.batches[batch].triangles[side];
        let from = [
            &pressure[a as usize],
            &pressure[b as usize],
            &pressure[c as usize],
            &pressure[d as usize],
        ];
        for m in 0..B {
            modes[side][m] = Lanes([from[0][m], from[1][m], from[2][m], from[3][m]]);
        }
    }
    modes
}

/// Adds up the three halves on each triangle from `first` on, less the boundary's `flux`.
#[inline(always)]
pub fn collect<const B: usize>(
    space: &Space,
    halves: &Field,
    flux: Option<&[f64]>,
    first: usize,
    out: &mut [f64],
) {
    let halves = halves.all().as_chunks::<B>().0;
    let triangles = out.as_chunks_mut::<B>().0.iter_mut().zip(&space.layout.halves[first..]);
    for (offset, (sums, &[a, b, c])) in triangles.enumerate() {
        let [a, b, c] = [a as usize, b as usize, c as usize];
        let from = [&halves[a / WIDTH], &halves[b / WIDTH], &halves[c / WIDTH]];
        let given = flux.map_or(&[0.0; B], |flux| &flux.as_chunks().0[first + offset]);
        for m in 0..B {
            sums[m] = from[0][m].0[a % WIDTH] + from[1][m].0[b % WIDTH] + from[2][m].0[c % WIDTH]
                - given[m];
        }
    }
}

fn store_frame(space: &Space, cell: CellId, lane: usize, frame: &mut Frame) {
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

#[inline(always)]
fn store_moments<const N: usize, const B: usize, const M: usize>(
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
    for (side, half) in space.mesh.halves(cell).enumerate() {
        let to_unit = space.mesh.to_unit_triangle(half.triangle);
        for (_, point, area) in half.shape.quadrature(points) {
            let in_unit = to_unit.transform_point2(point + half.shift);
            let modes = triangle_modes(N.saturating_sub(2), in_unit);
            let factors: [f64; B] = std::array::from_fn(|m| modes[m].x * area);
            add(point, side * B, &factors[..B - N]);
        }
    }
    for (t, weight) in Gauss::of(points).points() {
        let length = edge.normal(t).length() * weight;
        add(edge.point(t), B - N, &rule.values(t).map(|value| value * length)[..N]);
    }
    let nodes = out.as_flattened_mut().iter_mut().zip(sums.as_flattened());
    for ((out, sums), mass) in nodes.zip(space.mass.row(slot.batch)) {
        for m in 0..M {
            out[m].0[slot.lane] = sums[m] / mass.0[slot.lane];
        }
    }
}

/// Writes a boundary cell's block of G into its lane.
fn store_block(space: &Space, cell: CellId, slot: Slot, jumps: bool, out: &mut [Lanes]) {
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
