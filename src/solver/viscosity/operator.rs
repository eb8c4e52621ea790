//! The viscous operator A, for which the force is −νAu: the viscous part of (32) to (34).
//!
//! With h = ηu − ½∂u/∂n on each side of a face, n its own outward normal, the paper's flux
//! −{∇u}·n + η(u⁻ − u⁺) is h⁻ − h⁺. So A is a part local to the cell, less the neighbours' h. The
//! symmetric flux adds −∮ ½∂w/∂n·(u⁻ − u⁺), for which the cells also exchange their values.

use glam::DVec2;

use super::flux::{Flux, Weights, weigh_faces};
use crate::element::MAX_NODES;
use crate::solver::simd::{Field, Isa, Lanes, Rows, Span, specialise};
use crate::solver::space::{
    Batch, Boundaries, Cells, Face, Faces, Pair, Scratch, Slot, Space, blend, dot, each_node,
    zero_faces, zero_pair,
};

pub struct Laplacian {
    flux: Flux,
    weights: Field,
    /// λ, the spectral radius of each cell's own block of A.
    pub stiffness: Vec<Lanes>,
    /// The largest of it in the batches next to each.
    pub stiffness_around: Vec<f64>,
    /// Its median over the cells.
    pub usual_stiffness: f64,
}

impl Laplacian {
    pub fn new(space: &Space, boundaries: &Boundaries, flux: Flux) -> Self {
        let weights = weigh_faces(space, boundaries, flux);
        let mut laplacian = Self {
            flux,
            weights,
            stiffness: Vec::new(),
            stiffness_around: Vec::new(),
            usual_stiffness: 0.0,
        };
        let radius = |batch| laplacian.spectral_radius(space, batch);
        laplacian.stiffness = (0..space.batch_count()).map(radius).collect();
        let around = |batch: &Batch| {
            let others = batch.adjacent.iter().map(|&other| laplacian.stiffness[other].largest());
            others.fold(0.0, f64::max)
        };
        laplacian.stiffness_around = space.layout.batches.iter().map(around).collect();
        let of_cell = |slot: &Slot| laplacian.stiffness[slot.batch].0[slot.lane];
        let mut all: Vec<f64> = space.layout.slots.iter().map(of_cell).collect();
        laplacian.usual_stiffness =
            *all.select_nth_unstable_by(space.radii.len() / 2, f64::total_cmp).1;
        laplacian
    }

    /// With `n` nodes along a cell. Where that is a constant, the odd degrees lose the test.
    #[inline(always)]
    pub fn is_symmetric(&self, n: usize) -> bool {
        n % 2 == 1 && self.flux == Flux::Symmetric
    }

    #[inline(always)]
    pub fn span<const N: usize>(&self, batch: usize) -> Span {
        self.weights.span::<Weights<N>>(batch)
    }

    /// Writes h = ηu − ½∂u/∂n on the four faces, and returns u there.
    #[inline(always)]
    fn outgoing<I: Isa, const N: usize>(
        &self,
        cells: &Cells<I, N>,
        u: &Pair<N>,
        h: &mut Faces<N>,
    ) -> Faces<N> {
        let (basis, weights) = (cells.basis, &self.weights.typed::<Weights<N>>()[cells.batch]);
        let (mut values, mut slopes) = (zero_faces(), zero_faces());
        basis.extrapolate(basis.ends, u, &mut values);
        basis.extrapolate(basis.outward, u, &mut slopes);
        for face in 0..4 {
            for c in 0..2 {
                for k in 0..N {
                    h[face][c][k] = (basis.dot(&basis.slope[k], &values[face][c])
                        * weights[face][2][k])
                        .plus(values[face][c][k], weights[face][0][k])
                        .plus(slopes[face][c][k], weights[face][1][k])
                        .lanes;
                }
            }
        }
        values
    }

    /// Writes what the neighbours need of `u`: h and, for the symmetric flux, its values.
    #[inline(always)]
    pub fn send<I: Isa, const N: usize>(
        &self,
        cells: &Cells<I, N>,
        u: &Pair<N>,
        [traces, values]: [&mut Rows; 2],
    ) {
        let on_faces = self.outgoing(cells, u, traces.typed(cells.batch));
        if self.is_symmetric(N) {
            *values.typed(cells.batch) = on_faces;
        }
    }

    /// h⁺ = ηg on a boundary with the given velocity g.
    #[inline(always)]
    fn imposed<I: Isa, const N: usize>(&self, isa: I, batch: usize, mut given: Face<N>) -> Face<N> {
        let penalty = &self.weights.typed::<Weights<N>>()[batch][0][0];
        for c in 0..2 {
            for k in 0..N {
                given[c][k] = (isa.pack(given[c][k]) * penalty[k]).lanes;
            }
        }
        given
    }

    /// −∮ ½∂w/∂n·`jumps` for each test function w, with 1 for ½ on a boundary.
    #[inline(always)]
    fn symmetric_term<I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        jumps: &Faces<N>,
    ) -> Pair<N> {
        let (basis, weights) = (cells.basis, &self.weights.typed::<Weights<N>>()[cells.batch]);
        let (mut by_value, mut by_slope) = (zero_faces::<N>(), zero_faces::<N>());
        for face in 0..4 {
            for c in 0..2 {
                let mut along = [Lanes::ZERO; N];
                for k in 0..N {
                    let jump = basis.isa.pack(jumps[face][c][k]);
                    by_slope[face][c][k] = (jump * weights[face][1][k]).lanes;
                    along[k] = (jump * weights[face][2][k]).lanes;
                }
                for k in 0..N {
                    by_value[face][c][k] = basis.dot(&basis.transposed[k], &along).lanes;
                }
            }
        }
        let mut out = zero_pair();
        each_node!(|c, j, i| out[c][j][i] = (basis.lift(&by_value, c, j, i)
            + basis.lift_by(basis.outward, &by_slope, c, j, i))
        .lanes);
        out
    }

    /// M⁻¹(∫ ∇w·∇u + ∮ w·`flux` − ∮ ½∂w/∂n·`jumps`), the last for the symmetric flux only.
    #[inline(always)]
    fn weak_form<I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        u: &Pair<N>,
        [flux, jumps]: [&Faces<N>; 2],
        Scratch { terms, result }: &mut Scratch<N, 2>,
    ) {
        let (basis, metric, symmetric) = (cells.basis, cells.metric(), self.is_symmetric(N));
        let [along, across] = cells.tabulate(
            terms,
            #[inline(always)]
            |j, i| {
                let ([xi, eta], scale) = (metric.at(basis, j, i), metric.inverse_mass[j][i]);
                let (xi_xi, xi_eta) = (dot(xi, xi) * scale, dot(xi, eta) * scale);
                let eta_eta = dot(eta, eta) * scale;
                let [by_xi, by_eta] = basis.slopes(u, j, i);
                [blend(xi_xi, by_xi, xi_eta, by_eta), blend(xi_eta, by_xi, eta_eta, by_eta)]
            },
        );
        let more = if symmetric { self.symmetric_term(cells, jumps) } else { zero_pair() };
        cells.solve_mass(
            result,
            #[inline(always)]
            |c, j, i| {
                let weak = basis.test(&along[c], &across[c], j, i) + basis.lift(flux, c, j, i);
                if symmetric { weak + more[c][j][i] } else { weak }
            },
        )
    }

    /// Au, from what every cell has sent of u and from the velocity `given` on a boundary.
    #[inline(always)]
    pub fn apply<I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        u: &Pair<N>,
        [traces, values]: [&Field; 2],
        given: Option<Face<N>>,
        scratch: &mut Scratch<N, 2>,
    ) {
        let mut imposed = None;
        if let Some(given) = given {
            imposed = Some(self.imposed(cells.isa(), cells.batch, given));
        }
        let flux = jumps(cells, traces, imposed);
        let jumps = if self.is_symmetric(N) { jumps(cells, values, given) } else { zero_faces() };
        self.weak_form(cells, u, [&flux, &jumps], scratch)
    }

    /// The neighbours' part of −Au: M⁻¹(∮ w·h⁺ − ∮ ½∂w/∂n·u⁺).
    #[inline(always)]
    pub fn coupling<I: Isa, const N: usize>(
        &self,
        cells: &Cells<I, N>,
        [traces, values]: [&Field; 2],
        out: &mut Pair<N>,
    ) {
        let (flux, symmetric) = (incoming(cells, traces), self.is_symmetric(N));
        let more = match symmetric {
            true => self.symmetric_term(cells, &incoming(cells, values)),
            false => zero_pair(),
        };
        cells.solve_mass(
            out,
            #[inline(always)]
            |c, j, i| {
                let weak = cells.basis.lift(&flux, c, j, i);
                if symmetric { weak + more[c][j][i] } else { weak }
            },
        )
    }

    /// Replaces `values`, one row of a field, by the cells' own block of A times them.
    pub fn own_block(&self, space: &Space, batch: usize, values: &mut [Lanes]) {
        specialise!(space.kernels, |isa| {
            let (cells, mut h) = (space.cells::<_, N>(isa, batch), zero_faces());
            let u = &mut bytemuck::cast_slice_mut::<_, Pair<N>>(values)[0];
            cells.constrain(u);
            let on_faces = self.outgoing(&cells, u, &mut h);
            let mut scratch = Scratch::new();
            self.weak_form(&cells, u, [&h, &on_faces], &mut scratch);
            *u = scratch.result;
        })
    }

    /// By power iteration from a start with no symmetry.
    fn spectral_radius(&self, space: &Space, batch: usize) -> Lanes {
        let n = space.side();
        let seed = |k: usize| {
            let (c, j, i) = (k / (n * n), k / n % n, k % n);
            Lanes::from(((7 * i + 11 * j * j + 5 * c * (i + 1)) % 13) as f64 - 5.5)
        };
        let (mut u, mut growth): (Vec<Lanes>, _) =
            ((0..2 * n * n).map(seed).collect(), Lanes::ZERO);
        for _ in 0..8 {
            self.own_block(space, batch, &mut u);
            growth.0 = std::array::from_fn(|lane| {
                u.iter().map(|value| value.0[lane].powi(2)).sum::<f64>().sqrt()
            });
            let scale = growth.0.map(|growth| 1.0 / (growth + 1e-200));
            for value in &mut u {
                value.0 = std::array::from_fn(|lane| value.0[lane] * scale[lane]);
            }
        }
        growth
    }

    /// h⁻ − ηg at each point of face 0 of a boundary cell: the force on the wall for ν = 1.
    pub fn friction(
        &self,
        space: &Space,
        Slot { batch, lane }: Slot,
        velocity: &Field,
        given: &[Lanes],
    ) -> [DVec2; MAX_NODES] {
        let mut forces = [DVec2::ZERO; MAX_NODES];
        specialise!(space.kernels, |isa| {
            let mut h = zero_faces::<N>();
            self.outgoing(&space.cells::<_, N>(isa, batch), &velocity.typed()[batch], &mut h);
            let imposed = self.imposed::<_, N>(isa, batch, bytemuck::cast_slice(given)[0]);
            for k in 0..N {
                forces[k] = [0, 1].map(|c| h[0][c][k].0[lane] - imposed[c][k].0[lane]).into();
            }
        });
        forces
    }
}

/// What the neighbours have `sent`, and zeros on a boundary.
#[inline(always)]
fn incoming<I: Isa, const N: usize, const K: usize>(
    cells: &Cells<I, N, K>,
    sent: &Field,
) -> Faces<N> {
    let mut faces = zero_faces();
    for face in 0..4 {
        faces[face] = cells.across(sent, face);
    }
    faces
}

/// What the cells have `sent` less what their neighbours have, or less `given` on a boundary.
#[inline(always)]
fn jumps<I: Isa, const N: usize, const K: usize>(
    cells: &Cells<I, N, K>,
    sent: &Field,
    given: Option<Face<N>>,
) -> Faces<N> {
    let (own, mut jumps) = (cells.own(sent), incoming(cells, sent));
    if let Some(given) = given {
        jumps[0] = given;
    }
    for face in 0..4 {
        for c in 0..2 {
            for k in 0..N {
                jumps[face][c][k] = (cells.isa().pack(own[face][c][k]) - jumps[face][c][k]).lanes;
            }
        }
    }
    jumps
}
