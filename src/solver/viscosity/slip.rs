//! The normal stress on a slip wall.
//!
//! There only the tangential part of ∂u/∂n vanishes. Without the normal part, the flow along a line of symmetry
//! converges at first order. By continuity that part is −∂uₜ/∂s. It couples the two components, so it stays out of
//! the matrix and is taken with the step's first velocity: the provisional one would make it unstable.

use crate::solver::simd::{Arithmetic, Isa, Number, Real};
use crate::solver::space::{Cells, Face, Pair};

/// That velocity, and the share of the stress that each lane takes: none but on a slip wall.
pub type Slip<'a, I, const N: usize> = (&'a Pair<I, N>, <I as Arithmetic>::Lanes);

/// Adds −∂u/∂n = n ∂uₜ/∂s to the `flux` on face 0.
#[inline(always)]
pub fn add_normal_stress<I: Isa, const N: usize, const K: usize>(
    cells: &Cells<I, N, K>,
    (u, slips): Slip<I, N>,
    flux: &mut Face<I, N>,
) {
    let (basis, normals) = (cells.basis, cells.metric().normals(cells.basis, 0));
    let mut on_wall = normals;
    for c in 0..2 {
        for k in 0..N {
            on_wall[c][k] = basis.dot_column(&basis.ends[0], &u[c], k).lanes;
        }
    }
    for k in 0..N {
        let [x, y] = basis.on(&normals, k);
        let stretching = (x * basis.dot(&basis.slope[k], &on_wall[1]))
            .minus(y, basis.dot(&basis.slope[k], &on_wall[0]));
        let factor =
            stretching * basis.weights[0][k] * slips / ((x * x).plus(y, y) + Number::<I>::TINY);
        flux[0][k] = basis.isa.pack(flux[0][k]).plus(factor, x).lanes;
        flux[1][k] = basis.isa.pack(flux[1][k]).plus(factor, y).lanes;
    }
}
