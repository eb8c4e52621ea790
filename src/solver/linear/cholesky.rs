//! faer's Cholesky factor, repacked as block LDLᵀ so that a solve streams through it once each
//! way, with the pieces of each level of its tree on separate threads.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::matmul;
use faer::sparse::SparseColMat;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use faer::{Accum, Mat, MatRef, Par, Side};
use nalgebra::DMatrix;

use super::factor::{Factor, Lower, Scratch, Start};
use super::ordering::Tree;
use crate::element::mode_count;
use crate::error::{Error, Result};
use crate::solver::simd::{Buffer, Kernels, Kind, Team};

/// A larger factor does not stay in the cache, so it is rounded to half its size.
pub const LARGEST_EXACT_BYTES: usize = 24 << 20;

pub struct Cholesky {
    tree: Tree,
    factor: Factor,
    /// For each piece of the tree.
    scratch: Vec<Scratch>,
    /// The net flow out of a triangle that rounding may leave, for a solution of size 1.
    leak: f64,
}

impl Cholesky {
    /// `matrix` has a block of pressure modes for each triangle, in the order of elimination.
    pub fn new(
        kernels: Kernels,
        matrix: SparseColMat<u32, f64>,
        tree: &Tree,
        largest_exact: usize,
    ) -> Result<Self> {
        let (modes, tile) = (mode_count(kernels.degree), kernels.tile.width);
        let count = matrix.ncols() / modes;
        let too_large = || {
            Error::input(
                "the pressure factor does not fit in memory; use a lower degree or fewer triangles",
            )
        };
        let parameters = CholeskySymbolicParams {
            supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
            supernodal_params: SymbolicSupernodalParams { relax: None },
            ..Default::default()
        };
        let symbolic = factorize_symbolic_cholesky(
            matrix.symbolic(),
            Side::Upper,
            SymmetricOrdering::Identity,
            parameters,
        )
        .map_err(|_| too_large())?;
        let SymbolicCholeskyRaw::Supernodal(supernodes) = symbolic.raw() else {
            return Err(Error::run("the pressure matrix has no supernodal factor"));
        };
        // faer writes behind this slack, so repacking in place never overtakes what is unread.
        let slack = (tile - 1) * modes * count;
        let mut tiles = Buffer::<f64>::zeros((slack + symbolic.len_val()).next_multiple_of(tile));
        let mut work = MemBuffer::new(
            symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        );
        let values = &mut tiles[slack..][..symbolic.len_val()];
        let stack = MemStack::new(&mut work);
        symbolic
            .factorize_numeric_llt(
                values,
                matrix.as_ref(),
                Side::Upper,
                Default::default(),
                Par::Seq,
                stack,
                Default::default(),
            )
            .map_err(|_| {
                Error::input(
                    "the pressure matrix is singular; check the mesh for cells with almost no area",
                )
            })?;
        let of_means = (0..count).map(|place| matrix[(place * modes, place * modes)]);
        let largest_diagonal = of_means.fold(0.0, f64::max);
        drop((work, matrix));

        let (mut rows, mut starts) = (Vec::new(), vec![Start::default()]);
        let per_block = modes.next_multiple_of(tile) * modes;
        let (mut diagonal, mut written) = (Buffer::zeros(count * per_block), 0);
        for node in 0..supernodes.n_supernodes() {
            let (begin, end) = (
                supernodes.supernode_begin()[node] as usize,
                supernodes.supernode_end()[node] as usize,
            );
            let below = supernodes.supernode(node).pattern();
            let height = end - begin + below.len();
            let base = slack + supernodes.col_ptr_for_val()[node] as usize;
            for first in (begin..end).step_by(modes) {
                let offset = first - begin;
                let values = &tiles[base + offset * height..][..modes * height];
                let panel = MatRef::from_column_major_slice(values, height, modes);
                let [inverse, lower] = to_ldl(panel.subrows(offset, height - offset));
                store_tiles(&inverse, tile, &mut diagonal[first / modes * per_block..]);
                written += store_tiles(&lower, tile, &mut tiles[written..]);
                let later = (first as u32..end as u32).chain(below.iter().copied());
                rows.extend(later.step_by(modes).skip(1).map(|row| row / modes as u32));
                starts.push(Start { row: rows.len(), tile: written / (modes * tile) });
            }
        }

        let top = tree.places(0).end;
        let mut factor =
            Factor { kernels, diagonal, lower: Lower::Exact(tiles), rows, starts, top };
        let mut leak = 0.0;
        if factor.bytes(modes) > largest_exact {
            factor.round(modes);
            leak = Kind::RESOLUTION * largest_diagonal;
        }
        let scratch = tree.ends.iter().map(|_| factor.scratch(modes)).collect();
        Ok(Self { tree: tree.clone(), factor, scratch, leak })
    }

    pub fn bytes(&self) -> usize {
        self.factor.bytes(mode_count(self.factor.kernels.degree))
    }

    /// Solves in `x`. `fill(first, part)` writes the right-hand side from place `first` on, on the
    /// thread that needs it next. Returns a bound on the net flow out of a triangle that a rounded
    /// factor has left.
    pub fn solve(
        &mut self,
        team: &mut Team,
        x: &mut [f64],
        fill: impl Fn(usize, &mut [f64]) + Sync,
    ) -> f64 {
        let (factor, modes) = (&self.factor, mode_count(self.factor.kernels.degree));
        let (tree, x) = (&self.tree, &mut x[..(factor.starts.len() - 1) * modes]);
        for level in 0..tree.levels() {
            let (below, scratch) = self.scratch.split_at_mut(tree.pieces(level).start);
            let forward = |((first, part), scratch): ((usize, &mut [f64]), &mut Scratch)| {
                fill(first, part);
                for Scratch { spill, .. } in &*below {
                    part.iter_mut()
                        .zip(&spill[(first - factor.top) * modes..])
                        .for_each(|(sum, more)| *sum += more);
                }
                scratch.spill.fill(0.0);
                factor.forward(first, part, scratch);
            };
            let own = &mut x[tree.places(level).start * modes..];
            team.run(parts(tree, level, modes, own).zip(scratch), forward, drop);
        }
        let mut largest = 0.0_f64;
        for level in (0..tree.levels()).rev() {
            let places = tree.places(level);
            let (own, top) = x[places.start * modes..].split_at_mut(places.len() * modes);
            let backward = |((first, part), scratch): ((usize, &mut [f64]), &mut Scratch)| {
                factor.backward(first, part, top, scratch);
                let means = part.iter().step_by(modes).filter(|_| self.leak > 0.0);
                means.fold(0.0, |most, mean| mean.abs().max(most))
            };
            let parts = parts(tree, level, modes, own).zip(&mut self.scratch[tree.pieces(level)]);
            team.run(parts, backward, |mean| largest = largest.max(mean));
        }
        self.leak * largest
    }
}

/// Each piece's first place and its part of `x`, which starts with the level.
fn parts<'a>(
    tree: &'a Tree,
    level: usize,
    modes: usize,
    mut x: &'a mut [f64],
) -> impl Iterator<Item = (usize, &'a mut [f64])> {
    let mut start = tree.places(level).start;
    tree.ends[tree.pieces(level)].iter().filter_map(move |&end| {
        let part = x.split_off_mut(..(end - start) * modes)?;
        Some((std::mem::replace(&mut start, end), part))
    })
}

/// Writes the tiles of `part` to the start of `out`, and returns how much of it they take.
fn store_tiles(part: &Mat<f64>, height: usize, out: &mut [f64]) -> usize {
    let length = part.nrows().next_multiple_of(height) * part.ncols();
    for (tile, out) in out[..length].chunks_exact_mut(height * part.ncols()).enumerate() {
        for (column, out) in out.chunks_exact_mut(height).enumerate() {
            let entries = &part.col_as_slice(column)[tile * height..];
            out.iter_mut()
                .enumerate()
                .for_each(|(k, out)| *out = entries.get(k).copied().unwrap_or(0.0));
        }
    }
    length
}

/// From a block column [C; E] of the Cholesky factor: D⁻¹ = C⁻ᵀC⁻¹ and L = EC⁻¹.
fn to_ldl(panel: MatRef<f64>) -> [Mat<f64>; 2] {
    let size = panel.ncols();
    let (diagonal, below) = panel.split_at_row(size);
    let mut inverse = DMatrix::identity(size, size);
    DMatrix::from_fn(size, size, |i, j| diagonal[(i, j)]).solve_lower_triangular_mut(&mut inverse);
    let inverse = MatRef::from_column_major_slice(inverse.as_slice(), size, size);
    [inverse.transpose(), below].map(|left| {
        let mut product = Mat::zeros(left.nrows(), size);
        matmul(&mut product, Accum::Replace, left, inverse, 1.0, Par::Seq);
        product
    })
}
