//! The viscous operator A, for which the force is −νAu.
//!
//! With h = ηu − ½∂u/∂n on each side of a face, n its own outward normal, the paper's flux
//! −{∇u}·n + η(u⁻ − u⁺) is h⁻ − h⁺. So A is a part local to the cell, less the neighbours' h. The
//! symmetric flux adds −∮ ½∂w/∂n·(u⁻ − u⁺), for which the cells also exchange their values.

use glam::DVec2;

use super::boundary::Boundaries;
use super::field::Field;
use super::lanes::{Isa, Lanes, specialise};
use super::layout::{Batch, Slot};
use super::lookahead::{Wanted, fetch, fetch_facing};
use super::metric::Metric;
use super::space::Space;
use super::tensor::{Face, Faces, Line, Pair, each_node, zero_faces, zero_pair};
use super::viscous_flux::{Flux, Weights, weigh_faces};

pub struct Viscosity {
    flux: Flux,
    weights: Field,
    /// The spectral radius of each cell's own block of A.
    pub stiffness: Vec<Lanes>,
    /// The largest of it in the batches next to each.
    pub stiffness_around: Vec<f64>,
}

impl Viscosity {
    pub fn new(space: &Space, boundaries: &Boundaries, flux: Flux) -> Self {
        let weights = weigh_faces(space, boundaries, flux);
        let mut viscosity =
            Self { flux, weights, stiffness: Vec::new(), stiffness_around: Vec::new() };
        let radius =
            |batch| specialise!(space.kernels, |isa| viscosity.radius::<_, N>(isa, space, batch));
        viscosity.stiffness = (0..space.batch_count()).map(radius).collect();
        let around = |batch: &Batch| {
            batch
                .adjacent
                .iter()
                .map(|&other| viscosity.stiffness[other].largest())
                .fold(0.0, f64::max)
        };
        viscosity.stiffness_around = space.layout.batches.iter().map(around).collect();
        viscosity
    }

    /// With `n` nodes along a cell. Where that is a constant, the odd degrees lose the test.
    #[inline(always)]
    pub fn is_symmetric(&self, n: usize) -> bool {
        n % 2 == 1 && self.flux == Flux::Symmetric
    }

    #[inline(always)]
    pub fn wanted<const N: usize>(&self, batch: usize) -> Wanted {
        self.weights.wanted::<Weights<N>>(batch)
    }

    /// Writes h on the four faces, and returns the values there.
    #[inline(always)]
    pub fn outgoing<I: Isa, const N: usize>(
        &self,
        line: Line<I, N>,
        batch: usize,
        u: &Pair<N>,
        h: &mut Faces<N>,
    ) -> Faces<N> {
        let weights = &self.weights.typed::<Weights<N>>()[batch];
        let (mut values, mut slopes) = (zero_faces(), zero_faces());
        line.extrapolate(line.ends, u, &mut values);
        line.extrapolate(line.outward, u, &mut slopes);
        for face in 0..4 {
            for c in 0..2 {
                for k in 0..N {
                    h[face][c][k] = (line.dot(&line.slope[k], &values[face][c])
                        * weights[face][2][k])
                        .plus(values[face][c][k], weights[face][0][k])
                        .plus(slopes[face][c][k], weights[face][1][k])
                        .lanes;
                }
            }
        }
        values
    }

    /// The neighbours' h or values, and zeros on a boundary.
    #[inline(always)]
    pub fn incoming<I: Isa, const N: usize>(
        line: Line<I, N>,
        space: &Space,
        [batch, next]: [usize; 2],
        all: &[Face<N>],
    ) -> Faces<N> {
        let mut faces = zero_faces();
        for face in 0..4 {
            fetch_facing(line.isa, all, &space.layout.batches[next].facing[face]);
            faces[face] = line.gather(all, &space.layout.batches[batch].facing[face]);
        }
        faces
    }

    /// The h⁺ = ηg of a boundary with the given velocity g.
    #[inline(always)]
    pub fn imposed<I: Isa, const N: usize>(
        &self,
        isa: I,
        batch: usize,
        mut given: Face<N>,
    ) -> Face<N> {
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
    pub fn symmetric_term<I: Isa, const N: usize>(
        &self,
        line: Line<I, N>,
        batch: usize,
        jumps: &Faces<N>,
    ) -> Pair<N> {
        let weights = &self.weights.typed::<Weights<N>>()[batch];
        let (mut by_value, mut by_slope) = (zero_faces::<N>(), zero_faces::<N>());
        for face in 0..4 {
            for c in 0..2 {
                let mut along = [Lanes::ZERO; N];
                for k in 0..N {
                    let jump = line.isa.pack(jumps[face][c][k]);
                    by_slope[face][c][k] = (jump * weights[face][1][k]).lanes;
                    along[k] = (jump * weights[face][2][k]).lanes;
                }
                for k in 0..N {
                    by_value[face][c][k] = line.dot(&line.transposed[k], &along).lanes;
                }
            }
        }
        let mut out = zero_pair();
        each_node!(|c, j, i| out[c][j][i] =
            (line.lift(&by_value, c, j, i) + line.lift_by(line.outward, &by_slope, c, j, i)).lanes);
        out
    }

    /// M⁻¹(∫ ∇w·∇u + ∮ w·flux + the symmetric term of `jumps`), in the cell's own space.
    #[inline(always)]
    pub fn apply<I: Isa, const N: usize, const K: usize>(
        &self,
        line: Line<I, N>,
        space: &Space,
        batch: usize,
        u: &Pair<N>,
        [flux, jumps]: [&Faces<N>; 2],
        (early, late): (&[Wanted; K], &[[Wanted; K]; 2]),
    ) -> Pair<N> {
        let isa = line.isa;
        let metric = Metric::<N>::of(space.metric.row(batch));
        let (mut along, mut across, mut out) =
            (zero_pair::<N>(), zero_pair::<N>(), zero_pair::<N>());
        for j in 0..N {
            for i in 0..N {
                fetch(isa, early, j * N + i, N * N);
                let [[a, b], [d, e]] = metric.at(line, j, i);
                let scale = metric.inverse_mass[j][i];
                let (xi_xi, xi_eta) = ((a * a).plus(b, b) * scale, (a * d).plus(b, e) * scale);
                let eta_eta = (d * d).plus(e, e) * scale;
                for c in 0..2 {
                    let (by_xi, by_eta) = line.slopes(&u[c], j, i);
                    along[c][j][i] = (xi_xi * by_xi).plus(xi_eta, by_eta).lanes;
                    across[c][j][i] = (xi_eta * by_xi).plus(eta_eta, by_eta).lanes;
                }
            }
        }
        let symmetric = self.is_symmetric(N);
        if symmetric {
            out = self.symmetric_term(line, batch, jumps);
        }
        each_node!(|c, j, i| {
            fetch(isa, &late[c], j * N + i, N * N);
            let mut weak = line.test(&along[c], &across[c], j, i) + line.lift(flux, c, j, i);
            if symmetric {
                weak = weak + out[c][j][i];
            }
            out[c][j][i] = (weak * metric.inverse_mass[j][i]).lanes
        });
        space.constrain(line, batch, &mut out);
        out
    }

    /// The cell's own block of A, applied to `u`.
    #[inline(always)]
    pub fn own_block<I: Isa, const N: usize>(
        &self,
        line: Line<I, N>,
        space: &Space,
        batch: usize,
        mut u: Pair<N>,
    ) -> Pair<N> {
        let mut h = zero_faces();
        space.constrain(line, batch, &mut u);
        let values = self.outgoing(line, batch, &u, &mut h);
        self.apply(line, space, batch, &u, [&h, &values], (&[], &[[]; 2]))
    }

    /// By power iteration from a start with no symmetry.
    #[inline(always)]
    fn radius<I: Isa, const N: usize>(&self, isa: I, space: &Space, batch: usize) -> Lanes {
        let line = space.tables.with::<I, N>(isa);
        let mut u = zero_pair::<N>();
        each_node!(|c, j, i| u[c][j][i] =
            Lanes::from(((7 * i + 11 * j * j + 5 * c * (i + 1)) % 13) as f64 - 5.5));
        let mut growth = isa.pack(0.0);
        for _ in 0..8 {
            u = self.own_block(line, space, batch, u);
            growth = line.inner(&u, &u).sqrt();
            let scale = isa.pack(1.0) / (growth + 1e-200);
            each_node!(|c, j, i| u[c][j][i] = (scale * u[c][j][i]).lanes);
        }
        growth.lanes
    }

    /// ∮ (h⁻ − ηg) over face 0 of a boundary cell: the force on the wall for ν = 1.
    pub fn friction(
        &self,
        space: &Space,
        Slot { batch, lane }: Slot,
        velocity: &Field,
        given: &[Lanes],
    ) -> DVec2 {
        let h = specialise!(space.kernels, |isa| {
            let mut h = zero_faces::<N>();
            self.outgoing(space.tables.with::<_, N>(isa), batch, &velocity.typed()[batch], &mut h);
            let imposed = self.imposed::<_, N>(
                isa,
                batch,
                *bytemuck::from_bytes(bytemuck::cast_slice(given)),
            );
            [0, 1].map(|c| (0..N).map(|k| h[0][c][k].0[lane] - imposed[c][k].0[lane]).sum::<f64>())
        });
        DVec2::from(h)
    }
}
