//! The two passes over all cells that find r = Δt(−νAū − f), with ū = θu* + (1 − θ)uⁿ.

use super::arnoldi::KrylovBasis;
use super::block_jacobi::{inverse_in, inverse_span, keep_up};
use super::settings::{Settings, Treatment, Viscous};
use crate::solver::simd::{Field, Isa, Rows, Span, prefetch, prefetch_part};
use crate::solver::space::{Faces, Pair, Scratch, each_node, zero_faces};

/// A cell that is solved alone takes its block this many times. With less, cells that change in
/// opposite directions would overshoot each other.
const ALONE_WEIGHT: f64 = 2.0;

impl Viscous<'_> {
    /// Sends ū to the neighbours.
    #[inline(always)]
    pub(super) fn send_weighted<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [old, new]: [&Field; 2],
        [mut traces, mut values]: [Rows; 2],
    ) {
        let theta = self.settings.theta;
        for cells in self.space.visit::<I, N>(isa, batches) {
            // So little is computed here that one batch ahead would be too late.
            let (batch, later) = (cells.batch, cells.next + 1);
            prefetch(isa, [old.span::<Pair<N>>(later), new.span::<Pair<N>>(later)]);
            prefetch(isa, [self.laplacian.span::<N>(later), traces.span::<Faces<N>>(later)]);

            let u = cells.basis.blend(1.0 - theta, &old.typed()[batch], theta, &new.typed()[batch]);
            self.laplacian.send(&cells, &u, [&mut traces, &mut values]);
        }
    }

    /// Makes the change δ = r, or (I + 2κ₀A_own)⁻¹r, in the cells that are not coupled. In the
    /// others r starts the Krylov basis. Returns |r|² there.
    #[inline(always)]
    pub(super) fn residual<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [old, traces, values]: [&Field; 3],
        block_kappa: f64,
        rows: [Rows; 7],
    ) -> f64 {
        let [new, viscous, forcing, mut bases, mut inverses, mut spare, mut spare_values] = rows;
        let mut changed = [new, viscous, forcing];
        let (laplacian, Settings { dt, nu, theta, .. }) = (self.laplacian, self.settings);
        let (mut squared, mut scratch) = (isa.pack(0.0), Scratch::new());
        for cells in self.space.visit::<I, N>(isa, batches) {
            let (basis, batch, next) = (cells.basis, cells.batch, cells.next);
            let stiffness = Span::item(&laplacian.stiffness, next + 2);
            prefetch(isa, [stiffness, Span::item(&laplacian.stiffness_around, next)]);
            let inverse = (self.treatment(next) != Treatment::Explicit)
                .then_some([inverse_span::<N>(inverses.row(next))]);
            if let Some(inverse) = &inverse {
                prefetch_part(isa, inverse, 0, 2);
            }
            let fetching = cells.prefetching([
                traces.span::<Faces<N>>(next),
                old.span::<Pair<N>>(next),
                changed[0].span::<Pair<N>>(next),
                changed[1].span::<Pair<N>>(next),
                changed[2].span::<Pair<N>>(next),
            ]);

            let mut given = None;
            if let Some(row) = cells.members().boundary_row {
                given = Some(self.boundaries.velocity(isa, row, theta));
            }
            let u = basis.blend(1.0 - theta, &old.typed()[batch], theta, changed[0].typed(batch));
            laplacian.apply(&fetching, &u, [traces, values], given, &mut scratch);
            let r = &mut scratch.result;
            let force: &Pair<N> = changed[1].typed(batch);
            each_node!(
                |c, j, i| r[c][j][i] = (isa.pack(force[c][j][i]).plus(r[c][j][i], nu) * -dt).lanes
            );

            if let Some(inverse) = &inverse {
                prefetch_part(isa, inverse, 1, 2);
            }
            match self.treatment(batch) {
                Treatment::Explicit => {}
                Treatment::Alone => {
                    keep_up(self, &mut inverses, batch, ALONE_WEIGHT * block_kappa);
                    *r = basis.apply(inverse_in(inverses.row(batch)), r);
                }
                Treatment::Coupled => {
                    keep_up(self, &mut inverses, batch, block_kappa);
                    squared = squared + basis.inner(r, r);
                    bases.typed::<KrylovBasis<N>>(batch)[0] = *r;
                    continue;
                }
            }
            self.change(&cells, r, &mut changed);
            // The coupled cells see no change beyond their own region.
            if dt * nu * laplacian.stiffness_around[batch] > self.settings.coupled_above {
                *spare.typed(batch) = zero_faces::<N>();
                if laplacian.is_symmetric(N) {
                    *spare_values.typed(batch) = zero_faces::<N>();
                }
            }
        }
        squared.lanes.sum()
    }
}
