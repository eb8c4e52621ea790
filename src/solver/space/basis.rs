//! The nodal basis ψ of the velocity (6), applied by one-dimensional products on a batch's nodes.
//!
//! Indexed loops with constant bounds unroll fully; iterator adaptors might not be inlined.

use crate::element::{Gauss, MAX_MODES, MAX_NODES};
use crate::solver::simd::{
    Arithmetic, Field, Isa, Kernels, Lanes, Pack, Slot, Span, prefetch_part, zeros,
};

pub type Row<I, const N: usize> = [<I as Arithmetic>::Lanes; N];
/// Nodal values, indexed [η][ξ].
pub type Grid<I, const N: usize> = [Row<I, N>; N];
/// The two components of a vector field.
pub type Pair<I, const N: usize> = [Grid<I, N>; 2];
/// Both components at the Gauss points of one face, counter-clockwise.
pub type Face<I, const N: usize> = [Row<I, N>; 2];
pub type Faces<I, const N: usize> = [Face<I, N>; 4];
/// A dense map from the nodes (k, l) to the nodes (i, j), with entries stored as `V` at [j][l][k][i], the order of use.
pub type Matrix<V, const N: usize> = [[[[V; N]; N]; N]; N];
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

/// Which of the two components a kernel works on. It leaves any other alone, at no cost in memory traffic.
pub type Components = [bool; 2];
pub const BOTH: Components = [true; 2];

/// Runs `$body` for each component `$c`, or each that `$basis` works on, and each node (`$i`, `$j`).
macro_rules! each_node {
    ($basis:ident, |$c:ident, $j:ident, $i:ident| $body:expr) => {
        $crate::solver::space::each_component!($basis, |$c| for $j in 0..N {
            for $i in 0..N {
                $body;
            }
        })
    };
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

/// Runs `$body` for each component `$c` that `$basis` works on.
macro_rules! each_component {
    ($basis:ident, |$c:ident| $body:expr) => {
        for $c in 0..2 {
            if $basis.works_on($c) {
                $body;
            }
        }
    };
}
pub(crate) use each_component;

/// The one-dimensional matrices of a degree, with each entry repeated across the lanes.
pub struct BasisTables(Field);

impl BasisTables {
    pub fn new(kernels: &Kernels) -> Self {
        let n = kernels.degree + 1;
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
        let entries: Vec<f64> = entries.collect();
        let mut table = Field::zeros(kernels.working, 1, entries.len());
        (0..kernels.width()).for_each(|lane| table.write(Slot { batch: 0, lane }, 0, &entries));
        Self(table)
    }

    #[inline(always)]
    pub fn with<I: Isa, const N: usize>(&self, isa: I) -> Basis<'_, I, N> {
        let (squares, rest) = self.0.typed::<I::Lanes>().split_at(2 * N * N);
        let (ends, weights) = rest.split_at(4 * N);
        let (squares, ends): (&[Grid<I, N>], &[Face<I, N>]) =
            (bytemuck::cast_slice(squares), bytemuck::cast_slice(ends));
        Basis {
            isa,
            components: BOTH,
            slope: &squares[0],
            transposed: &squares[1],
            ends: &ends[0],
            outward: &ends[1],
            weights: &bytemuck::cast_slice(weights)[0],
        }
    }
}

#[derive(Clone, Copy)]
pub struct Basis<'a, I: Isa, const N: usize> {
    pub isa: I,
    pub components: Components,
    /// [i][k] is ℓₖ′ at node i.
    pub slope: &'a Grid<I, N>,
    pub transposed: &'a Grid<I, N>,
    /// ℓₖ at −1 and at 1.
    pub ends: &'a Face<I, N>,
    /// The outward slope of ℓₖ at −1 and at 1.
    pub outward: &'a Face<I, N>,
    /// The rule's weights w, and w·(1 ∓ x)/2.
    pub weights: &'a [Row<I, N>; 3],
}

impl<I: Isa, const N: usize> Basis<'_, I, N> {
    /// With no index, so that it folds where the components are a constant.
    #[inline(always)]
    pub fn works_on(self, c: usize) -> bool {
        let [first, second] = self.components;
        if c == 0 { first } else { second }
    }

    /// The vector at node (i, j).
    #[inline(always)]
    pub fn at(self, values: &Pair<I, N>, j: usize, i: usize) -> Vector<I> {
        [self.isa.pack(values[0][j][i]), self.isa.pack(values[1][j][i])]
    }

    /// The vector at point k of a face.
    #[inline(always)]
    pub fn on(self, face: &Face<I, N>, k: usize) -> Vector<I> {
        [self.isa.pack(face[0][k]), self.isa.pack(face[1][k])]
    }

    #[inline(always)]
    pub fn dot(self, a: &Row<I, N>, b: &Row<I, N>) -> Pack<I> {
        let mut sum = self.isa.pack(a[0]) * b[0];
        for k in 1..N {
            sum = sum.plus(a[k], b[k]);
        }
        sum
    }

    #[inline(always)]
    pub fn dot_column(self, a: &Row<I, N>, grid: &Grid<I, N>, i: usize) -> Pack<I> {
        let mut sum = self.isa.pack(a[0]) * grid[0][i];
        for k in 1..N {
            sum = sum.plus(a[k], grid[k][i]);
        }
        sum
    }

    /// Carries nodal values to the four faces with `ends` or `outward`.
    #[inline(always)]
    pub fn extrapolate(self, by: &Face<I, N>, values: &Pair<I, N>, out: &mut Faces<I, N>) {
        let by = *by;
        each_component!(self, |c| {
            let mut columns = [[self.isa.pack(0.0); N]; 2];
            for j in 0..N {
                let row = values[c][j];
                for i in 0..N {
                    columns[0][i] = columns[0][i].plus(by[0][j], row[i]);
                    columns[1][i] = columns[1][i].plus(by[1][j], row[i]);
                }
                (out[1][c][j], out[3][c][N - 1 - j]) =
                    (self.dot(&by[1], &row).lanes, self.dot(&by[0], &row).lanes);
            }
            for i in 0..N {
                (out[0][c][i], out[2][c][N - 1 - i]) = (columns[0][i].lanes, columns[1][i].lanes);
            }
        });
    }

    /// Takes from both components their parts along the `directions`, which are orthonormal with that `mass`. It is
    /// compiled once.
    #[inline(never)]
    pub fn remove(self, directions: &[Grid<I, N>], mass: &Grid<I, N>, values: &mut Pair<I, N>) {
        self.isa.enabled(
            #[inline(always)]
            || {
                let (isa, mut weighted) = (self.isa, *values);
                each_node!(
                    |c, j, i| weighted[c][j][i] = isa.product(weighted[c][j][i], mass[j][i])
                );
                let mut parts = [[isa.pack(0.0); 2]; MAX_NODES * MAX_NODES - MAX_MODES];
                for (direction, part) in directions.iter().zip(&mut parts) {
                    *part = [
                        self.dot(&direction[0], &weighted[0][0]),
                        self.dot(&direction[0], &weighted[1][0]),
                    ];
                    for j in 1..N {
                        for c in 0..2 {
                            part[c] = part[c] + self.dot(&direction[j], &weighted[c][j]);
                        }
                    }
                }
                for j in 0..N {
                    let mut left = [values[0][j], values[1][j]];
                    for (direction, part) in directions.iter().zip(&parts) {
                        for i in 0..N {
                            for c in 0..2 {
                                left[c][i] =
                                    isa.pack(left[c][i]).minus(part[c], direction[j][i]).lanes;
                            }
                        }
                    }
                    [values[0][j], values[1][j]] = left;
                }
            },
        )
    }

    /// Applies `matrix` to both components, and asks for as much from `ahead`. It is long, so it is compiled once.
    #[inline(never)]
    pub fn apply<V: Lanes>(
        self,
        (matrix, ahead): (&Matrix<V, N>, Span),
        load: impl Fn(I, V) -> I::Lanes,
        boundary_values: &Pair<I, N>,
        out: &mut Pair<I, N>,
    ) {
        self.isa.enabled(
            #[inline(always)]
            || {
                for j in 0..N {
                    let mut sums = [[self.isa.pack(0.0); N]; 2];
                    for l in 0..N {
                        prefetch_part(self.isa, &[ahead.sized::<Matrix<V, N>>()], j * N + l, N * N);
                        for k in 0..N {
                            for i in 0..N {
                                let entry = load(self.isa, matrix[j][l][k][i]);
                                sums[0][i] = sums[0][i].plus(entry, boundary_values[0][l][k]);
                                sums[1][i] = sums[1][i].plus(entry, boundary_values[1][l][k]);
                            }
                        }
                    }
                    for i in 0..N {
                        (out[0][j][i], out[1][j][i]) = (sums[0][i].lanes, sums[1][i].lanes);
                    }
                }
            },
        )
    }

    /// values += factor·other.
    #[inline(always)]
    pub fn add(self, values: &mut Pair<I, N>, factor: f64, other: &Pair<I, N>) {
        each_node!(self, |c, j, i| values[c][j][i] =
            self.isa.pack(values[c][j][i]).plus(other[c][j][i], factor).lanes);
    }

    /// a·u + b·v.
    #[inline(always)]
    pub fn blend(self, a: f64, u: &Pair<I, N>, b: f64, v: &Pair<I, N>) -> Pair<I, N> {
        let mut out: Pair<I, N> = zeros();
        each_node!(self, |c, j, i| out[c][j][i] =
            (self.isa.pack(u[c][j][i]) * a).plus(v[c][j][i], b).lanes);
        out
    }

    /// Σ a·b over nodes and components.
    #[inline(always)]
    pub fn inner(self, a: &Pair<I, N>, b: &Pair<I, N>) -> Pack<I> {
        let mut sum = self.isa.pack(0.0);
        each_component!(self, |c| for j in 0..N {
            sum = sum + self.dot(&a[c][j], &b[c][j]);
        });
        sum
    }
}
