//! Values along one row of a cell's nodes.
//!
//! A core loads no more vectors than it multiplies. Node by node each product would load two; over a row,
//! one of them is in a register already.

use super::basis::{Basis, Face, Faces, Grid, Row};
use crate::solver::simd::{Isa, Pack};

/// A sum at each node of row j.
#[derive(Clone, Copy)]
pub struct Line<'a, I: Isa, const N: usize> {
    basis: Basis<'a, I, N>,
    pub j: usize,
    pub values: [Pack<I>; N],
}

impl<'a, I: Isa, const N: usize> Basis<'a, I, N> {
    /// Of zeros.
    #[inline(always)]
    pub fn line(self, j: usize) -> Line<'a, I, N> {
        Line { basis: self, j, values: [self.isa.pack(0.0); N] }
    }

    /// ∂u/∂ξ and ∂u/∂η along row j.
    #[inline(always)]
    pub fn slopes(self, u: &Grid<I, N>, j: usize) -> [[Pack<I>; N]; 2] {
        [self.line(j).along(self.slope, u).values, self.line(j).across(self.slope, u).values]
    }
}

impl<I: Isa, const N: usize> Line<'_, I, N> {
    /// Adds `factor` times each of `others`.
    #[inline(always)]
    pub fn plus(mut self, factor: Pack<I>, others: &Row<I, N>) -> Self {
        for i in 0..N {
            self.values[i] = self.values[i].plus(factor, others[i]);
        }
        self
    }

    #[inline(always)]
    pub fn negated(mut self) -> Self {
        for i in 0..N {
            self.values[i] = self.values[i] * -1.0;
        }
        self
    }

    /// Adds `matrix` applied in ξ.
    #[inline(always)]
    fn along(mut self, matrix: &Grid<I, N>, grid: &Grid<I, N>) -> Self {
        for k in 0..N {
            for i in 0..N {
                self.values[i] = self.values[i].plus(matrix[i][k], grid[self.j][k]);
            }
        }
        self
    }

    /// Adds it applied in η.
    #[inline(always)]
    fn across(mut self, matrix: &Grid<I, N>, grid: &Grid<I, N>) -> Self {
        for k in 0..N {
            self = self.plus(self.basis.isa.pack(matrix[self.j][k]), &grid[k]);
        }
        self
    }

    /// Adds ∫ ∂w/∂ξ·along + ∂w/∂η·across for each node's test function w.
    #[inline(always)]
    pub fn test(self, along: &Grid<I, N>, across: &Grid<I, N>) -> Self {
        self.along(self.basis.transposed, along).across(self.basis.transposed, across)
    }

    /// Adds ∮ w·flux of component c.
    #[inline(always)]
    pub fn lift(self, flux: &Faces<I, N>, c: usize) -> Self {
        self.lift_by(self.basis.ends, flux, c)
    }

    /// Adds the transpose of [`Basis::extrapolate`].
    #[inline(always)]
    pub fn lift_by(mut self, by: &Face<I, N>, flux: &Faces<I, N>, c: usize) -> Self {
        let j = self.j;
        for i in 0..N {
            self.values[i] = self.values[i]
                .plus(flux[0][c][i], by[0][j])
                .plus(flux[1][c][j], by[1][i])
                .plus(flux[2][c][N - 1 - i], by[1][j])
                .plus(flux[3][c][N - 1 - j], by[0][i]);
        }
        self
    }
}
