//! The passes of GMRES over the coupled cells, for (I + κA)B with B = (I + κ₀A_own)⁻¹.

use super::block_jacobi::{inverse_in, inverse_span};
use super::settings::Viscous;
use crate::solver::simd::{Field, Isa, Lanes, Rows, Span, prefetch};
use crate::solver::space::{Faces, Pair, each_node, zero_pair};

pub const RESTART: usize = 8;

/// One batch's part of v₀, v₁, …
pub type KrylovBasis<const N: usize> = [Pair<N>; RESTART + 1];
/// A vector's products with the basis, the last of them with itself.
pub type Overlaps = [f64; RESTART + 1];

impl Viscous<'_> {
    /// Orthonormalises the newest basis vector v, and starts the next with the cell's own part of
    /// (I + κA)z, where z = Bv. That part is z + (κ/κ₀)(v − z).
    #[inline(always)]
    pub(super) fn precondition<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        (overlaps, length): (&[f64], f64),
        (inverses, block_kappa): (&Field, f64),
        [mut bases, mut traces, mut values]: [Rows; 3],
    ) {
        let ratio = self.settings.kappa / block_kappa;
        for cells in self.space.visit::<I, N>(isa, batches) {
            let (basis, batch, next) = (cells.basis, cells.batch, cells.next);
            prefetch_vectors::<I, N>(isa, bases.row(next), overlaps.len() + 2);
            prefetch(isa, [self.laplacian.span::<N>(next), traces.span::<Faces<N>>(next)]);
            prefetch(isa, [inverse_span::<N>(inverses.row(next))]);

            let (earlier, rest) = bases.typed::<KrylovBasis<N>>(batch).split_at_mut(overlaps.len());
            let [v, image, ..] = rest else { continue };
            for (other, &overlap) in earlier.iter().zip(overlaps) {
                basis.add(v, -overlap, other);
            }
            each_node!(|c, j, i| v[c][j][i] = (isa.pack(v[c][j][i]) * (1.0 / length)).lanes);
            let z = basis.apply(inverse_in(inverses.row(batch)), v);
            *image = basis.blend(1.0 - ratio, &z, ratio, v);
            self.laplacian.send(&cells, &z, [&mut traces, &mut values]);
        }
    }

    /// Completes the image of vector `newest` with the neighbours' part of κAz, and takes its
    /// overlaps.
    #[inline(always)]
    pub(super) fn couple<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        newest: usize,
        sent: [&Field; 2],
        mut bases: Rows,
    ) -> Overlaps {
        let (mut sums, mut coupling) = ([isa.pack(0.0); RESTART + 1], zero_pair());
        for cells in self.space.visit::<I, N>(isa, batches) {
            prefetch(isa, [cells.next_inverse_mass()]);
            prefetch_vectors::<I, N>(isa, bases.row(cells.next), newest + 2);

            self.laplacian.coupling(&cells, sent, &mut coupling);
            let vectors: &mut KrylovBasis<N> = bases.typed(cells.batch);
            cells.basis.add(&mut vectors[newest + 1], -self.settings.kappa, &coupling);
            for k in 0..=newest + 1 {
                sums[k] = sums[k] + cells.basis.inner(&vectors[k], &vectors[newest + 1]);
            }
        }
        sums.map(|sum| sum.lanes.sum())
    }

    /// Makes the change δ = B·Σ weightsₖ·vₖ.
    #[inline(always)]
    pub(super) fn finish<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        (weights, bases, inverses): (&[f64], &Field, &Field),
        mut changed: [Rows; 3],
    ) {
        for cells in self.space.visit::<I, N>(isa, batches) {
            let (basis, batch, next) = (cells.basis, cells.batch, cells.next);
            prefetch_vectors::<I, N>(isa, bases.row(next), weights.len());
            prefetch(isa, [inverse_span::<N>(inverses.row(next))]);
            for field in &changed {
                prefetch(isa, [field.span::<Pair<N>>(next)]);
            }

            let mut sum = zero_pair::<N>();
            for (v, &weight) in bases.typed::<KrylovBasis<N>>()[batch].iter().zip(weights) {
                basis.add(&mut sum, weight, v);
            }
            self.change(&cells, &basis.apply(inverse_in(inverses.row(batch)), &sum), &mut changed);
        }
    }
}

/// Asks for the first `count` vectors of a batch's basis.
#[inline(always)]
fn prefetch_vectors<I: Isa, const N: usize>(isa: I, basis: &[Lanes], count: usize) {
    for index in 0..count {
        prefetch(isa, [Span::at::<Pair<N>, _>(basis, index)]);
    }
}
