//! One batch of cells in a kernel's hands.
//!
//! The loops over batches, nodes and faces are here, and they do the prefetching. A kernel only
//! says what to compute at a node.

use super::Space;
use super::basis::{Basis, Face, Faces, Grid, Matrix, Pair, Vector, zero_pair};
use super::layout::Batch;
use super::metric::{Metric, MetricRow};
use crate::solver::simd::{Field, Isa, Lanes, Pack, Span, WIDTH, prefetch, prefetch_part};

/// For each node, M numbers.
type Table<const N: usize, const M: usize> = [[[Lanes; M]; N]; N];

#[derive(Clone, Copy)]
pub struct Cells<'a, I, const N: usize, const K: usize = 0> {
    pub space: &'a Space,
    pub basis: Basis<'a, I, N>,
    pub batch: usize,
    /// The batch that is visited next.
    pub next: usize,
    /// What the visitor will read then.
    ahead: [Span; K],
}

/// A kernel's work space with T terms at each node, and its result. The visitor keeps it, since
/// clearing one for every batch would take a thirtieth of the step.
pub struct Scratch<const N: usize, const T: usize> {
    pub terms: [Pair<N>; T],
    pub result: Pair<N>,
}

impl<const N: usize, const T: usize> Scratch<N, T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { terms: [zero_pair(); T], result: zero_pair() }
    }
}

impl Space {
    #[inline(always)]
    pub fn cells<I: Isa, const N: usize>(&self, isa: I, batch: usize) -> Cells<'_, I, N> {
        Cells { space: self, basis: self.tables.with(isa), batch, next: batch, ahead: [] }
    }

    /// Each of `batches` in turn.
    #[inline(always)]
    pub fn visit<'a, I: Isa, const N: usize>(
        &'a self,
        isa: I,
        batches: &'a [usize],
    ) -> impl Iterator<Item = Cells<'a, I, N>> {
        let any = self.cells(isa, 0);
        (0..batches.len()).map(
            #[inline(always)]
            move |k| {
                let after = |count: usize| batches[(k + count).min(batches.len() - 1)];
                prefetch(isa, [Span::item(&self.layout.batches, after(3))]);
                Cells { batch: batches[k], next: after(1), ..any }
            },
        )
    }
}

impl<'a, I: Isa, const N: usize, const K: usize> Cells<'a, I, N, K> {
    /// The same cells, whose next long loop asks for `ahead` bit by bit.
    #[inline(always)]
    pub fn prefetching<const L: usize>(self, ahead: [Span; L]) -> Cells<'a, I, N, L> {
        let Self { space, basis, batch, next, .. } = self;
        Cells { space, basis, batch, next, ahead }
    }

    #[inline(always)]
    pub fn isa(&self) -> I {
        self.basis.isa
    }

    #[inline(always)]
    pub fn members(&self) -> &'a Batch {
        &self.space.layout.batches[self.batch]
    }

    #[inline(always)]
    pub fn metric(&self) -> Metric<'a, N> {
        Metric::of(self.space.metric.row(self.batch))
    }

    #[inline(always)]
    pub fn mass(&self) -> &'a Grid<N> {
        &self.space.mass.typed()[self.batch]
    }

    /// r = 2·area/perimeter.
    #[inline(always)]
    pub fn radius(&self) -> Lanes {
        self.space.batch_radii[self.batch]
    }

    /// Where the next batch's mass is.
    #[inline(always)]
    pub fn next_mass(&self) -> Span {
        self.space.mass.span::<Grid<N>>(self.next)
    }

    /// Where the next batch's radius is.
    #[inline(always)]
    pub fn next_radius(&self) -> Span {
        Span::item(&self.space.batch_radii, self.next)
    }

    /// Where the next batch's inverse mass is.
    #[inline(always)]
    pub fn next_inverse_mass(&self) -> Span {
        self.space.metric.span::<MetricRow<N>>(self.next).sized::<Grid<N>>()
    }

    /// The cells' own `traces`.
    #[inline(always)]
    pub fn own<'t>(&self, traces: &'t Field) -> &'t Faces<N> {
        &traces.typed()[self.batch]
    }

    /// The neighbours' `traces` on one face, in these cells' order of points; zero on a boundary.
    #[inline(always)]
    pub fn across(&self, traces: &Field, face: usize) -> Face<N> {
        let faces = traces.typed::<Faces<N>>().as_flattened();
        let facing = &self.space.layout.batches[self.next].facing[face];
        for lane in 0..WIDTH {
            prefetch(self.isa(), [Span::item(faces, facing[lane] as usize / WIDTH)]);
        }
        self.basis.gather(faces, &self.members().facing[face])
    }

    /// The T vectors that `terms`(j, i) gives at each node.
    #[inline(always)]
    pub fn tabulate<'t, const T: usize>(
        &self,
        out: &'t mut [Pair<N>; T],
        terms: impl Fn(usize, usize) -> [Vector<I>; T],
    ) -> &'t [Pair<N>; T] {
        let metric = [self.space.metric.span::<MetricRow<N>>(self.next)];
        for j in 0..N {
            for i in 0..N {
                prefetch_part(self.isa(), &metric, j * N + i, N * N);
                let terms = terms(j, i);
                for term in 0..T {
                    out[term][0][j][i] = terms[term][0].lanes;
                    out[term][1][j][i] = terms[term][1].lanes;
                }
            }
        }
        out
    }

    /// Writes the member of the cells' space whose product with the test function of component c and node
    /// (i, j) is `weak`(c, j, i): M⁻¹ times the weak form.
    #[inline(always)]
    pub fn solve_mass(&self, out: &mut Pair<N>, weak: impl Fn(usize, usize, usize) -> Pack<I>) {
        let inverse_mass = self.metric().inverse_mass;
        for j in 0..N {
            for i in 0..N {
                prefetch_part(self.isa(), &self.ahead, j * N + i, N * N);
                for c in 0..2 {
                    out[c][j][i] = (weak(c, j, i) * inverse_mass[j][i]).lanes;
                }
            }
        }
        self.constrain(out);
    }

    /// Projects `values` onto the cells' space, which only changes those of boundary cells.
    #[inline(always)]
    pub fn constrain(&self, values: &mut Pair<N>) {
        if let Some(row) = self.members().boundary_row {
            *values = self.basis.apply(&self.space.projectors.typed::<Matrix<N>>()[row], values);
        }
    }

    /// Σₘ table[node][m]·vectors[m] at each node.
    #[inline(always)]
    pub fn combine<const M: usize>(
        &self,
        table: &Table<N, M>,
        vectors: &[[Lanes; 2]; M],
    ) -> Pair<N> {
        let mut out = zero_pair();
        for j in 0..N {
            let mut sums = [[self.isa().pack(0.0); 2]; N];
            for m in 0..M {
                prefetch_part(self.isa(), &self.ahead, j * M + m, N * M);
                for i in 0..N {
                    for c in 0..2 {
                        sums[i][c] = sums[i][c].plus(table[j][i][m], vectors[m][c]);
                    }
                }
            }
            for i in 0..N {
                (out[0][j][i], out[1][j][i]) = (sums[i][0].lanes, sums[i][1].lanes);
            }
        }
        out
    }

    /// The transpose of [`Self::combine`].
    #[inline(always)]
    pub fn contract<const M: usize>(
        &self,
        table: &Table<N, M>,
        values: &Pair<N>,
    ) -> [[Lanes; 2]; M] {
        let mut out = [[Lanes::ZERO; 2]; M];
        for m in 0..M {
            let mut sums = [[self.isa().pack(0.0); 2]; N];
            for j in 0..N {
                prefetch_part(self.isa(), &self.ahead, m * N + j, N * M);
                for i in 0..N {
                    for c in 0..2 {
                        sums[i][c] = sums[i][c].plus(table[j][i][m], values[c][j][i]);
                    }
                }
            }
            for c in 0..2 {
                let mut total = sums[0][c];
                for i in 1..N {
                    total = total + sums[i][c];
                }
                out[m][c] = total.lanes;
            }
        }
        out
    }

    /// Writes the traces of `u`, and returns each cell's largest speed: NaN if a value is not finite.
    #[inline(always)]
    pub fn survey(&self, u: &Pair<N>, traces: &mut Faces<N>) -> Pack<I> {
        let [mut peak, mut total] = [self.isa().pack(0.0); 2];
        for j in 0..N {
            for i in 0..N {
                let squared = super::dot(self.basis.at(u, j, i), self.basis.at(u, j, i));
                (peak, total) = (peak.max(squared), total + squared);
            }
        }
        self.basis.extrapolate(self.basis.ends, u, traces);
        peak.sqrt().plus(total, 0.0)
    }
}
