//! The last pass of transport: it adds the change, keeps the bounds, and finds what the next step needs.

use glam::DVec2;

use crate::solver::simd::{
    Arithmetic, Field, Isa, Lanes, MixedField, Number, Pack, Real, Rows, ThreadPool, Wide,
    specialise, zeros,
};
use crate::solver::space::{Cells, Components, Faces, Grid, Pair, Row, Space, each_node};

/// What the pass finds, less the datum.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extremes {
    /// The least and the most, with zero.
    pub range: [DVec2; 2],
    /// NaN if any value is not finite.
    pub largest_change: DVec2,
    /// About the largest |∇T|.
    pub gradient: f64,
}

/// All values are less the datum.
pub struct Update<'a> {
    pub space: &'a Space,
    pub change: &'a Field,
    /// The least and the most that is allowed, if the change is still to be added.
    pub bounds: Option<[DVec2; 2]>,
    /// Adding and taking these drops the tails of the values and of their diffusive rate. Those would become
    /// subnormal numbers, which are slow.
    pub value_guard: DVec2,
    pub rate_guard: DVec2,
    pub components: Components,
    pub buoyancy: DVec2,
    pub neutral: f64,
}

impl Update<'_> {
    /// It adds the buoyancy of the middle of the step to the velocity's `forcing`.
    pub fn apply(
        &self,
        pool: &mut ThreadPool,
        values: &mut MixedField,
        [diffusive, traces, forcing]: [&mut Field; 3],
    ) -> Extremes {
        let job = |batches: &[usize], rows: [Rows; 5]| {
            specialise!(self.space.kernels, |isa| self.run::<_, N>(isa, batches, rows))
        };
        let (mut all, outputs) = (
            Extremes::default(),
            [&mut values.exact, &mut values.rounded, diffusive, traces, forcing],
        );
        let mut total = 0.0;
        self.space.everywhere.sweep(pool, outputs, job, |(part, sum): (Extremes, f64)| {
            all.range = [all.range[0].min(part.range[0]), all.range[1].max(part.range[1])];
            (all.largest_change, all.gradient) =
                (all.largest_change.max(part.largest_change), all.gradient.max(part.gradient));
            total += sum;
        });
        Extremes { largest_change: all.largest_change + 0.0 * total, ..all }
    }

    /// With a sum that any NaN reaches.
    #[inline(always)]
    fn run<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [mut exact, mut rounded, mut rates, mut traces, mut forcings]: [Rows; 5],
    ) -> (Extremes, f64) {
        let (wide, zero) = (isa.wide(), isa.pack(0.0));
        let ([mut lowest, mut highest, mut largest], mut gradient, mut total) =
            ([[zero; 2]; 3], zero, zero);
        let (mut values, mut faces) = zeros::<(Pair<I, N>, Faces<I, N>)>();
        for cells in self.space.visit::<I, N>(isa, batches) {
            let (batch, changes) = (cells.batch, &self.change.typed::<Pair<I, N>>()[cells.batch]);
            let (exact, rates) =
                (exact.typed::<[[[Wide<I>; N]; N]; 2]>(batch), rates.typed::<Pair<I, N>>(batch));
            for c in 0..2 {
                if !self.components[c] {
                    continue;
                }
                let (exact, values) = (exact[c].as_flattened_mut(), &mut values[c]);
                if let Some(bounds) = self.bounds {
                    let (mut change, [guard, rate_guard]) =
                        (changes[c], [self.value_guard[c], self.rate_guard[c]]);
                    for node in 0..N * N {
                        values[node / N][node % N] =
                            isa.sum(isa.narrow(exact[node]), change[node / N][node % N]);
                    }
                    limit(&cells, values, [bounds[0][c], bounds[1][c]], &mut change);
                    for node in 0..N * N {
                        let (change, rate) =
                            (change[node / N][node % N], &mut rates[c][node / N][node % N]);
                        exact[node] =
                            (wide.pack(exact[node]) + isa.widen(change) + guard - guard).lanes;
                        *rate = (isa.pack(*rate) + rate_guard - rate_guard).lanes;
                        largest[c] = largest[c].max(isa.pack(change).abs());
                    }
                }
                for node in 0..N * N {
                    values[node / N][node % N] = isa.narrow(exact[node]);
                }
                if I::IS_MIXED {
                    rounded.typed::<Pair<I, N>>(batch)[c] = *values;
                }
                let [below, above] = signed_range(isa, values.as_flattened());
                (lowest[c], highest[c], total) =
                    (lowest[c].max(below), highest[c].max(above), total + values[0][0]);
                if c == 0 {
                    gradient = gradient.max(
                        (above + below) / isa.pack(Number::<I>::TINY).plus(cells.radius(), 2.0),
                    );
                }
            }
            cells.working_on(self.components).send_values(&values, &mut faces, &mut traces);
            if self.buoyancy != DVec2::ZERO {
                let (forcing, is_used) = (forcings.typed::<Pair<I, N>>(batch), is_used(&cells));
                each_node!(|c, j, i| {
                    let middle = isa
                        .pack(values[0][j][i])
                        .plus(changes[0][j][i], -0.5)
                        .minus(is_used, self.neutral);
                    forcing[c][j][i] =
                        isa.pack(forcing[c][j][i]).plus(middle, self.buoyancy[c]).lanes
                });
            }
        }
        let most =
            |both: [Pack<I>; 2]| DVec2::new(both[0].lanes.largest(), both[1].lanes.largest());
        let extremes = Extremes {
            range: [-most(lowest), most(highest)],
            largest_change: most(largest),
            gradient: gradient.lanes.largest(),
        };
        (extremes, total.lanes.sum())
    }
}

/// 1 in the lanes that hold a cell, and else 0.
#[inline(always)]
fn is_used<I: Isa, const N: usize>(cells: &Cells<I, N>) -> Pack<I> {
    let radius = cells.isa().pack(cells.radius());
    radius / (radius + Number::<I>::TINY)
}

/// Minus the least of `values`, and the most.
#[inline(always)]
fn signed_range<I: Isa>(isa: I, values: &[I::Lanes]) -> [Pack<I>; 2] {
    let (mut below, mut above) = (isa.pack(values[0]) * -1.0, isa.pack(values[0]));
    for &value in values {
        (below, above) = (below.max(isa.pack(value) * -1.0), above.max(value));
    }
    [below, above]
}

/// The limiter of Zhang and Shu (2010). It adds to `change` what draws the `values` towards their mean, so
/// that they lie within the bounds at the nodes, on the faces and in the corners. The mean stays.
#[inline(always)]
fn limit<I: Isa, const N: usize>(
    cells: &Cells<I, N>,
    values: &Grid<I, N>,
    [low, high]: [f64; 2],
    change: &mut Grid<I, N>,
) {
    let (isa, basis, tiny) = (cells.isa(), cells.basis, Number::<I>::TINY);
    let [mut below, mut above] = signed_range(isa, values.as_flattened());
    for end in basis.ends {
        let (mut side, mut across): (Row<I, N>, Row<I, N>) = zeros();
        for k in 0..N {
            (side[k], across[k]) =
                (basis.dot(end, &values[k]).lanes, basis.dot_column(end, values, k).lanes);
        }
        let corners =
            [basis.dot(&basis.ends[0], &side).lanes, basis.dot(&basis.ends[1], &side).lanes];
        for [least, most] in
            [signed_range(isa, &side), signed_range(isa, &across), signed_range(isa, &corners)]
        {
            (below, above) = (below.max(least), above.max(most));
        }
    }
    if (below + low).max(above - high).lanes.largest() <= 0.0 {
        return;
    }
    let (mut sum, mut area) = (isa.pack(0.0), isa.pack(tiny));
    for j in 0..N {
        sum = sum + basis.dot(&values[j], &cells.mass()[j]);
        for i in 0..N {
            area = area + cells.mass()[j][i];
        }
    }
    let mean = sum / area;
    let (over, under) = ((above - high).max(0.0), (below + low).max(0.0));
    let cut =
        (over / ((above - mean).max(over) + tiny)).max(under / ((below + mean).max(under) + tiny));
    for j in 0..N {
        for i in 0..N {
            change[j][i] = isa.pack(change[j][i]).plus(cut, mean - values[j][i]).lanes;
        }
    }
}

/// Adds `force` times the last change of temperature to the velocity's change.
pub fn add_buoyancy(
    pool: &mut ThreadPool,
    space: &Space,
    heating: &Field,
    force: DVec2,
    change: &mut Field,
) {
    #[inline(always)]
    fn run<I: Isa, const N: usize>(
        isa: I,
        batches: &[usize],
        (heating, force): (&Field, DVec2),
        mut changes: Rows,
    ) {
        for &batch in batches {
            let (change, heating) =
                (changes.typed::<Pair<I, N>>(batch), &heating.typed::<Pair<I, N>>()[batch][0]);
            each_node!(|c, j, i| change[c][j][i] =
                isa.pack(change[c][j][i]).plus(heating[j][i], force[c]).lanes);
        }
    }
    let job = |batches: &[usize], [rows]: [Rows; 1]| {
        specialise!(space.kernels, |isa| run::<_, N>(isa, batches, (heating, force), rows))
    };
    space.everywhere.sweep(pool, [change], job, drop);
}
