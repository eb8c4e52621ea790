//! The passes of GMRES over the coupled cells, for (I + κA)B with B = (I + κ₀A_own)⁻¹.
//!
//! They apply that less I, which spans the same space. The operator is often close to I, and single
//! precision would lose the rest of an image beside v itself.

use super::block_jacobi::Blocks;
use super::settings::Viscous;
use crate::solver::simd::{Field, Isa, Lanes, Rows, Span, prefetch, zeros};
use crate::solver::space::{Pair, Scratch, each_node};

/// It sets the memory of the basis. A step seldom needs more iterations.
pub const RESTART: usize = 8;

/// One batch's part of v₀, v₁, …
pub type KrylovBasis<I, const N: usize> = [Pair<I, N>; RESTART + 1];
/// A vector's products with the basis, the last of them with itself.
pub type Overlaps = [f64; RESTART + 1];

impl Viscous<'_> {
    /// Orthonormalises the newest basis vector v, and starts the next with the cell's own part of
    /// (I + κA)z − v, where z = Bv. That part is (1 − κ/κ₀)(z − v).
    #[inline(always)]
    pub(super) fn precondition<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        (overlaps, length): (&[f64], f64),
        (inverses, block_kappa): (&Field, f64),
        [mut bases, mut traces, mut values]: [Rows; 3],
    ) {
        let blocks = Blocks { viscous: self, kappa: block_kappa };
        let (ratio, mut scratch, mut z) = (self.settings.kappa / block_kappa, zeros(), zeros());
        for cells in self.space.visit::<I, N>(isa, batches) {
            let cells = cells.working_on(self.components);
            let (basis, batch, next) = (cells.basis, cells.batch, cells.next);
            let ahead = bases.span::<Pair<I, N>>(next);

            let (earlier, rest) =
                bases.typed::<KrylovBasis<I, N>>(batch).split_at_mut(overlaps.len());
            let [v, image, ..] = rest else { continue };
            prefetch(isa, [ahead.nth(overlaps.len())]);
            for (k, (other, &overlap)) in earlier.iter().zip(overlaps).enumerate() {
                prefetch(isa, [ahead.nth(k)]);
                basis.add(v, -overlap, other);
            }
            each_node!(basis, |c, j, i| v[c][j][i] = (isa.pack(v[c][j][i]) * (1.0 / length)).lanes);
            blocks.solve(&cells, (&inverses.typed()[batch], inverses.span::<()>(next)), v, &mut z);
            each_node!(basis, |c, j, i| image[c][j][i] =
                ((isa.pack(z[c][j][i]) - v[c][j][i]) * (1.0 - ratio)).lanes);
            let ahead = [ahead.nth(overlaps.len() + 1), Span::NOTHING];
            self.laplacian.send(&cells, (&z, ahead), &mut scratch, [&mut traces, &mut values]);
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
        [mut bases, mut sums]: [Rows; 2],
    ) {
        let mut scratch = Scratch::new();
        for cells in self.space.visit::<I, N>(isa, batches) {
            let cells = cells.working_on(self.components);
            prefetch(isa, [cells.next_inverse_mass()]);
            let ahead = bases.span::<Pair<I, N>>(cells.next);

            self.laplacian.coupling(&cells, sent, &mut scratch);
            let vectors: &mut KrylovBasis<I, N> = bases.typed(cells.batch);
            cells.basis.add(&mut vectors[newest + 1], -self.settings.kappa, &scratch.result);
            for k in 0..=newest + 1 {
                prefetch(isa, [ahead.nth(k)]);
                sums.row(cells.batch)[k] =
                    cells.basis.inner(&vectors[k], &vectors[newest + 1]).lanes.sum();
            }
        }
    }

    /// Makes the change δ = B·Σ weightsₖ·vₖ.
    #[inline(always)]
    pub(super) fn finish<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        (weights, bases): (&[f64], &Field),
        (inverses, kappa): (&Field, f64),
        mut changed: [Rows; 2],
    ) {
        let blocks = Blocks { viscous: self, kappa };
        let [mut sum, mut delta]: [Pair<I, N>; 2] = zeros();
        for cells in self.space.visit::<I, N>(isa, batches) {
            let cells = cells.working_on(self.components);
            let (basis, batch, next) = (cells.basis, cells.batch, cells.next);
            let ahead = bases.span::<Pair<I, N>>(next);

            let vectors = &bases.typed::<KrylovBasis<I, N>>()[batch];
            prefetch(isa, [ahead]);
            each_node!(basis, |c, j, i| sum[c][j][i] =
                (isa.pack(vectors[0][c][j][i]) * weights[0]).lanes);
            for (k, (v, &weight)) in vectors.iter().zip(weights).enumerate().skip(1) {
                prefetch(isa, [ahead.nth(k)]);
                basis.add(&mut sum, weight, v);
            }
            blocks.solve(
                &cells,
                (&inverses.typed()[batch], inverses.span::<()>(next)),
                &sum,
                &mut delta,
            );
            for field in &changed {
                prefetch(isa, [field.span::<Pair<I, N>>(next)]);
            }
            self.change(&cells, &delta, &mut changed);
        }
    }
}
