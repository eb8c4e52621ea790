//! The discrete gradient G = M⁻¹Q and its adjoint Qᵀ, which is minus the divergence D (16, 38).
//!
//! (Qp)·w = Σ ∫ w·∇p over the two halves of a dual cell, plus ∫ w·n (p_right − p_left) over its
//! primal edge (19). A quadrilateral keeps only the moments of w that this needs: against the modes of
//! ∇p on each half, and against p's values along the edge. At degree 3 that is 0.4 of the dense
//! block, and reading Q is what a step on a large mesh waits for. Boundary cells, whose edge may be
//! curved, keep the dense block.
//!
//! The arithmetic is f64 at any precision, since it decides the mass defect.

use super::modal::ModeTables;
use super::moments::{Block, FRAME_ENTRIES, Frame, Moments, store_block, store_quadrilateral};
use crate::solver::simd::{
    Arithmetic, Field, Isa, Lanes, Rows, Span, Team, Wide, by_degree, prefetch, prefetch_part,
    specialise, zeros,
};
use crate::solver::space::{Boundaries, Cells, Pair, Row, Space, each_node};

/// The pressure's modes on the left and the right triangle.
pub type Modes<I, const B: usize> = [[Wide<I>; B]; 2];
/// A vector field in f64.
pub type Exact<I, const N: usize> = Pair<<I as Isa>::Wide, N>;

/// A kernel's work space, which its visitor keeps: one vector for each moment, and for each mode.
pub type Work<I, const B: usize, const M: usize> = ([[Wide<I>; 2]; M], [[Wide<I>; 2]; B]);

pub struct Gradient {
    moments: Field,
    frames: Field,
    tables: ModeTables,
    boundary_blocks: Field,
}

impl Gradient {
    pub fn new(team: &mut Team, space: &Space, boundaries: &Boundaries) -> Self {
        let (kernels, count, nodes, modes) =
            (&space.kernels, space.batch_count(), space.nodes(), space.modes());
        let mut moments = Field::zeros(kernels.kept, count, nodes * (2 * modes - space.side()));
        let mut frames = Field::zeros(kernels.wide, count, FRAME_ENTRIES);
        let job = |batches: &[usize], mut rows: [Rows; 2]| {
            let batches = batches.iter().map(|&batch| &space.layout.batches[batch]);
            for &cell in
                batches.filter(|batch| batch.boundary_row.is_none()).flat_map(|batch| &batch.cells)
            {
                by_degree!(kernels.degree, store_quadrilateral::<N, B, M>(space, cell, &mut rows));
            }
        };
        space.everywhere.sweep(team, [&mut moments, &mut frames], job, drop);
        let mut boundary_blocks =
            Field::zeros(kernels.kept, space.layout.boundary_count, 2 * nodes * modes);
        boundaries
            .edges
            .iter()
            .for_each(|edge| store_block(space, edge, &mut boundary_blocks, &mut frames));
        Self { moments, frames, tables: ModeTables::new(kernels.degree), boundary_blocks }
    }

    /// Subtracts G·`pressure` from a `field` of f64.
    pub fn subtract(&self, team: &mut Team, space: &Space, pressure: &[f64], field: &mut Field) {
        let job = |batches: &[usize], [rows]: [Rows; 1]| {
            specialise!(space.kernels, |isa| self
                .subtract_from::<_, N, B, M>(isa, space, batches, pressure, rows))
        };
        space.everywhere.sweep(team, [field], job, drop);
    }

    #[inline(always)]
    fn subtract_from<I: Isa, const N: usize, const B: usize, const M: usize>(
        &self,
        isa: I,
        space: &Space,
        batches: &[usize],
        pressure: &[f64],
        mut rows: Rows,
    ) {
        let (mut modes, mut work, mut slope) = zeros();
        for cells in space.visit::<I, N>(isa, batches) {
            distribute::<I, N, B, _>(&cells, pressure, &mut modes);
            self.apply::<I, N, B, M>(&cells, &modes, &mut work, &mut slope);
            let u: &mut Exact<I, N> = rows.typed(cells.batch);
            each_node!(|c, j, i| u[c][j][i] = isa.wide().difference(u[c][j][i], slope[c][j][i]));
        }
    }

    /// QᵀM⁻¹Q on one batch (26): replaces the pressure's `modes` by each half's part of the image.
    #[inline(always)]
    pub fn apply_normal<I: Isa, const N: usize, const B: usize, const M: usize>(
        &self,
        cells: &Cells<I, N>,
        modes: &mut Modes<I, B>,
        (work, slope): &mut (Work<I, B, M>, Exact<I, N>),
    ) {
        self.apply::<I, N, B, M>(cells, modes, work, slope);
        self.adjoint::<I, N, B, M>(cells, slope, work, modes);
    }

    /// The moments that will be read soon. They are not read in order, so they must be asked for two
    /// batches ahead.
    #[inline(always)]
    fn look_ahead<I: Isa, const N: usize, const M: usize>(&self, cells: &Cells<I, N>) -> Span {
        prefetch(cells.isa(), [self.frames.span::<Row<I::Wide, FRAME_ENTRIES>>(cells.next)]);
        self.moments.span::<Moments<I::Kept, N, M>>(cells.next + 1)
    }

    /// Gp = M⁻¹(Σ ∫ w·∇p + ∫ w·n (p_right − p_left)), for the pressure's `modes`. It is compiled once.
    #[inline(never)]
    pub fn apply<I: Isa, const N: usize, const B: usize, const M: usize>(
        &self,
        cells: &Cells<I, N>,
        modes: &Modes<I, B>,
        (forces, slopes): &mut Work<I, B, M>,
        out: &mut Exact<I, N>,
    ) {
        cells.isa().enabled(
            #[inline(always)]
            || {
                let (wide, ahead) = (cells.isa().wide(), self.look_ahead::<I, N, M>(cells));
                if let Some(row) = cells.members().boundary_row {
                    let block = &self.boundary_blocks.typed::<Block<I::Kept, N, B>>()[row];
                    let unit = self.frames.row::<Wide<I>>(cells.batch)[0];
                    for (out, row) in out
                        .as_flattened_mut()
                        .as_flattened_mut()
                        .iter_mut()
                        .zip(block.as_flattened().as_flattened())
                    {
                        let mut sum = wide.pack(0.0);
                        for m in 0..B {
                            sum = sum.plus(cells.isa().load_kept(row[m]), modes[0][m]);
                        }
                        *out = (sum * unit).lanes;
                    }
                    return;
                }
                let Frame { to_unit, normal, sides } =
                    Frame::<I::Wide>::of(&self.frames, cells.batch);
                // The vector that multiplies each moment.
                let mut traces: [Row<I::Wide, N>; 2] = zeros();
                for side in 0..2 {
                    prefetch_part(cells.isa(), &[ahead.half(0)], 2 * side, 4);
                    self.tables.slopes::<_, N, B>(wide, &modes[side], slopes);
                    let [by_r, by_s] = &to_unit[side];
                    for m in 0..B - N {
                        for c in 0..2 {
                            forces[side * B + m][c] = (wide.pack(by_r[c]) * slopes[m][0])
                                .plus(by_s[c], slopes[m][1])
                                .lanes;
                        }
                    }
                    prefetch_part(cells.isa(), &[ahead.half(0)], 2 * side + 1, 4);
                    traces[side] = self.tables.trace(wide, &sides[side], &modes[side]);
                }
                for k in 0..N {
                    let jump = wide.pack(traces[1][N - 1 - k]) - traces[0][k];
                    forces[B - N + k] = [(jump * normal[0]).lanes, (jump * normal[1]).lanes];
                }
                combine::<I, N, M>(
                    cells.isa(),
                    &self.moments.typed()[cells.batch],
                    forces,
                    ahead.half(1),
                    out,
                );
            },
        )
    }

    /// Each half's part of Qᵀu = GᵀMu. It spoils `u`, and is compiled once.
    #[inline(never)]
    pub fn adjoint<I: Isa, const N: usize, const B: usize, const M: usize>(
        &self,
        cells: &Cells<I, N>,
        u: &mut Exact<I, N>,
        (totals, slopes): &mut Work<I, B, M>,
        out: &mut Modes<I, B>,
    ) {
        cells.isa().enabled(
            #[inline(always)]
            || {
                let (wide, ahead) = (cells.isa().wide(), self.look_ahead::<I, N, M>(cells));
                let mass: &[Row<I::Wide, N>; N] = &cells.space.mass.exact.typed()[cells.batch];
                each_node!(|c, j, i| u[c][j][i] = wide.product(u[c][j][i], mass[j][i]));
                if let Some(row) = cells.members().boundary_row {
                    let block = &self.boundary_blocks.typed::<Block<I::Kept, N, B>>()[row];
                    let unit = self.frames.row::<Wide<I>>(cells.batch)[0];
                    let mut sums = [wide.pack(0.0); B];
                    for (&value, row) in u
                        .as_flattened()
                        .as_flattened()
                        .iter()
                        .zip(block.as_flattened().as_flattened())
                    {
                        for m in 0..B {
                            sums[m] = sums[m].plus(cells.isa().load_kept(row[m]), value);
                        }
                    }
                    for m in 0..B {
                        (out[0][m], out[1][m]) = ((sums[m] * unit).lanes, zeros());
                    }
                    return;
                }
                let Frame { to_unit, normal, sides } =
                    Frame::<I::Wide>::of(&self.frames, cells.batch);
                contract::<I, N, M>(
                    cells.isa(),
                    &self.moments.typed()[cells.batch],
                    u,
                    ahead.half(0),
                    totals,
                );
                let mut fluxes: [Row<I::Wide, N>; 2] = zeros();
                for k in 0..N {
                    let flux = dot(wide, normal, &totals[B - N + k]);
                    (fluxes[0][k], fluxes[1][N - 1 - k]) = ((wide.pack(flux) * -1.0).lanes, flux);
                }
                for side in 0..2 {
                    for m in 0..B - N {
                        prefetch_part(
                            cells.isa(),
                            &[ahead.half(1)],
                            side * (B - N) + m,
                            2 * (B - N),
                        );
                        for d in 0..2 {
                            slopes[m][d] = dot(wide, &to_unit[side][d], &totals[side * B + m]);
                        }
                    }
                    self.tables.test(wide, &sides[side], (slopes, &fluxes[side]), &mut out[side]);
                }
            },
        )
    }
}

#[inline(always)]
fn dot<A: Arithmetic>(isa: A, a: &Row<A, 2>, b: &Row<A, 2>) -> A::Lanes {
    (isa.pack(a[0]) * b[0]).plus(a[1], b[1]).lanes
}

/// Σₘ moments[node][m]·vectors[m] at each node.
#[inline(always)]
fn combine<I: Isa, const N: usize, const M: usize>(
    isa: I,
    moments: &Moments<I::Kept, N, M>,
    vectors: &[Row<I::Wide, 2>; M],
    ahead: Span,
    out: &mut Exact<I, N>,
) {
    for j in 0..N {
        let mut sums = [[isa.wide().pack(0.0); 2]; N];
        for m in 0..M {
            prefetch_part(isa, &[ahead], j * M + m, N * M);
            for i in 0..N {
                let moment = isa.load_kept(moments[j][i][m]);
                for c in 0..2 {
                    sums[i][c] = sums[i][c].plus(moment, vectors[m][c]);
                }
            }
        }
        for i in 0..N {
            (out[0][j][i], out[1][j][i]) = (sums[i][0].lanes, sums[i][1].lanes);
        }
    }
}

/// The transpose of [`combine`].
#[inline(always)]
fn contract<I: Isa, const N: usize, const M: usize>(
    isa: I,
    moments: &Moments<I::Kept, N, M>,
    values: &Exact<I, N>,
    ahead: Span,
    out: &mut [Row<I::Wide, 2>; M],
) {
    for m in 0..M {
        let mut sums = [[isa.wide().pack(0.0); 2]; 2];
        for j in 0..N {
            prefetch_part(isa, &[ahead], m * N + j, N * M);
            for i in 0..N {
                let moment = isa.load_kept(moments[j][i][m]);
                for c in 0..2 {
                    sums[i % 2][c] = sums[i % 2][c].plus(moment, values[c][j][i]);
                }
            }
        }
        out[m] = [(sums[0][0] + sums[1][0]).lanes, (sums[0][1] + sums[1][1]).lanes];
    }
}

/// The modes of `pressure` on both sides of the cells.
#[inline(always)]
pub fn distribute<I: Isa, const N: usize, const B: usize, const K: usize>(
    cells: &Cells<I, N, K>,
    pressure: &[f64],
    out: &mut Modes<I, B>,
) {
    let width = I::Lanes::WIDTH;
    let places = |batch: usize| &cells.space.layout.triangles[batch * 2 * width..][..2 * width];
    for &place in places(cells.next) {
        prefetch(cells.isa(), [Span::at::<[f64; B], _>(pressure, place as usize)]);
    }
    let pressure = pressure.as_chunks::<B>().0;
    for (side, (out, places)) in
        out.iter_mut().zip(places(cells.batch).chunks_exact(width)).enumerate()
    {
        for (run, &[a, b, c, d]) in places.as_chunks::<4>().0.iter().enumerate() {
            cells.prefetch(side * width / 4 + run, width / 2);
            let from = [
                &pressure[a as usize],
                &pressure[b as usize],
                &pressure[c as usize],
                &pressure[d as usize],
            ];
            for m in 0..B {
                out[m].numbers_mut().as_chunks_mut().0[run] =
                    [from[0][m], from[1][m], from[2][m], from[3][m]];
            }
        }
    }
}

/// Adds up the three halves on each triangle from `first` on, less the boundary's `flux`.
#[inline(always)]
pub fn collect<I: Isa, const B: usize>(
    _: I,
    space: &Space,
    halves: &Field,
    flux: Option<&[f64]>,
    first: usize,
    out: &mut [f64],
) {
    let halves = halves.typed::<[Wide<I>; B]>();
    let triangles = out.as_chunks_mut::<B>().0.iter_mut().zip(&space.layout.halves[first..]);
    for (offset, (sums, three)) in triangles.enumerate() {
        let from =
            three.map(|[half, lane]| (&halves[half as usize], lane as usize % I::Lanes::WIDTH));
        let given = flux.map_or(&[0.0; B], |flux| &flux.as_chunks().0[first + offset]);
        for m in 0..B {
            let part = |k: usize| from[k].0[m].numbers()[from[k].1];
            sums[m] = part(0) + part(1) + part(2) - given[m];
        }
    }
}

/// The first mode of that sum, for the triangle on which these `three` lie.
#[inline(always)]
pub fn net_flow<I: Isa, const B: usize>(
    _: I,
    halves: &[[Wide<I>; B]],
    three: &[[u32; 2]; 3],
) -> f64 {
    let part = |k: usize| {
        halves[three[k][0] as usize][0].numbers()[three[k][1] as usize % I::Lanes::WIDTH]
    };
    part(0) + part(1) + part(2)
}
