//! In a closed domain advection must keep the total. The advective form misses that by ∫(c − Πc)∇·u, with Π
//! the projection onto the pressure's space, which adds up where a flow is singular, as under a lid's ends.
//!
//! So the advective change a becomes a − ε|a|, with ε = ∫a/∫|a|. That is small, and leaves alone what is uniform.

use crate::solver::simd::{Field, Isa, Lanes, Rows, ThreadPool, specialise};
use crate::solver::space::{Components, Pair, Space, each_node};

pub struct Conservation<'a> {
    pub space: &'a Space,
    pub components: Components,
    /// What the stages have added besides, in a step of `dt`.
    pub forcing: &'a Field,
    pub dt: f64,
}

/// Each batch's part of ∫a and ∫|a|, by component. They are added in order, however the threads share them.
type Sums = [[f64; 2]; 2];

pub fn sums_field(space: &Space) -> Field {
    Field::numbers(space.batch_count(), 4)
}

impl Conservation<'_> {
    pub fn apply(&self, pool: &mut ThreadPool, change: &mut Field, sums: &mut Field) {
        let mut sweep = |shares: Option<[f64; 2]>, sums: &mut Field| {
            let job = |batches: &[usize], rows: [Rows; 2]| {
                specialise!(self.space.kernels, |isa| self.run::<_, N>(isa, batches, shares, rows))
            };
            self.space.everywhere.sweep(pool, [change, sums], job, drop);
        };
        sweep(None, sums);
        let total = |c: usize, which: usize| {
            sums.typed::<Sums>().iter().map(|part| part[c][which]).sum::<f64>()
        };
        sweep(Some([0, 1].map(|c| total(c, 0) / total(c, 1).max(f64::MIN_POSITIVE))), sums);
    }

    /// Finds the sums, or with the `shares` ε makes the correction.
    #[inline(always)]
    fn run<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        shares: Option<[f64; 2]>,
        [mut changes, mut sums]: [Rows; 2],
    ) {
        for cells in self.space.visit::<I, N>(isa, batches) {
            let cells = cells.working_on(self.components);
            let (basis, change) = (cells.basis, changes.typed::<Pair<I, N>>(cells.batch));
            let mut advected =
                basis.blend(1.0, change, -self.dt, &self.forcing.typed()[cells.batch]);
            if let Some(shares) = shares {
                each_node!(basis, |c, j, i| advected[c][j][i] =
                    (isa.pack(advected[c][j][i]).abs() * shares[c]).lanes);
                cells.constrain(&mut advected);
                basis.add(change, -1.0, &advected);
                continue;
            }
            let mut parts = [[isa.pack(0.0); 2]; 2];
            each_node!(basis, |c, j, i| {
                let amount = isa.pack(advected[c][j][i]) * cells.mass()[j][i];
                parts[c] = [parts[c][0] + amount, parts[c][1] + amount.abs()]
            });
            *sums.typed::<Sums>(cells.batch) = parts.map(|both| both.map(|part| part.lanes.sum()));
        }
    }
}
