//! faer's Cholesky factor, repacked by block columns so that a solve streams through it once each
//! way, with the pieces of each level of its tree on separate threads.

use faer::linalg::matmul::matmul;
use faer::sparse::SparseColMat;
use faer::{Accum, Mat, MatRef, Par};
use nalgebra::DMatrix;

use super::factor::{Factor, Scratch, Storage};
use super::supernodal::Supernodal;
use super::tree::{Piece, Tree};
use crate::element::mode_count;
use crate::error::Result;
use crate::solver::simd::{Kernels, ThreadPool};

/// Rounding the factor changes a solution by about its resolution times the ratio of the largest to
/// the smallest pivot. A design choice: this much is tolerated, because the next step removes it.
/// With 16 bits it allows a ratio of about 1,000.
const MAX_ROUNDING_ERROR: f64 = 0.03;

pub struct Cholesky {
    tree: Tree,
    factor: Factor,
    /// The work space of each piece of the tree.
    scratch: Vec<Scratch>,
}

impl Cholesky {
    /// `matrix` has a block of pressure modes for each triangle, in the elimination order. A factor
    /// of more than `compact_above` entries is stored compactly, if the rounding error allows.
    pub fn new(
        kernels: Kernels,
        matrix: SparseColMat<u32, f64>,
        tree: &Tree,
        compact_above: usize,
    ) -> Result<Self> {
        let modes = mode_count(kernels.degree);
        let supernodal = Supernodal::new(matrix)?;
        let columns = supernodal.columns(modes);
        let heights = columns.clone().map(|(column, _)| column.nrows());
        let pivots =
            columns.clone().flat_map(|(column, _)| (0..modes).map(move |m| column[(m, m)]));
        let range = pivots.clone().fold(0.0, f64::max) / pivots.fold(f64::INFINITY, f64::min);
        let may_round = kernels
            .compact
            .kind
            .resolution()
            .is_some_and(|resolution| resolution * range < MAX_ROUNDING_ERROR);
        let is_large = heights.clone().sum::<usize>() * modes > compact_above;
        let storage = if is_large && may_round { Storage::Compact } else { Storage::Stored };
        let mut factor = Factor::new(kernels, storage, heights, tree.positions(0).end);
        for (position, (column, rows)) in columns.enumerate() {
            let rows: Vec<u32> = rows.collect();
            factor.push(to_panel(column).as_ref(), &rows, tree.ends.contains(&position));
        }
        let scratch = tree.ends.iter().map(|_| factor.scratch()).collect();
        Ok(Self { tree: tree.clone(), factor, scratch })
    }

    pub fn bytes(&self) -> usize {
        self.factor.bytes()
    }

    pub fn is_exact(&self) -> bool {
        self.factor.is_exact()
    }

    /// Solves into `x`. `fill(first, part)` writes the right-hand side from position `first` on, on
    /// the thread that needs it next.
    pub fn solve(
        &mut self,
        pool: &mut ThreadPool,
        x: &mut [f64],
        fill: impl Fn(usize, &mut [f64]) + Sync,
    ) {
        let (factor, modes) = (&self.factor, self.factor.modes());
        let (tree, x) = (&self.tree, &mut x[..factor.columns() * modes]);
        for level in 0..tree.levels() {
            let (below, scratch) = self.scratch.split_at_mut(tree.pieces(level).start);
            let (below, fill) = (&*below, &fill);
            let forward = move |((piece, part), scratch): ((Piece, &mut [f64]), &mut Scratch)| {
                let update_range = |piece: Piece| {
                    let positions = tree.positions_of(piece);
                    (positions.start - factor.top) * modes..(positions.end - factor.top) * modes
                };
                let first = tree.positions_of(piece).start;
                fill(first, part);
                for lower in tree.descendants(piece) {
                    let separator_update = &below[lower].separator_update[update_range(piece)];
                    part.iter_mut().zip(separator_update).for_each(|(sum, more)| *sum += more);
                }
                tree.ancestors(piece)
                    .for_each(|upper| scratch.separator_update[update_range(upper)].fill(0.0));
                factor.forward(first, part, scratch);
            };
            let own = &mut x[tree.positions(level).start * modes..];
            pool.run_as(tree.sizes(), tree.parts(level, modes, own).zip(scratch), forward, drop);
        }
        for level in (0..tree.levels()).rev() {
            let positions = tree.positions(level);
            let (own, top) = x[positions.start * modes..].split_at_mut(positions.len() * modes);
            let top = &*top;
            let backward = move |((piece, part), scratch): ((Piece, &mut [f64]), &mut Scratch)| {
                factor.backward(tree.positions_of(piece).start, part, top, scratch)
            };
            let parts = tree.parts(level, modes, own).zip(&mut self.scratch[tree.pieces(level)]);
            pool.run_as(tree.sizes(), parts, backward, drop);
        }
    }
}

/// Turns a block column [C; E] of the Cholesky factor into [C⁻¹; L], with L = EC⁻¹.
fn to_panel(column: MatRef<f64>) -> Mat<f64> {
    let size = column.ncols();
    let (diagonal, below) = column.split_at_row(size);
    let mut inverse = DMatrix::identity(size, size);
    DMatrix::from_fn(size, size, |i, j| diagonal[(i, j)]).solve_lower_triangular_mut(&mut inverse);
    let inverse = MatRef::from_column_major_slice(inverse.as_slice(), size, size);
    let mut panel = Mat::zeros(column.nrows(), size);
    let (mut own, lower) = panel.as_mut().split_at_row_mut(size);
    own.copy_from(inverse);
    matmul(lower, Accum::Replace, below, inverse, 1.0, Par::Seq);
    panel
}
