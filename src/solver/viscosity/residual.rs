//! The two passes over all cells that find r = Δt(−νAū − f), with ū = θu* + (1 − θ)uⁿ.

use super::arnoldi::KrylovBasis;
use super::block_jacobi::Blocks;
use super::settings::{Treatment, Viscous, ViscousSettings};
use crate::solver::problem::ConvectiveBoundary;
use crate::solver::simd::{Field, Isa, Lanes, Rows, Span, prefetch, zeros};
use crate::solver::space::{Pair, Scratch, each_node, whole_row};

/// A cell that is solved alone takes its block this many times. With less, cells that change in
/// opposite directions would overshoot each other: by Gershgorin's theorem, A is at most twice its diagonal.
const ALONE_WEIGHT: f64 = 2.0;

impl Viscous<'_> {
    /// Sends ū to the neighbours.
    #[inline(always)]
    pub(super) fn send_weighted<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [old, change]: [&Field; 2],
        [mut traces, mut values]: [Rows; 2],
    ) {
        let (theta, mut scratch) = (self.settings.theta, zeros());
        for cells in self.space.visit::<I, N>(isa, batches) {
            let cells = cells.working_on(self.components);
            // So little is computed here that one batch ahead would be too late.
            let (batch, later) = (cells.batch, cells.later);
            let ahead = [old.span::<()>(later), change.span::<()>(later)];
            let u = cells.basis.blend(1.0, &old.typed()[batch], theta, &change.typed()[batch]);
            self.laplacian.send(&cells, (&u, ahead), &mut scratch, [&mut traces, &mut values]);
        }
    }

    /// Makes the change δ = r, or (I + 2κ₀A_own)⁻¹r, in the cells that are not coupled. In the
    /// others r starts the Krylov basis, and |r|² is their first sum.
    #[inline(always)]
    pub(super) fn residual<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [old, traces, values]: [&Field; 3],
        block_kappa: f64,
        rows: [Rows; 8],
    ) {
        let [change, viscous, mut bases, inverses, kappas, mut spare, mut spare_values, mut sums] =
            rows;
        let (mut changed, mut blocks) = ([change, viscous], [inverses, kappas]);
        let (laplacian, ViscousSettings { dt, nu, theta, .. }) = (self.laplacian, self.settings);
        let mut scratch = Scratch::new();
        let [alone, coupled] =
            [ALONE_WEIGHT, 1.0].map(|weight| Blocks { viscous: self, kappa: weight * block_kappa });
        for cells in self.space.visit::<I, N>(isa, batches) {
            let cells = cells.working_on(self.components);
            let (basis, batch, next) = (cells.basis, cells.batch, cells.next);
            prefetch(isa, [Span::item(&laplacian.stiffest, next + 2)]);
            let [inverse, rest] = alone.spans_if_alone::<I, N>(next, &blocks[0]);
            let fetching = cells.prefetching([
                whole_row::<I, N>(traces.span::<()>(next)),
                old.span::<Pair<I, N>>(next),
                changed[0].span::<Pair<I, N>>(next),
                inverse.half(0),
                inverse.half(1),
                changed[1].span::<Pair<I, N>>(next),
            ]);

            let (mut given, mut slip) = (None, None);
            if let Some(row) = cells.members().boundary_row {
                given = Some(self.given.at(isa, row, theta));
                if let Some(masks) = self.masks {
                    let slips = isa.pack(
                        masks.typed::<[I::Lanes; 4]>()[row][ConvectiveBoundary::Slip as usize],
                    );
                    slip = Some((&old.typed()[batch], (slips * self.slip_share(batch)).lanes));
                }
            }
            let mut u = basis.blend(1.0, &old.typed()[batch], theta, changed[0].typed(batch));
            laplacian.apply(&fetching, &u, [traces, values], (given, slip), &mut scratch);
            let r = &mut scratch.result;
            let force: &Pair<I, N> = changed[1].typed(batch);
            each_node!(basis, |c, j, i| r[c][j][i] =
                (isa.pack(force[c][j][i]).plus(r[c][j][i], nu) * -dt).lanes);

            prefetch(isa, [rest]);
            let delta = match self.treatment(batch) {
                Treatment::Explicit => r,
                Treatment::Alone => {
                    let inverse = alone.kept_up(&cells, &mut blocks);
                    alone.solve(&cells, (inverse, Span::NOTHING), r, &mut u);
                    &mut u
                }
                Treatment::Coupled => {
                    coupled.kept_up(&cells, &mut blocks);
                    sums.row(batch)[0] = basis.inner(r, r).lanes.sum();
                    bases.typed::<KrylovBasis<I, N>>(batch)[0] = *r;
                    continue;
                }
            };
            self.change(&cells, delta, &mut changed);
            // The coupled cells see no change beyond their own region.
            if dt * nu * laplacian.stiffest[batch][1] > self.settings.coupled_above {
                spare.row::<u8>(batch).fill(0);
                spare_values.row::<u8>(batch).fill(0);
            }
        }
    }
}
