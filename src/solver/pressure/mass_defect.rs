//! The net flow out of each triangle that a rounded factor leaves, and the impulse that removes it.
//!
//! That impulse is constant on each triangle, so its matrix has one entry where the whole has a block. It is the
//! nearest such impulse to the error, in kinetic energy, and so it never adds to that.

use faer::sparse::{SparseColMat, Triplet};

use super::halves::{PLACES_AHEAD, net_flow, prefetch_halves};
use crate::error::{Error, Result};
use crate::solver::linear::ScalarFactor;
use crate::solver::simd::{F64x4, Field, Isa, Lanes, Span, ThreadPool, prefetch, specialise};
use crate::solver::space::Space;

/// A triangle and its neighbours.
const NEAR: usize = 4;

pub struct MassDefect {
    /// By place. A missing neighbour is the block of zeros after the last.
    near: Vec<[u32; NEAR]>,
    /// The net flow that each of their modes drives: the matrix's row for the triangle's mean.
    rows: Vec<f64>,
    factor: ScalarFactor,
}

impl MassDefect {
    /// `matrix` has the blocks on and above the diagonal.
    pub fn new(space: &Space, matrix: &SparseColMat<u32, f64>) -> Result<Self> {
        let (modes, count) = (space.modes(), space.layout.places.len());
        let (mut near, mut rows) =
            (vec![[count as u32; NEAR]; count], vec![0.0; count * NEAR * modes]);
        let (mut filled, mut of_means) = (vec![0; count], Vec::new());
        let mut add = |place: usize, other: usize, entry: &dyn Fn(usize) -> f64| {
            let k = filled[place];
            (near[place][k], filled[place]) = (other as u32, k + 1);
            (0..modes).for_each(|m| rows[(place * NEAR + k) * modes + m] = entry(m));
        };
        for column in 0..count {
            for (position, row) in matrix.row_idx_of_col(column * modes).step_by(modes).enumerate()
            {
                let block = |i: usize, j: usize| {
                    matrix.val_of_col(column * modes + j)[position * modes + i]
                };
                add(column, row / modes, &|m| block(m, 0));
                if row / modes != column {
                    add(row / modes, column, &|m| block(0, m));
                }
                of_means.push(Triplet::new((row / modes) as u32, column as u32, block(0, 0)));
            }
        }
        let of_means = SparseColMat::try_new_from_triplets(count, count, &of_means)
            .map_err(|_| Error::run("the pressure matrix does not fit in memory"))?;
        Ok(Self { near, rows, factor: ScalarFactor::new(of_means, &space.layout.tree)? })
    }

    /// Finds what `impulse` leaves of the net flows in `halves` less `flux`, and gives the largest.
    pub fn measure(
        &mut self,
        pool: &mut ThreadPool,
        space: &Space,
        loaded: (&Field, Option<&[f64]>),
        impulse: &[f64],
    ) -> f64 {
        let driving = ((&self.near[..], &self.rows[..]), impulse);
        self.factor.load(pool, move |first, defect| {
            specialise!(space.kernels, |isa| find_defects::<_, B>(
                isa, space, loaded, driving, first, defect
            ))
        })
    }

    /// Adds to `impulse` what removes those.
    pub fn remove(&mut self, pool: &mut ThreadPool, space: &Space, impulse: &mut [f64]) {
        self.factor.add_solution(pool, impulse, space.modes());
    }
}

type MeanRows<'a> = (&'a [[u32; NEAR]], &'a [f64]);

#[inline(always)]
fn find_defects<I: Isa, const B: usize>(
    isa: I,
    space: &Space,
    (halves, flux): (&Field, Option<&[f64]>),
    ((near, rows), impulse): (MeanRows, &[f64]),
    first: usize,
    out: &mut [f64],
) -> f64 {
    let (rows, impulse) =
        (rows.as_chunks::<B>().0.as_chunks::<NEAR>().0, impulse.as_chunks::<B>().0);
    let (halves, mut largest) = (halves.typed(), 0.0);
    for (place, defect) in (first..).zip(out) {
        if space.is_large() {
            let later = place + PLACES_AHEAD;
            prefetch(isa, [Span::item(rows, later), Span::item(impulse, later)]);
            prefetch_halves::<I, B>(isa, space, (halves, flux), later, 1);
        }
        let mut driven = F64x4([0.0; 4]);
        for k in 0..NEAR {
            let modes = &impulse[near[place][k] as usize];
            for m in 0..B {
                driven.0[m % 4] += rows[place][k][m] * modes[m];
            }
        }
        let given = flux.map_or(0.0, |flux| flux[place * B]);
        *defect = net_flow::<I, B>(isa, halves, &space.layout.halves[place]) - given - driven.sum();
        largest = if defect.abs() > largest { defect.abs() } else { largest };
    }
    largest
}
