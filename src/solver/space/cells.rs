//! One batch of cells in a kernel's hands.
//!
//! The loops over batches, nodes and faces are here, and they do the prefetching. A kernel only
//! says what to compute at a node.

use super::Space;
use super::basis::{Basis, Components, Faces, Grid, Pair, Vector, each_component};
use super::layout::Batch;
use super::line::Line;
use super::metric::{Metric, MetricRow};
use crate::solver::simd::{Isa, Span, prefetch, prefetch_part, zeros};

#[derive(Clone, Copy)]
pub struct Cells<'a, I: Isa, const N: usize, const K: usize = 0> {
    pub space: &'a Space,
    pub basis: Basis<'a, I, N>,
    pub batch: usize,
    /// The batch that is visited next, and the one after that.
    pub next: usize,
    pub later: usize,
    /// What the visitor will read next.
    ahead: [Span; K],
}

/// The loops of an operator.
#[derive(Clone, Copy)]
pub enum Loop {
    Faces,
    Nodes,
    Rows,
}

/// A kernel's work space with T terms at each node and two on each face, and its result. The visitor keeps it, since
/// clearing one for every batch would take a thirtieth of the step.
pub struct Scratch<I: Isa, const N: usize, const T: usize> {
    pub terms: [Pair<I, N>; T],
    pub faces: [Faces<I, N>; 2],
    pub result: Pair<I, N>,
}

impl<I: Isa, const N: usize, const T: usize> Scratch<I, N, T> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { terms: zeros(), faces: zeros(), result: zeros() }
    }
}

impl Space {
    #[inline(always)]
    pub fn cells<I: Isa, const N: usize>(&self, isa: I, batch: usize) -> Cells<'_, I, N> {
        Cells {
            space: self,
            basis: self.tables.with(isa),
            batch,
            next: batch,
            later: batch,
            ahead: [],
        }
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
                prefetch(
                    isa,
                    [Span::item(batches, k + 24), Span::item(&self.layout.batches, after(3))],
                );
                Cells { batch: batches[k], next: after(1), later: after(2), ..any }
            },
        )
    }
}

impl<'a, I: Isa, const N: usize, const K: usize> Cells<'a, I, N, K> {
    /// The same cells, whose next long loop asks for `ahead` bit by bit.
    #[inline(always)]
    pub fn prefetching<const L: usize>(self, ahead: [Span; L]) -> Cells<'a, I, N, L> {
        let Self { space, basis, batch, next, later, .. } = self;
        Cells { space, basis, batch, next, later, ahead }
    }

    #[inline(always)]
    pub fn working_on(self, components: Components) -> Self {
        Self { basis: Basis { components, ..self.basis }, ..self }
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
    pub fn metric(&self) -> Metric<'a, I, N> {
        Metric::of(self.space.metric.row(self.batch))
    }

    #[inline(always)]
    pub fn mass(&self) -> &'a Grid<I, N> {
        &self.space.mass.working().typed()[self.batch]
    }

    /// r = 2·area/perimeter.
    #[inline(always)]
    pub fn radius(&self) -> I::Lanes {
        self.space.batch_radii.typed()[self.batch]
    }

    /// Where the next batch's mass is.
    #[inline(always)]
    pub fn next_mass(&self) -> Span {
        self.space.mass.working().span::<Grid<I, N>>(self.next)
    }

    /// Where the next batch's radius is.
    #[inline(always)]
    pub fn next_radius(&self) -> Span {
        self.space.batch_radii.span::<I::Lanes>(self.next)
    }

    /// Where the next batch's inverse mass is.
    #[inline(always)]
    pub fn next_inverse_mass(&self) -> Span {
        self.space.metric.span::<Grid<I, N>>(self.next)
    }

    /// The T vectors that `terms`([j, i], [∂u/∂ξ, ∂u/∂η]) gives at each node.
    #[inline(always)]
    pub fn tabulate<'t, const T: usize>(
        &self,
        u: &Pair<I, N>,
        out: &'t mut [Pair<I, N>; T],
        terms: impl Fn([usize; 2], [Vector<I>; 2]) -> [Vector<I>; T],
    ) -> &'t [Pair<I, N>; T] {
        let (basis, metric) = (self.basis, [self.space.metric.span::<MetricRow<I, N>>(self.next)]);
        let mut slopes = [[[self.isa().pack(0.0); N]; 2]; 2];
        for j in 0..N {
            each_component!(basis, |c| slopes[c] = basis.slopes(&u[c], j));
            for i in 0..N {
                prefetch_part(self.isa(), &metric, j * N + i, N * N);
                self.prefetch_in(Loop::Nodes, j * N + i, N * N);
                let [x, y] = &slopes;
                let terms = terms([j, i], [[x[0][i], y[0][i]], [x[1][i], y[1][i]]]);
                each_component!(basis, |c| for term in 0..T {
                    out[term][c][j][i] = terms[term][c].lanes;
                });
            }
        }
        out
    }

    /// Writes M⁻¹ times a weak form: the member of the cells' space whose products with the test functions
    /// of component c are what `weak`(c, zeros) adds to each row.
    #[inline(always)]
    pub fn solve_mass(
        &self,
        out: &mut Pair<I, N>,
        weak: impl Fn(usize, Line<'a, I, N>) -> Line<'a, I, N>,
    ) {
        let (basis, inverse_mass) = (self.basis, self.metric().inverse_mass);
        each_component!(basis, |c| for j in 0..N {
            self.prefetch_in(Loop::Rows, c * N + j, 2 * N);
            let sums = weak(c, basis.line(j)).values;
            for i in 0..N {
                out[c][j][i] = (sums[i] * inverse_mass[j][i]).lanes;
            }
        });
        self.constrain(out);
    }

    /// Projects `values` onto the cells' space, which only changes those of boundary cells.
    #[inline(always)]
    pub fn constrain(&self, values: &mut Pair<I, N>) {
        if let Some(row) = self.members().boundary_row {
            self.basis.remove(self.space.complements.working().row(row), self.mass(), values);
        }
    }

    /// Like [`Self::prefetch`], for every third span. Memory only keeps up if it is asked evenly throughout a kernel.
    /// Most spans are pairs, of which each half is one component.
    #[inline(always)]
    pub fn prefetch_in(&self, place: Loop, part: usize, parts: usize) {
        for k in 0..K {
            if k % 3 == place as usize && self.basis.works_on(2 * part / parts) {
                prefetch_part(self.isa(), &[self.ahead[k]], part, parts);
            }
        }
    }

    /// Asks for share `part` out of `parts` of what the visitor will read next.
    #[inline(always)]
    pub fn prefetch(&self, part: usize, parts: usize) {
        prefetch_part(self.isa(), &self.ahead, part, parts);
    }
}
