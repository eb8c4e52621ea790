//! The discrete gradient G = M⁻¹Q and its adjoint Qᵀ, which is minus the divergence D (16, 38).
//!
//! (Qp)·w = Σ ∫ w·∇p over the two halves of a dual cell, plus ∫ w·n (p_right − p_left) over its
//! primal edge (19). A quadrilateral keeps only the moments of w that this needs: against the modes of
//! ∇p on each half, and against p's values along the edge. At degree 3 that is 0.4 of the dense
//! block, and reading Q is what a step on a large mesh waits for. Boundary cells, whose edge may be
//! curved, keep the dense block.

use super::modal::{ModeTables, side_of};
use super::moments::{Block, Frame, Moments, NORMAL, store_block, store_frame, store_moments};
use crate::solver::simd::{
    Field, Isa, Lanes, Rows, Span, Team, WIDTH, by_degree, prefetch, specialise,
};
use crate::solver::space::{
    Batch, Boundaries, Cells, Pair, Row, Slot, Space, each_node, zero_pair,
};

/// The pressure's modes on the left and the right triangle.
pub type Modes<const B: usize> = [[Lanes; B]; 2];

pub struct Gradient {
    moments: Field,
    frames: Field,
    /// For each batch and side, which of their edges the triangles share with the cells.
    patterns: Vec<[u8; 2]>,
    tables: ModeTables,
    boundary_blocks: Field,
}

impl Gradient {
    pub fn new(team: &mut Team, space: &Space, boundaries: &Boundaries) -> Self {
        let (count, nodes, modes) = (space.batch_count(), space.nodes(), space.modes());
        let mut moments = Field::zeros(count, nodes * (2 * modes - space.side()));
        let mut frames = Field::zeros(count, 10);
        let job = |batches: &[usize], [mut moments, mut frames]: [Rows; 2]| {
            for &batch in
                batches.iter().filter(|&&b| space.layout.batches[b].boundary_row.is_none())
            {
                for (lane, cell) in space.layout.batches[batch].members() {
                    let slot = Slot { batch, lane };
                    by_degree!(space.kernels.degree, {
                        store_moments::<N, B, M>(space, cell, slot, moments.typed(batch))
                    });
                    store_frame(space, cell, lane, frames.typed(batch));
                }
            }
        };
        space.everywhere.sweep(team, [&mut moments, &mut frames], job, drop);

        let mut boundary_blocks = Field::zeros(space.layout.boundary_count, 2 * nodes * modes);
        for edge in &boundaries.edges {
            // A given velocity or a slip wall has no jump of the pressure.
            let (kinds, lane) = (&boundaries.kinds[edge.row], edge.slot.lane);
            let jumps = kinds.outflow.0[lane] + kinds.pressure.0[lane] > 0.0;
            store_block(space, edge.cell, edge.slot, jumps, boundary_blocks.row_mut(edge.row));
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
            boundary_blocks,
        }
    }

    /// Asks for the little that the batch `next` needs, and returns what the one after it needs
    /// most of. That is not read in order, so it must be asked for two batches ahead.
    #[inline(always)]
    pub fn look_ahead<I: Isa, const N: usize, const M: usize>(&self, isa: I, next: usize) -> Span {
        prefetch(isa, [self.frames.span::<Frame>(next), Span::item(&self.patterns, next)]);
        self.moments.span::<Moments<N, M>>(next + 1)
    }

    /// Subtracts G·`pressure` from `field`.
    pub fn subtract(&self, team: &mut Team, space: &Space, pressure: &[f64], field: &mut Field) {
        let job = |batches: &[usize], [mut rows]: [Rows; 1]| {
            specialise!(space.kernels, |isa| for cells in space.visit::<_, N>(isa, batches) {
                let cells = cells.prefetching([self.look_ahead::<_, N, M>(isa, cells.next)]);
                let slope = self.apply::<_, N, B, M, _>(&cells, &distribute(&cells, pressure));
                cells.basis.add(rows.typed(cells.batch), -1.0, &slope);
            })
        };
        space.everywhere.sweep(team, [field], job, drop);
    }

    /// QᵀM⁻¹Q on one batch (26): replaces the pressure's [`Modes`] by each half's part of the image.
    pub fn apply_normal(&self, space: &Space, batch: usize, modes: &mut [Lanes]) {
        specialise!(space.kernels, |isa| {
            let cells = space.cells::<_, N>(isa, batch);
            let modes = &mut bytemuck::cast_slice_mut::<_, Modes<B>>(modes)[0];
            let slope = self.apply::<_, N, B, M, 0>(&cells, modes);
            *modes = self.adjoint::<_, N, B, M, 0>(&cells, &slope);
        })
    }

    /// Gp = M⁻¹(Σ ∫ w·∇p + ∫ w·n (p_right − p_left)), for the pressure's `modes`.
    #[inline(always)]
    pub fn apply<I: Isa, const N: usize, const B: usize, const M: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        modes: &Modes<B>,
    ) -> Pair<N> {
        let (isa, batch) = (cells.isa(), cells.batch);
        if let Some(row) = cells.members().boundary_row {
            let mut out = zero_pair();
            let block =
                self.boundary_blocks.typed::<Block<N, B>>()[row].as_flattened().as_flattened();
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
        cells.combine(moments, &forces)
    }

    /// Each half's part of Qᵀu = GᵀMu.
    #[inline(always)]
    pub fn adjoint<I: Isa, const N: usize, const B: usize, const M: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        u: &Pair<N>,
    ) -> Modes<B> {
        let (isa, batch, mass) = (cells.isa(), cells.batch, cells.mass());
        let mut momentum = zero_pair::<N>();
        each_node!(|c, j, i| momentum[c][j][i] = (isa.pack(u[c][j][i]) * mass[j][i]).lanes);
        let mut out = [[Lanes::ZERO; B]; 2];
        if let Some(row) = cells.members().boundary_row {
            let block =
                self.boundary_blocks.typed::<Block<N, B>>()[row].as_flattened().as_flattened();
            for (&value, row) in momentum.as_flattened().as_flattened().iter().zip(block) {
                for m in 0..B {
                    out[0][m] = isa.pack(out[0][m]).plus(row[m], value).lanes;
                }
            }
            return out;
        }
        let frame = &self.frames.typed::<Frame>()[batch];
        let moments = &self.moments.typed::<Moments<N, M>>()[batch];
        let totals = cells.contract(moments, &momentum);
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

/// The modes of `pressure` on both sides of the cells.
#[inline(always)]
pub fn distribute<I: Isa, const N: usize, const B: usize, const K: usize>(
    cells: &Cells<I, N, K>,
    pressure: &[f64],
) -> Modes<B> {
    for &place in cells.space.layout.batches[cells.next].triangles.as_flattened() {
        prefetch(cells.isa(), [Span::at::<[f64; B], _>(pressure, place as usize)]);
    }
    let pressure = pressure.as_chunks::<B>().0;
    let mut modes = [[Lanes::ZERO; B]; 2];
    for side in 0..2 {
        let [a, b, c, d] = cells.members().triangles[side];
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
