//! faer's Cholesky factor, repacked as block LDLᵀ so that a solve streams through it once each
//! way, with independent subtrees on separate threads.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::matmul;
use faer::sparse::SparseColMat;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholeskyRaw, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::{SupernodalThreshold, SymbolicSupernodalParams};
use faer::{Accum, Mat, MatRef, Par, Side};
use nalgebra::DMatrix;

use super::factor::{Factor, Scratch, Start};
use crate::element::mode_count;
use crate::error::{Error, Result};
use crate::solver::simd::{Buffer, Kernels, Lanes, Team, WIDTH, Whole};

/// A larger factor does not stay in the cache, so it is rounded to half its size.
pub const LARGEST_EXACT_BYTES: usize = 24 << 20;

pub struct Cholesky {
    kernels: Kernels,
    /// Where each independent subtree ends, in blocks.
    subtree_ends: Vec<usize>,
    factor: Factor,
    scratch: Vec<Scratch>,
    /// The net flow out of a triangle that rounding may leave, for a solution of size 1.
    leak: f64,
}

impl Cholesky {
    /// `matrix` has a block of pressure modes for each triangle, in the order of elimination.
    pub fn new(
        kernels: Kernels,
        matrix: SparseColMat<u32, f64>,
        subtree_ends: &[usize],
        largest_exact: usize,
    ) -> Result<Self> {
        let modes = mode_count(kernels.degree);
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
        let slack = (WIDTH - 1) * modes * count;
        let mut tiles = Buffer::zeros((slack + symbolic.len_val()).div_ceil(WIDTH));
        let mut work = MemBuffer::new(
            symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default()),
        );
        let values = &mut bytemuck::cast_slice_mut(&mut tiles)[slack..][..symbolic.len_val()];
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
        let per_block = modes.div_ceil(WIDTH) * modes;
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
                let values: &[f64] =
                    &bytemuck::cast_slice(&tiles)[base + offset * height..][..modes * height];
                let panel = MatRef::from_column_major_slice(values, height, modes);
                let [inverse, lower] = to_ldl(panel.subrows(offset, height - offset));
                store_tiles(&inverse, &mut diagonal[first / modes * per_block..]);
                written += store_tiles(&lower, &mut tiles[written..]);
                let later = (first as u32..end as u32).chain(below.iter().copied());
                rows.extend(later.step_by(modes).skip(1).map(|row| row / modes as u32));
                starts.push(Start { row: rows.len(), tile: written / modes });
            }
        }

        let top = subtree_ends.last().copied().unwrap_or(0);
        let mut factor = Factor { diagonal, lower: tiles, units: None, rows, starts, top };
        let mut leak = 0.0;
        if factor.bytes(modes) > largest_exact {
            factor.round(modes);
            leak = Whole::RESOLUTION * largest_diagonal;
        }
        let scratch = subtree_ends.iter().map(|_| factor.scratch(modes)).collect();
        Ok(Self { kernels, subtree_ends: subtree_ends.to_vec(), factor, scratch, leak })
    }

    pub fn bytes(&self) -> usize {
        self.factor.bytes(mode_count(self.kernels.degree))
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
        let (factor, modes) = (&self.factor, mode_count(self.kernels.degree));
        let (kernels, ends, count) = (self.kernels, &self.subtree_ends, factor.starts.len() - 1);
        let (below, top) = x[..count * modes].split_at_mut(factor.top * modes);
        let forward = |((first, part), scratch): ((usize, &mut [f64]), &mut Scratch)| {
            fill(first, part);
            scratch.spill.fill(0.0);
            factor.forward(kernels, first, part, scratch);
        };
        team.run(subtrees(ends, modes, below).zip(&mut self.scratch), forward, drop);
        fill(factor.top, top);
        for scratch in &self.scratch {
            top.iter_mut().zip(&scratch.spill).for_each(|(sum, more)| *sum += more);
        }
        factor.forward(kernels, factor.top, top, &mut self.scratch[0]);
        factor.backward(kernels, factor.top, top, &[], &mut self.scratch[0]);
        let leak = |x: &[f64]| match self.leak {
            0.0 => 0.0,
            leak => leak * x.iter().step_by(modes).fold(0.0, |most, mean| mean.abs().max(most)),
        };
        let backward = |((first, part), scratch): ((usize, &mut [f64]), &mut Scratch)| {
            factor.backward(kernels, first, part, top, scratch);
            leak(part)
        };
        let mut largest = leak(top);
        let parts = subtrees(ends, modes, below).zip(&mut self.scratch);
        team.run(parts, backward, |leak| largest = largest.max(leak));
        largest
    }
}

/// Each subtree's first place and its part of `x`.
fn subtrees<'a>(
    ends: &'a [usize],
    modes: usize,
    mut x: &'a mut [f64],
) -> impl Iterator<Item = (usize, &'a mut [f64])> {
    let mut start = 0;
    ends.iter().filter_map(move |&end| {
        let part = x.split_off_mut(..(end - start) * modes)?;
        Some((std::mem::replace(&mut start, end), part))
    })
}

/// Writes the tiles of `part` to the start of `out`, and returns how much of it they take.
fn store_tiles(part: &Mat<f64>, out: &mut [Lanes]) -> usize {
    let length = part.nrows().div_ceil(WIDTH) * part.ncols();
    for (tile, out) in out[..length].chunks_exact_mut(part.ncols()).enumerate() {
        for (column, out) in out.iter_mut().enumerate() {
            let entries = &part.col_as_slice(column)[tile * WIDTH..];
            *out = Lanes(std::array::from_fn(|k| entries.get(k).copied().unwrap_or(0.0)));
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
