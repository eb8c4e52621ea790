//! The viscous operator A, for which the force is −νAu: the viscous part of (32) to (34).
//!
//! With h = ηu − ½∂u/∂n on each side of a face, n its own outward normal, the paper's flux
//! −{∇u}·n + η(u⁻ − u⁺) is h⁻ − h⁺. So A is a part local to the cell, less the neighbours' h. The
//! symmetric flux adds −∮ ½∂w/∂n·(u⁻ − u⁺), for which the cells also exchange their values.

use super::flux::{Flux, Weights, weigh_faces};
use super::slip::{Slip, add_normal_stress};
use crate::mesh::CellId;
use crate::solver::problem::ViscousBoundary;
use crate::solver::simd::{
    Field, Isa, Lanes, Number, Real, Rows, Span, prefetch, prefetch_part, specialise, zeros,
};
use crate::solver::space::{
    BOTH, Basis, Batch, Cells, Face, Faces, Line, Loop, Pair, Row, Scratch, Space, blend, dot,
    each_component, each_node, whole_row,
};

pub struct Laplacian {
    flux: Flux,
    weights: Field,
    /// λ, the spectral radius of each cell's own block of A, in f64.
    pub stiffness: Field,
    /// The largest of it in each batch, and in the batches next to that.
    pub stiffest: Vec<[f64; 2]>,
    /// Its median over the cells.
    pub median_stiffness: f64,
}

impl Laplacian {
    /// With this condition on each boundary cell.
    pub fn new(
        space: &Space,
        sides: impl Iterator<Item = (CellId, ViscousBoundary)>,
        flux: Flux,
    ) -> Self {
        let (weights, count) = (weigh_faces(space, sides, flux), space.batch_count());
        let mut stiffness = Field::zeros(space.kernels.wide, count, 1);
        let mut laplacian = Self {
            flux,
            weights,
            stiffness: stiffness.clone(),
            stiffest: Vec::new(),
            median_stiffness: 0.0,
        };
        let mut rows = stiffness.rows_mut();
        specialise!(space.kernels, |isa| for batch in 0..count {
            *rows.typed(batch) =
                isa.widen(laplacian.spectral_radius(&space.cells::<_, N>(isa, batch)));
        });
        let largest =
            |batch: usize| stiffness.row::<f64>(batch).iter().copied().fold(0.0, f64::max);
        let both = |(index, batch): (usize, &Batch)| {
            [largest(index), batch.adjacent.iter().copied().map(largest).fold(0.0, f64::max)]
        };
        laplacian.stiffest = space.layout.batches.iter().enumerate().map(both).collect();
        let mut all: Vec<f64> =
            space.layout.slots.iter().map(|&slot| stiffness.get(slot, 0)).collect();
        let median_stiffness = *all.select_nth_unstable_by(space.radii.len() / 2, f64::total_cmp).1;
        Self { stiffness, median_stiffness, ..laplacian }
    }

    /// With `n` nodes along a cell. Where that is a constant, the odd degrees lose the test.
    #[inline(always)]
    pub fn is_symmetric(&self, n: usize) -> bool {
        n % 2 == 1 && self.flux == Flux::Symmetric
    }

    /// Writes h = ηu − ½∂u/∂n on the four faces, and u there. It asks for two pairs `ahead`, and is compiled once.
    #[inline(never)]
    fn outgoing<I: Isa, const N: usize>(
        &self,
        cells: &Cells<I, N>,
        (u, ahead): (&Pair<I, N>, [Span; 2]),
        [h, values]: &mut [Faces<I, N>; 2],
    ) {
        cells.isa().enabled(
            #[inline(always)]
            || {
                let (basis, weights) =
                    (cells.basis, &self.weights.typed::<Weights<I, N>>()[cells.batch]);
                for (by, out, pair) in
                    [(basis.ends, &mut *values, ahead[0]), (basis.outward, &mut *h, ahead[1])]
                {
                    each_component!(basis, |c| prefetch(
                        basis.isa,
                        [pair.sized::<Pair<I, N>>().half(c)]
                    ));
                    basis.extrapolate(by, u, out);
                }
                let ahead = [self.weights.span::<Weights<I, N>>(cells.later)];
                each_component!(basis, |c| for face in 0..4 {
                    match basis.components {
                        BOTH => prefetch_part(basis.isa, &ahead, 4 * c + face, 8),
                        _ => prefetch_part(basis.isa, &ahead, face, 4),
                    }
                    for k in 0..N {
                        h[face][c][k] = (basis.dot(&basis.slope[k], &values[face][c])
                            * weights[face][2][k])
                            .plus(values[face][c][k], weights[face][0][k])
                            .plus(h[face][c][k], weights[face][1][k])
                            .lanes;
                    }
                });
            },
        )
    }

    /// Sends what the neighbours need of `u`: h and, for the symmetric flux, its values.
    #[inline(always)]
    pub fn send<I: Isa, const N: usize>(
        &self,
        cells: &Cells<I, N>,
        (u, ahead): (&Pair<I, N>, [Span; 2]),
        scratch: &mut [Faces<I, N>; 2],
        [traces, values]: [&mut Rows; 2],
    ) {
        self.outgoing(cells, (u, ahead), scratch);
        prefetch(cells.isa(), [whole_row::<I, N>(traces.span::<()>(cells.later))]);
        cells.send(&scratch[0], traces);
        if self.is_symmetric(N) {
            cells.send(&scratch[1], values);
        }
    }

    /// h⁺ = ηg on a boundary with the given velocity g.
    #[inline(always)]
    fn imposed<I: Isa, const N: usize>(
        &self,
        isa: I,
        batch: usize,
        mut given: Face<I, N>,
    ) -> Face<I, N> {
        let penalty = &self.weights.typed::<Weights<I, N>>()[batch][0][0];
        for c in 0..2 {
            for k in 0..N {
                given[c][k] = (isa.pack(given[c][k]) * penalty[k]).lanes;
            }
        }
        given
    }

    /// The symmetric flux adds −∮ ½∂w/∂n·jump for each test function w, with 1 for ½ on a boundary. Its
    /// part along the face joins the `flux`, and `jumps` become what multiplies w's outward slope.
    #[inline(always)]
    fn symmetrise<I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        [flux, jumps]: &mut [Faces<I, N>; 2],
    ) {
        let (basis, weights) = (cells.basis, &self.weights.typed::<Weights<I, N>>()[cells.batch]);
        for face in 0..4 {
            for c in 0..2 {
                let mut along: Row<I, N> = zeros();
                for k in 0..N {
                    let jump = basis.isa.pack(jumps[face][c][k]);
                    (jumps[face][c][k], along[k]) =
                        ((jump * weights[face][1][k]).lanes, (jump * weights[face][2][k]).lanes);
                }
                for k in 0..N {
                    flux[face][c][k] =
                        (basis.dot(&basis.transposed[k], &along) + flux[face][c][k]).lanes;
                }
            }
        }
    }

    /// Adds ∮ w·flux and the symmetric term of component c.
    #[inline(always)]
    fn lift<'a, I: Isa, const N: usize>(
        &self,
        basis: Basis<I, N>,
        [flux, jumps]: &[Faces<I, N>; 2],
        (c, line): (usize, Line<'a, I, N>),
    ) -> Line<'a, I, N> {
        let lifted = line.lift(flux, c);
        if self.is_symmetric(N) { lifted.lift_by(basis.outward, jumps, c) } else { lifted }
    }

    /// M⁻¹(∫ ∇w·∇u + ∮ w·flux − ∮ ½∂w/∂n·jump), the last for the symmetric flux only. The flux and the
    /// jumps are on the scratch's faces.
    #[inline(always)]
    fn weak_form<I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        u: &Pair<I, N>,
        Scratch { terms, faces, result }: &mut Scratch<I, N, 2>,
    ) {
        let (basis, metric) = (cells.basis, cells.metric());
        if self.is_symmetric(N) {
            self.symmetrise(cells, faces);
        }
        let [along, across] = cells.tabulate(
            u,
            terms,
            #[inline(always)]
            |[j, i], [by_xi, by_eta]| {
                let ([xi, eta], scale) = (metric.at(basis, j, i), metric.inverse_mass[j][i]);
                let (xi_xi, xi_eta) = (dot(xi, xi) * scale, dot(xi, eta) * scale);
                let eta_eta = dot(eta, eta) * scale;
                [blend(xi_xi, by_xi, xi_eta, by_eta), blend(xi_eta, by_xi, eta_eta, by_eta)]
            },
        );
        cells.solve_mass(
            result,
            #[inline(always)]
            |c, line| self.lift(basis, faces, (c, line.test(&along[c], &across[c]))),
        )
    }

    /// Au, from what every cell has `sent` of u and from the velocity `given` on a boundary.
    #[inline(always)]
    pub fn apply<I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        u: &Pair<I, N>,
        sent: [&Field; 2],
        (given, slip): (Option<Face<I, N>>, Option<Slip<I, N>>),
        scratch: &mut Scratch<I, N, 2>,
    ) {
        let basis = cells.basis;
        for which in 0..1 + usize::from(self.is_symmetric(N)) {
            for face in 0..4 {
                if which == 0 {
                    cells.prefetch_in(Loop::Faces, face, 4);
                }
                let other = match given {
                    Some(given) if face == 0 && which == 0 => {
                        self.imposed::<I, N>(cells.isa(), cells.batch, given)
                    }
                    Some(given) if face == 0 => given,
                    _ => cells.across(sent[which], face),
                };
                let (own, jumps) = (cells.own(sent[which], face), &mut scratch.faces[which][face]);
                each_component!(basis, |c| for k in 0..N {
                    jumps[c][k] = basis.isa.difference(own[c][k], other[c][k]);
                });
            }
        }
        if let Some(slip) = slip {
            add_normal_stress(cells, slip, &mut scratch.faces[0][0]);
        }
        self.weak_form(cells, u, scratch)
    }

    /// The neighbours' part of −Au: M⁻¹(∮ w·h⁺ − ∮ ½∂w/∂n·u⁺).
    #[inline(always)]
    pub fn coupling<I: Isa, const N: usize>(
        &self,
        cells: &Cells<I, N>,
        sent: [&Field; 2],
        Scratch { faces, result, .. }: &mut Scratch<I, N, 0>,
    ) {
        for which in 0..1 + usize::from(self.is_symmetric(N)) {
            for face in 0..4 {
                faces[which][face] = cells.across(sent[which], face);
            }
        }
        if self.is_symmetric(N) {
            self.symmetrise(cells, faces);
        }
        cells.solve_mass(
            result,
            #[inline(always)]
            |c, line| self.lift(cells.basis, faces, (c, line)),
        )
    }

    /// Replaces `u` by the cells' own block of A times it. It is compiled once.
    #[inline(never)]
    pub fn own_block<I: Isa, const N: usize>(
        &self,
        cells: &Cells<I, N>,
        u: &mut Pair<I, N>,
        scratch: &mut Scratch<I, N, 2>,
    ) {
        cells.isa().enabled(
            #[inline(always)]
            || {
                cells.constrain(u);
                self.outgoing(cells, (u, [Span::NOTHING; 2]), &mut scratch.faces);
                self.weak_form(cells, u, scratch);
                *u = scratch.result;
            },
        )
    }

    /// By power iteration from a start with no symmetry. λr² is of the order of 1000 in any units.
    #[inline(always)]
    fn spectral_radius<I: Isa, const N: usize>(&self, cells: &Cells<I, N>) -> I::Lanes {
        let (isa, mut u) = (cells.isa(), zeros::<Pair<I, N>>());
        each_node!(|c, j, i| u[c][j][i] =
            Lanes::splat(((7 * i + 11 * j * j + 5 * c * (i + 1)) % 13) as f64 - 5.5));
        let (area, tiny) = (isa.pack(cells.radius()) * cells.radius(), Number::<I>::TINY);
        let (mut growth, mut scratch) = (isa.pack(1.0), Scratch::new());
        for _ in 0..8 {
            let scale = area / (growth + tiny);
            each_node!(|c, j, i| u[c][j][i] = (scale * u[c][j][i]).lanes);
            self.own_block(cells, &mut u, &mut scratch);
            growth = cells.basis.inner(&u, &u).sqrt();
        }
        (growth / (area + tiny)).lanes
    }

    /// h⁻ − ηg at each point of face 0 of a batch of boundary cells: the force on the wall for ν = 1.
    /// It is written as f64, by component, point and lane.
    pub fn friction(
        &self,
        space: &Space,
        batch: usize,
        velocity: &Field,
        (given, row): (&Field, usize),
        out: &mut [f64],
    ) {
        specialise!(space.kernels, |isa| self.find_friction(
            &space.cells::<_, N>(isa, batch),
            velocity,
            (given, row),
            out
        ));
    }

    #[inline(always)]
    fn find_friction<I: Isa, const N: usize>(
        &self,
        cells: &Cells<I, N>,
        velocity: &Field,
        (given, row): (&Field, usize),
        out: &mut [f64],
    ) {
        let (isa, mut sent) = (cells.isa(), zeros());
        self.outgoing(cells, (&velocity.typed()[cells.batch], [Span::NOTHING; 2]), &mut sent);
        let imposed = self.imposed::<I, N>(isa, cells.batch, given.typed()[row]);
        for (index, out) in out.chunks_exact_mut(I::Lanes::WIDTH).take(2 * N).enumerate() {
            let force = isa.pack(sent[0][0][index / N][index % N]) - imposed[index / N][index % N];
            out.copy_from_slice(isa.widen(force.lanes).numbers());
        }
    }
}
