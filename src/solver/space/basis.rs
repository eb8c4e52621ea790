//! The nodal basis ψ of the velocity (6), applied by one-dimensional products on a batch's nodes.
//!
//! Indexed loops with constant bounds unroll fully; iterator adaptors might not be inlined.

use crate::element::Gauss;
use crate::solver::simd::{Isa, Lanes, Pack, Stored, WIDTH};

pub type Row<const N: usize> = [Lanes; N];
/// Nodal values, indexed [η][ξ].
pub type Grid<const N: usize> = [Row<N>; N];
/// The two components of a vector field.
pub type Pair<const N: usize> = [Grid<N>; 2];
/// Both components at the Gauss points of one face, counter-clockwise.
pub type Face<const N: usize> = [Row<N>; 2];
pub type Faces<const N: usize> = [Face<N>; 4];
/// A dense map from nodal values to nodal values.
pub type Matrix<const N: usize, T = Lanes> = [[[[T; N]; N]; N]; N];
/// A vector at one point.
pub type Vector<I> = [Pack<I>; 2];

#[inline(always)]
pub fn dot<I: Isa>(a: Vector<I>, b: Vector<I>) -> Pack<I> {
    (a[0] * b[0]).plus(a[1], b[1])
}

/// a·u + b·v.
#[inline(always)]
pub fn blend<I: Isa>(a: Pack<I>, u: Vector<I>, b: Pack<I>, v: Vector<I>) -> Vector<I> {
    [(a * u[0]).plus(b, v[0]), (a * u[1]).plus(b, v[1])]
}

/// a·u − b·v.
#[inline(always)]
pub fn less<I: Isa>(a: Pack<I>, u: Vector<I>, b: Pack<I>, v: Vector<I>) -> Vector<I> {
    [(a * u[0]).minus(b, v[0]), (a * u[1]).minus(b, v[1])]
}

/// u + b·v.
#[inline(always)]
pub fn plus<I: Isa>(u: Vector<I>, b: Pack<I>, v: Vector<I>) -> Vector<I> {
    [u[0].plus(b, v[0]), u[1].plus(b, v[1])]
}

#[inline(always)]
pub const fn zero_pair<const N: usize>() -> Pair<N> {
    [[[Lanes::ZERO; N]; N]; 2]
}

#[inline(always)]
pub const fn zero_faces<const N: usize>() -> Faces<N> {
    [[[Lanes::ZERO; N]; 2]; 4]
}

/// Runs `$body` for each component `$c` and node (`$i`, `$j`).
macro_rules! each_node {
    (|$c:ident, $j:ident, $i:ident| $body:expr) => {
        for $c in 0..2 {
            for $j in 0..N {
                for $i in 0..N {
                    $body;
                }
            }
        }
    };
}
pub(crate) use each_node;

/// The one-dimensional matrices of a degree, with each entry repeated across the lanes.
pub struct BasisTables(Vec<Lanes>);

impl BasisTables {
    pub fn new(degree: usize) -> Self {
        let n = degree + 1;
        let rule = Gauss::of(n);
        let slope = |i: usize, k: usize| rule.values_and_slopes(rule.nodes[i]).1[k];
        let square = || (0..n * n).map(|index| (index / n, index % n));
        let ends = || (0..2 * n).map(|index| (if index < n { -1.0 } else { 1.0 }, index % n));
        let entries = (square().map(|(i, k)| slope(i, k)))
            .chain(square().map(|(i, k)| slope(k, i)))
            .chain(ends().map(|(end, k)| rule.values(end)[k]))
            .chain(ends().map(|(end, k)| end * rule.values_and_slopes(end).1[k]))
            .chain(rule.points().map(|(_, weight)| weight))
            .chain(ends().map(|(end, k)| rule.weights[k] * (1.0 + end * rule.nodes[k]) / 2.0));
        Self(entries.map(Lanes::from).collect())
    }

    #[inline(always)]
    pub fn with<I: Isa, const N: usize>(&self, isa: I) -> Basis<'_, I, N> {
        let (squares, rest) = self.0.split_at(2 * N * N);
        let (ends, weights) = rest.split_at(4 * N);
        let (squares, ends): (&[Grid<N>], &[Face<N>]) =
            (bytemuck::cast_slice(squares), bytemuck::cast_slice(ends));
        Basis {
            isa,
            slope: &squares[0],
            transposed: &squares[1],
            ends: &ends[0],
            outward: &ends[1],
            weights: &bytemuck::cast_slice(weights)[0],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Basis<'a, I, const N: usize> {
    pub isa: I,
    /// [i][k] is ℓₖ′ at node i.
    pub slope: &'a Grid<N>,
    pub transposed: &'a Grid<N>,
    /// ℓₖ at −1 and at 1.
    pub ends: &'a Face<N>,
    /// The outward slope of ℓₖ at −1 and at 1.
    pub outward: &'a Face<N>,
    /// The rule's weights w, and w·(1 ∓ x)/2.
    pub weights: &'a [Row<N>; 3],
}

impl<I: Isa, const N: usize> Basis<'_, I, N> {
    /// The vector at node (i, j).
    #[inline(always)]
    pub fn at(self, values: &Pair<N>, j: usize, i: usize) -> Vector<I> {
        [self.isa.pack(values[0][j][i]), self.isa.pack(values[1][j][i])]
    }

    /// The vector at point k of a face.
    #[inline(always)]
    pub fn on(self, face: &Face<N>, k: usize) -> Vector<I> {
        [self.isa.pack(face[0][k]), self.isa.pack(face[1][k])]
    }

    #[inline(always)]
    pub fn dot(self, a: &Row<N>, b: &Row<N>) -> Pack<I> {
        let mut sum = self.isa.pack(a[0]) * b[0];
        for k in 1..N {
            sum = sum.plus(a[k], b[k]);
        }
        sum
    }

    #[inline(always)]
    fn dot_column(self, a: &Row<N>, grid: &Grid<N>, i: usize) -> Pack<I> {
        let mut sum = self.isa.pack(a[0]) * grid[0][i];
        for k in 1..N {
            sum = sum.plus(a[k], grid[k][i]);
        }
        sum
    }

    /// ∂u/∂ξ and ∂u/∂η at node (i, j).
    #[inline(always)]
    pub fn slopes(self, u: &Pair<N>, j: usize, i: usize) -> [Vector<I>; 2] {
        let (along, across) = (&self.slope[i], &self.slope[j]);
        [
            [self.dot(along, &u[0][j]), self.dot(along, &u[1][j])],
            [self.dot_column(across, &u[0], i), self.dot_column(across, &u[1], i)],
        ]
    }

    /// Carries nodal values to the four faces with `ends` or `outward`.
    #[inline(always)]
    pub fn extrapolate(self, by: &Face<N>, values: &Pair<N>, out: &mut Faces<N>) {
        for c in 0..2 {
            for k in 0..N {
                out[0][c][k] = self.dot_column(&by[0], &values[c], k).lanes;
                out[2][c][N - 1 - k] = self.dot_column(&by[1], &values[c], k).lanes;
                out[1][c][k] = self.dot(&by[1], &values[c][k]).lanes;
                out[3][c][N - 1 - k] = self.dot(&by[0], &values[c][k]).lanes;
            }
        }
    }

    /// ∮ w·flux for the test function w of node (i, j) and component c.
    #[inline(always)]
    pub fn lift(self, flux: &Faces<N>, c: usize, j: usize, i: usize) -> Pack<I> {
        self.lift_by(self.ends, flux, c, j, i)
    }

    /// The transpose of [`Self::extrapolate`].
    #[inline(always)]
    pub fn lift_by(self, by: &Face<N>, flux: &Faces<N>, c: usize, j: usize, i: usize) -> Pack<I> {
        (self.isa.pack(flux[0][c][i]) * by[0][j])
            .plus(flux[1][c][j], by[1][i])
            .plus(flux[2][c][N - 1 - i], by[1][j])
            .plus(flux[3][c][N - 1 - j], by[0][i])
    }

    /// ∫ ∂w/∂ξ·along + ∂w/∂η·across for the test function w of node (i, j).
    #[inline(always)]
    pub fn test(self, along: &Grid<N>, across: &Grid<N>, j: usize, i: usize) -> Pack<I> {
        self.dot(&self.transposed[i], &along[j]) + self.dot_column(&self.transposed[j], across, i)
    }

    /// The neighbours' values on one face, in this cell's order of points.
    #[inline(always)]
    pub fn gather(self, all: &[Face<N>], facing: &[u32; WIDTH]) -> Face<N> {
        let [a, b, c, d] =
            [facing[0] as usize, facing[1] as usize, facing[2] as usize, facing[3] as usize];
        let from = [&all[a / WIDTH], &all[b / WIDTH], &all[c / WIDTH], &all[d / WIDTH]];
        let mut out = [[Lanes::ZERO; N]; 2];
        for part in 0..2 {
            for k in 0..N {
                out[part][N - 1 - k] = Lanes([
                    from[0][part][k].0[a % WIDTH],
                    from[1][part][k].0[b % WIDTH],
                    from[2][part][k].0[c % WIDTH],
                    from[3][part][k].0[d % WIDTH],
                ]);
            }
        }
        out
    }

    /// Applies `matrix` to both components.
    #[inline(always)]
    pub fn apply<T: Stored>(self, matrix: &Matrix<N, T>, values: &Pair<N>) -> Pair<N> {
        let mut out = zero_pair();
        for j in 0..N {
            let mut sums = [[self.isa.pack(0.0); N]; 2];
            for l in 0..N {
                for k in 0..N {
                    for i in 0..N {
                        let entry = matrix[j][i][l][k].load(self.isa);
                        sums[0][i] = sums[0][i].plus(entry, values[0][l][k]);
                        sums[1][i] = sums[1][i].plus(entry, values[1][l][k]);
                    }
                }
            }
            for i in 0..N {
                (out[0][j][i], out[1][j][i]) = (sums[0][i].lanes, sums[1][i].lanes);
            }
        }
        out
    }

    /// values += factor·other.
    #[inline(always)]
    pub fn add(self, values: &mut Pair<N>, factor: f64, other: &Pair<N>) {
        each_node!(|c, j, i| values[c][j][i] =
            self.isa.pack(values[c][j][i]).plus(other[c][j][i], factor).lanes);
    }

    /// a·u + b·v.
    #[inline(always)]
    pub fn blend(self, a: f64, u: &Pair<N>, b: f64, v: &Pair<N>) -> Pair<N> {
        let mut out = zero_pair();
        each_node!(
            |c, j, i| out[c][j][i] = (self.isa.pack(u[c][j][i]) * a).plus(v[c][j][i], b).lanes
        );
        out
    }

    /// Σ a·b over nodes and components.
    #[inline(always)]
    pub fn inner(self, a: &Pair<N>, b: &Pair<N>) -> Pack<I> {
        let mut sum = self.isa.pack(0.0);
        for j in 0..N {
            sum = sum + (self.dot(&a[0][j], &b[0][j]) + self.dot(&a[1][j], &b[1][j]));
        }
        sum
    }
}
