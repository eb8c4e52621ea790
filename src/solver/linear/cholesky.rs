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

/// Rounding the factor changes a solution by about its resolution times the range of C's diagonal. This much is
/// borne, as the next step removes it.
const LARGEST_ERROR: f64 = 0.03;

pub struct Cholesky {
    tree: Tree,
    factor: Factor,
    /// For each piece of the tree.
    scratch: Vec<Scratch>,
}

impl Cholesky {
    /// `matrix` has a block of pressure modes for each triangle, in the order of elimination. A factor of more than
    /// `most_kept` entries is stored compactly, if it bears that.
    pub fn new(
        kernels: Kernels,
        matrix: SparseColMat<u32, f64>,
        tree: &Tree,
        most_kept: usize,
    ) -> Result<Self> {
        let modes = mode_count(kernels.degree);
        let supernodal = Supernodal::new(matrix)?;
        let columns = supernodal.columns(modes);
        let heights = columns.clone().map(|(column, _)| column.nrows());
        let pivots =
            columns.clone().flat_map(|(column, _)| (0..modes).map(move |m| column[(m, m)]));
        let range = pivots.clone().fold(0.0, f64::max) / pivots.fold(f64::INFINITY, f64::min);
        let bears = kernels
            .compact
            .kind
            .resolution()
            .is_some_and(|resolution| resolution * range < LARGEST_ERROR);
        let is_large = heights.clone().sum::<usize>() * modes > most_kept;
        let storage = if is_large && bears { Storage::Compact } else { Storage::Kept };
        let mut factor = Factor::new(kernels, storage, heights, tree.places(0).end);
        for (place, (column, rows)) in columns.enumerate() {
            let rows: Vec<u32> = rows.collect();
            factor.push(to_panel(column).as_ref(), &rows, tree.ends.contains(&place));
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

    /// Solves in `x`. `fill(first, part)` writes the right-hand side from place `first` on, on the
    /// thread that needs it next.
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
                let spilt = |piece: Piece| {
                    let places = tree.places_of(piece);
                    (places.start - factor.top) * modes..(places.end - factor.top) * modes
                };
                let first = tree.places_of(piece).start;
                fill(first, part);
                for lower in tree.under(piece) {
                    let spill = &below[lower].spill[spilt(piece)];
                    part.iter_mut().zip(spill).for_each(|(sum, more)| *sum += more);
                }
                tree.over(piece).for_each(|upper| scratch.spill[spilt(upper)].fill(0.0));
                factor.forward(first, part, scratch);
            };
            let own = &mut x[tree.places(level).start * modes..];
            pool.run_as(tree.sizes(), tree.parts(level, modes, own).zip(scratch), forward, drop);
        }
        for level in (0..tree.levels()).rev() {
            let places = tree.places(level);
            let (own, top) = x[places.start * modes..].split_at_mut(places.len() * modes);
            let top = &*top;
            let backward = move |((piece, part), scratch): ((Piece, &mut [f64]), &mut Scratch)| {
                factor.backward(tree.places_of(piece).start, part, top, scratch)
            };
            let parts = tree.parts(level, modes, own).zip(&mut self.scratch[tree.pieces(level)]);
            pool.run_as(tree.sizes(), parts, backward, drop);
        }
    }
}

/// From a block column [C; E] of the Cholesky factor: [C⁻¹; L], with L = EC⁻¹.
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
