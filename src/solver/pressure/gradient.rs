//! The discrete gradient G = M⁻¹Q and its adjoint Qᵀ, which is minus the divergence D (16, 38).
//!
//! (Qp)·w = Σ ∫ w·∇p over the two halves of a dual cell, plus ∫ w·n (p_right − p_left) over its
//! primal edge (19). A quadrilateral keeps only the moments of w that this needs: against the modes of
//! ∇p on each half, and against p's values along the edge. At degree 3 that is 0.4 of the dense
//! block, and reading Q is what a step on a large mesh waits for. Boundary cells, whose edge may be
//! curved, keep the dense block.
//!
//! The arithmetic is f64 at any precision, since it decides the mass defect.

use super::halves::{Modes, distribute};
use super::modal::ModeTables;
use super::moments::{
    Block, FRAME_ENTRIES, Moments, TriangleMaps, store_block, store_quadrilateral,
};
use crate::element::by_degree;
use crate::solver::simd::{
    Arithmetic, Field, Isa, Rows, Span, ThreadPool, Wide, prefetch_finely, specialise, zeros,
};
use crate::solver::space::{Boundaries, Cells, Grid, Pair, Row, Space, each_node};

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
    pub fn new(pool: &mut ThreadPool, space: &Space, boundaries: &Boundaries) -> Self {
        let (kernels, count, nodes, modes) =
            (&space.kernels, space.batch_count(), space.nodes(), space.modes());
        let mut moments = Field::zeros(kernels.stored, count, nodes * (2 * modes - space.side()));
        let mut frames = Field::zeros(kernels.wide, count, FRAME_ENTRIES);
        let job = |batches: &[usize], mut rows: [Rows; 2]| {
            let batches = batches.iter().map(|&batch| &space.layout.batches[batch]);
            for &cell in
                batches.filter(|batch| batch.boundary_row.is_none()).flat_map(|batch| &batch.cells)
            {
                by_degree!(kernels.degree, store_quadrilateral::<N, B, M>(space, cell, &mut rows));
            }
        };
        space.everywhere.sweep(pool, [&mut moments, &mut frames], job, drop);
        let mut boundary_blocks =
            Field::zeros(kernels.stored, space.layout.boundary_count, 2 * nodes * modes);
        boundaries
            .edges
            .iter()
            .for_each(|edge| store_block(space, edge, &mut boundary_blocks, &mut frames));
        Self { moments, frames, tables: ModeTables::new(kernels.degree), boundary_blocks }
    }

    /// Subtracts G·`pressure` from a `field` of f64.
    pub fn subtract(
        &self,
        pool: &mut ThreadPool,
        space: &Space,
        pressure: &[f64],
        field: &mut Field,
    ) {
        let job = |batches: &[usize], [rows]: [Rows; 1]| {
            specialise!(space.kernels, |isa| self
                .subtract_from::<_, N, B, M>(isa, space, batches, pressure, rows))
        };
        space.everywhere.sweep(pool, [field], job, drop);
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
            distribute::<I, N, B>(&cells, pressure, &mut modes);
            self.apply::<I, N, B, M>(
                &cells,
                &modes,
                &mut work,
                &mut slope,
                [rows.span::<()>(cells.next), Span::NOTHING],
            );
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
        self.apply::<I, N, B, M>(cells, modes, work, slope, [Span::NOTHING; 2]);
        self.adjoint::<I, N, B, M>(cells, slope, work, modes, [Span::NOTHING; 3]);
    }

    /// What is asked for of the `next` batch in the loop over the moments, and in those over the modes. In double
    /// precision the former is too short for all the moments.
    #[inline(always)]
    fn ahead<I: Isa, const N: usize, const M: usize>(&self, next: usize) -> ([Span; 2], Span) {
        let moments = self.moments.span::<Moments<I::Stored, N, M>>(next);
        let frame = self.frames.span::<Row<I::Wide, FRAME_ENTRIES>>(next);
        match I::IS_MIXED {
            true => ([moments, frame], Span::NOTHING),
            false => ([moments.half(0), frame], moments.half(1)),
        }
    }

    /// Gp = M⁻¹(Σ ∫ w·∇p + ∫ w·n (p_right − p_left)), for the pressure's `modes`. It asks for two rows
    /// `ahead`, each an [`Exact`], and is compiled once.
    #[inline(never)]
    pub fn apply<I: Isa, const N: usize, const B: usize, const M: usize>(
        &self,
        cells: &Cells<I, N>,
        modes: &Modes<I, B>,
        (forces, slopes): &mut Work<I, B, M>,
        out: &mut Exact<I, N>,
        ahead: [Span; 2],
    ) {
        cells.isa().enabled(
            #[inline(always)]
            || {
                let (wide, (by_moments, by_sides)) =
                    (cells.isa().wide(), self.ahead::<I, N, M>(cells.next));
                if let Some(row) = cells.members().boundary_row {
                    let block = &self.boundary_blocks.typed::<Block<I::Stored, N, B>>()[row];
                    let unit = self.frames.row::<Wide<I>>(cells.batch)[0];
                    for (out, row) in out
                        .as_flattened_mut()
                        .as_flattened_mut()
                        .iter_mut()
                        .zip(block.as_flattened().as_flattened())
                    {
                        let mut sum = wide.pack(0.0);
                        for m in 0..B {
                            sum = sum.plus(cells.isa().load_stored(row[m]), modes[0][m]);
                        }
                        *out = (sum * unit).lanes;
                    }
                    return;
                }
                let TriangleMaps { to_unit, normal, sides } =
                    TriangleMaps::<I::Wide>::of(&self.frames, cells.batch);
                // The vector that multiplies each moment.
                let mut traces: [Row<I::Wide, N>; 2] = zeros();
                for side in 0..2 {
                    self.tables.slopes::<_, N, B>(wide, &modes[side], slopes);
                    let [by_r, by_s] = &to_unit[side];
                    for m in 0..B - N {
                        for c in 0..2 {
                            forces[side * B + m][c] = (wide.pack(by_r[c]) * slopes[m][0])
                                .plus(by_s[c], slopes[m][1])
                                .lanes;
                        }
                    }
                    let ahead = [ahead[side].sized::<Exact<I, N>>(), by_sides.half(side)];
                    traces[side] = self.tables.trace(
                        wide,
                        &sides[side],
                        &modes[side],
                        #[inline(always)]
                        |part| prefetch_finely(cells.isa(), &ahead, part, 3 * B),
                    );
                }
                for k in 0..N {
                    let jump = wide.pack(traces[1][N - 1 - k]) - traces[0][k];
                    forces[B - N + k] = [(jump * normal[0]).lanes, (jump * normal[1]).lanes];
                }
                combine::<I, N, M>(
                    cells.isa(),
                    &self.moments.typed()[cells.batch],
                    forces,
                    by_moments,
                    out,
                );
            },
        )
    }

    /// Each half's part of Qᵀu = GᵀMu. It spoils `u`, asks for the visitor's next rows, and is compiled once.
    #[inline(never)]
    pub fn adjoint<I: Isa, const N: usize, const B: usize, const M: usize>(
        &self,
        cells: &Cells<I, N>,
        u: &mut Exact<I, N>,
        (totals, slopes): &mut Work<I, B, M>,
        out: &mut Modes<I, B>,
        [exact, change, halves]: [Span; 3],
    ) {
        cells.isa().enabled(
            #[inline(always)]
            || {
                let (wide, (by_moments, by_sides)) =
                    (cells.isa().wide(), self.ahead::<I, N, M>(cells.next));
                let mass: &[Row<I::Wide, N>; N] = &cells.space.mass.exact.typed()[cells.batch];
                each_node!(|c, j, i| u[c][j][i] = wide.product(u[c][j][i], mass[j][i]));
                if let Some(row) = cells.members().boundary_row {
                    let block = &self.boundary_blocks.typed::<Block<I::Stored, N, B>>()[row];
                    let unit = self.frames.row::<Wide<I>>(cells.batch)[0];
                    let mut sums = [wide.pack(0.0); B];
                    for (&value, row) in u
                        .as_flattened()
                        .as_flattened()
                        .iter()
                        .zip(block.as_flattened().as_flattened())
                    {
                        for m in 0..B {
                            sums[m] = sums[m].plus(cells.isa().load_stored(row[m]), value);
                        }
                    }
                    for m in 0..B {
                        (out[0][m], out[1][m]) = ((sums[m] * unit).lanes, zeros());
                    }
                    return;
                }
                let TriangleMaps { to_unit, normal, sides } =
                    TriangleMaps::<I::Wide>::of(&self.frames, cells.batch);
                contract::<I, N, M>(
                    cells.isa(),
                    &self.moments.typed()[cells.batch],
                    u,
                    by_moments,
                    totals,
                );
                let ahead = [
                    exact.sized::<Exact<I, N>>(),
                    change.sized::<Pair<I, N>>(),
                    halves.sized::<Modes<I, B>>(),
                    by_sides,
                    cells.space.mass.exact.span::<Grid<I::Wide, N>>(cells.next),
                ];
                let mut fluxes: [Row<I::Wide, N>; 2] = zeros();
                for k in 0..N {
                    let flux = dot(wide, normal, &totals[B - N + k]);
                    (fluxes[0][k], fluxes[1][N - 1 - k]) = ((wide.pack(flux) * -1.0).lanes, flux);
                }
                for side in 0..2 {
                    for m in 0..B - N {
                        for d in 0..2 {
                            slopes[m][d] = dot(wide, &to_unit[side][d], &totals[side * B + m]);
                        }
                    }
                    self.tables.test(
                        wide,
                        &sides[side],
                        (slopes, &fluxes[side]),
                        &mut out[side],
                        #[inline(always)]
                        |m| prefetch_finely(cells.isa(), &ahead, side * B + m, 2 * B),
                    );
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
    moments: &Moments<I::Stored, N, M>,
    vectors: &[Row<I::Wide, 2>; M],
    [ahead, frame]: [Span; 2],
    out: &mut Exact<I, N>,
) {
    let (moments, run) = (moments.as_flattened(), N.min(I::WIDE_SUMS / 2));
    let runs = moments.len().div_ceil(run);
    for turn in 0..runs {
        prefetch_finely(isa, &[frame], turn, runs);
        let node = |k: usize| (turn * run + k).min(N * N - 1);
        let mut sums = [[isa.wide().pack(0.0); 2]; N];
        for m in 0..M {
            prefetch_finely(isa, &[ahead], turn * M + m, runs * M);
            for k in 0..run {
                let moment = isa.load_stored(moments[node(k)][m]);
                for c in 0..2 {
                    sums[k][c] = sums[k][c].plus(moment, vectors[m][c]);
                }
            }
        }
        for k in 0..run {
            for c in 0..2 {
                out[c].as_flattened_mut()[node(k)] = sums[k][c].lanes;
            }
        }
    }
}

/// The transpose of [`combine`].
#[inline(always)]
fn contract<I: Isa, const N: usize, const M: usize>(
    isa: I,
    moments: &Moments<I::Stored, N, M>,
    values: &Exact<I, N>,
    [ahead, frame]: [Span; 2],
    out: &mut [Row<I::Wide, 2>; M],
) {
    for m in 0..M {
        prefetch_finely(isa, &[frame], m, M);
        let mut sums = [[isa.wide().pack(0.0); 2]; 2];
        for j in 0..N {
            prefetch_finely(isa, &[ahead], m * N + j, N * M);
            for i in 0..N {
                let moment = isa.load_stored(moments[j][i][m]);
                for c in 0..2 {
                    sums[i % 2][c] = sums[i % 2][c].plus(moment, values[c][j][i]);
                }
            }
        }
        out[m] = [(sums[0][0] + sums[1][0]).lanes, (sums[0][1] + sums[1][1]).lanes];
    }
}
