//! The convective term on one batch of dual cells.

use super::boundary::Boundaries;
use super::field::Field;
use super::lanes::{Isa, Lanes, Pack};
use super::lookahead::{Wanted, fetch, fetch_facing, fetch_whole};
use super::metric::{Metric, MetricRow};
use super::problem::Scheme;
use super::space::Space;
use super::tensor::{Face, Faces, Grid, Line, Pair, each_node, zero_faces, zero_pair};

/// With no viscosity to remove it, the vorticity that a divergent velocity creates piles up in
/// closed eddies. So an inviscid flow has τ raised by this factor, and a penalty on the jump of
/// u·n, both at a speed that does not vanish where the flow stagnates.
const INVISCID_TAU: f64 = 3.0;

#[derive(Clone, Copy)]
pub struct Convection<'a> {
    pub space: &'a Space,
    pub boundaries: &'a Boundaries,
    pub scheme: Scheme,
    /// For an inviscid flow, the least speed that the penalties take.
    pub inviscid: Option<f64>,
    /// How far through the step the boundary data are taken.
    pub fraction: f64,
}

type Vector<I> = [Pack<I>; 2];

#[inline(always)]
fn vector<I: Isa, const N: usize>(isa: I, face: &Face<N>, k: usize) -> Vector<I> {
    [isa.pack(face[0][k]), isa.pack(face[1][k])]
}

#[inline(always)]
fn dot<I: Isa>(a: Vector<I>, b: Vector<I>) -> Pack<I> {
    (a[0] * b[0]).plus(a[1], b[1])
}

/// a·u + b·v.
#[inline(always)]
fn blend<I: Isa>(a: Pack<I>, u: Vector<I>, b: Pack<I>, v: Vector<I>) -> Vector<I> {
    [(a * u[0]).plus(b, v[0]), (a * u[1]).plus(b, v[1])]
}

/// ½a·u⁺ + ½|a|(u⁻ − u⁺), given ½a.
#[inline(always)]
fn skew_flux<I: Isa>(half_a: Pack<I>, own: Vector<I>, other: Vector<I>) -> Vector<I> {
    blend(half_a.abs(), own, half_a - half_a.abs(), other)
}

/// The mean of (u·n)u, less half the jump times the speed 2·max|u·n|.
#[inline(always)]
fn rusanov_flux<I: Isa>(own: Vector<I>, other: Vector<I>, normal: Vector<I>) -> Vector<I> {
    let (a, b) = (dot(own, normal), dot(other, normal));
    let speed = a.abs().max(b.abs());
    blend(speed.plus(a, 0.5), own, b * 0.5 - speed, other)
}

impl Convection<'_> {
    /// The acceleration by convection of `u`, given every cell's `traces`. Meanwhile it fetches what
    /// it will read for the batch `next`, and the caller's rows.
    #[inline(always)]
    pub fn acceleration<I: Isa, const N: usize>(
        &self,
        line: Line<I, N>,
        batch: usize,
        u: &Pair<N>,
        traces: &Field,
        (next, for_caller): (usize, [[Wanted; 2]; 2]),
    ) -> Pair<N> {
        let isa = line.isa;
        let ahead = [
            self.space.metric.wanted::<MetricRow<N>>(next),
            self.space.mass.wanted::<Grid<N>>(next),
            traces.wanted::<Faces<N>>(next),
        ];
        fetch_whole(isa, [Wanted::item(&self.space.batch_radii, next)]);
        let metric = Metric::<N>::of(self.space.metric.row(batch));
        let flux = self.face_fluxes(line, [batch, next], traces.typed());
        // The skew-symmetric form is half conservative and half advective.
        let (conservative, advective, tau) = match self.scheme {
            Scheme::Stabilised => (0.5, -0.5, self.tau(line, batch, u)),
            Scheme::Paper => (1.0, 0.0, isa.pack(0.0)),
        };
        let (mut along, mut across, mut out) =
            (zero_pair::<N>(), zero_pair::<N>(), zero_pair::<N>());
        for j in 0..N {
            for i in 0..N {
                fetch(isa, &ahead, j * N + i, N * N);
                let here = [isa.pack(u[0][j][i]), isa.pack(u[1][j][i])];
                let [xi, eta] = metric.at(line, j, i);
                let slopes = [line.slopes(&u[0], j, i), line.slopes(&u[1], j, i)];
                let (carry_xi, carry_eta) = (dot(here, xi), dot(here, eta));
                let divergence =
                    dot(xi, [slopes[0].0, slopes[1].0]) + dot(eta, [slopes[0].1, slopes[1].1]);
                let penalty = divergence * (tau * metric.inverse_mass[j][i]);
                for c in 0..2 {
                    let carried = here[c] * conservative;
                    along[c][j][i] = (carry_xi * carried).minus(penalty, xi[c]).lanes;
                    across[c][j][i] = (carry_eta * carried).minus(penalty, eta[c]).lanes;
                    out[c][j][i] = (carry_xi * slopes[c].0).plus(carry_eta, slopes[c].1).lanes;
                }
            }
        }
        each_node!(|c, j, i| {
            fetch(isa, &for_caller[c], j * N + i, N * N);
            let weak = line.test(&along[c], &across[c], j, i) - line.lift(&flux, c, j, i);
            out[c][j][i] = (weak.plus(out[c][j][i], advective) * metric.inverse_mass[j][i]).lanes
        });
        self.space.constrain(line, batch, &mut out);
        out
    }

    /// τ = r·(rms speed)/(p + 1)².
    #[inline(always)]
    fn tau<I: Isa, const N: usize>(&self, line: Line<I, N>, batch: usize, u: &Pair<N>) -> Pack<I> {
        let mass: &Grid<N> = &self.space.mass.typed()[batch];
        let (mut energy, mut area) = (line.isa.pack(0.0), line.isa.pack(f64::MIN_POSITIVE));
        for j in 0..N {
            let (mut row_energy, mut row_area) = (line.isa.pack(0.0), line.isa.pack(0.0));
            for i in 0..N {
                let here = [line.isa.pack(u[0][j][i]), line.isa.pack(u[1][j][i])];
                row_energy = row_energy.plus(dot(here, here), mass[j][i]);
                row_area = row_area + mass[j][i];
            }
            (energy, area) = (energy + row_energy, area + row_area);
        }
        let (factor, least) =
            self.inviscid.map_or((1.0, 0.0), |speed| (INVISCID_TAU, speed * speed));
        (energy / area).max(least).sqrt()
            * self.space.batch_radii[batch]
            * (factor / (N * N) as f64)
    }

    #[inline(always)]
    fn face_fluxes<I: Isa, const N: usize>(
        &self,
        line: Line<I, N>,
        [batch, next]: [usize; 2],
        traces: &[Face<N>],
    ) -> Faces<N> {
        let isa = line.isa;
        let members = &self.space.layout.batches[batch];
        let metric = Metric::<N>::of(self.space.metric.row(batch));
        let mut flux = zero_faces();
        for face in 0..4 {
            fetch_facing(isa, traces, &self.space.layout.batches[next].facing[face]);
            let (own, normals) = (&traces[4 * batch + face], metric.normals(line, face));
            if let (0, Some(rim)) = (face, members.rim) {
                flux[0] = self.boundary_flux(isa, rim, own, &normals);
                continue;
            }
            let other = line.gather(traces, &members.facing[face]);
            for k in 0..N {
                let (own, other) = (vector(isa, own, k), vector(isa, &other, k));
                let normal = vector(isa, &normals, k);
                let value = match self.scheme {
                    Scheme::Stabilised => {
                        let sum = [own[0] + other[0], own[1] + other[1]];
                        skew_flux(dot(sum, normal) * 0.25, own, other)
                    }
                    Scheme::Paper => rusanov_flux(own, other, normal),
                };
                (flux[face][0][k], flux[face][1][k]) = (value[0].lanes, value[1].lanes);
            }
            if self.inviscid.is_some() {
                for k in 0..N {
                    let normal = vector(isa, &normals, k);
                    let (own, other) = (vector(isa, own, k), vector(isa, &other, k));
                    let jump = dot(own, normal) - dot(other, normal);
                    let strength =
                        self.jump_penalty(dot(own, own).max(dot(other, other)), normal) * jump;
                    for c in 0..2 {
                        flux[face][c][k] =
                            isa.pack(flux[face][c][k]).plus(strength, normal[c]).lanes;
                    }
                }
            }
        }
        flux
    }

    /// What multiplies [u·n] n, where n carries the point's share of the face's length.
    #[inline(always)]
    fn jump_penalty<I: Isa>(&self, speed_squared: Pack<I>, normal: Vector<I>) -> Pack<I> {
        let (factor, least) = self.inviscid.map_or((0.0, 0.0), |speed| (1.0, speed * speed));
        (speed_squared.max(least) / (dot(normal, normal) + 1e-200)).sqrt() * factor
    }

    #[inline(always)]
    fn boundary_flux<I: Isa, const N: usize>(
        &self,
        isa: I,
        rim: usize,
        own: &Face<N>,
        normals: &Face<N>,
    ) -> Face<N> {
        let kinds = &self.boundaries.kinds[rim];
        let given = self.boundaries.velocity::<I, N>(isa, rim, self.fraction);
        let mut flux = [[Lanes::ZERO; N]; 2];
        for k in 0..N {
            let (own, given, normal) =
                (vector(isa, own, k), vector(isa, &given, k), vector(isa, normals, k));
            let (leaving, given_leaving) = (dot(own, normal), dot(given, normal));
            // An outflow keeps only max(u·n, 0), so backflow brings no energy in.
            let mut open = (leaving.max(0.0) * kinds.outflow).plus(leaving, kinds.pressure) * 0.5;
            let shut = match self.scheme {
                Scheme::Stabilised => {
                    let sealed = isa.pack(kinds.velocity) + kinds.slip;
                    let leak = self.jump_penalty(dot(own, own), normal)
                        * (leaving - given_leaving)
                        * sealed;
                    blend(
                        isa.pack(kinds.velocity),
                        skew_flux(given_leaving * 0.5, own, given),
                        leak,
                        normal,
                    )
                }
                Scheme::Paper => {
                    open = open.plus(leaving * 0.5, isa.pack(kinds.outflow) + kinds.pressure);
                    let reflection = leaving * -2.0 / (dot(normal, normal) + 1e-200);
                    let mirrored = blend(isa.pack(1.0), own, reflection, normal);
                    let (wall, slip) =
                        (rusanov_flux(own, given, normal), rusanov_flux(own, mirrored, normal));
                    blend(isa.pack(kinds.velocity), wall, isa.pack(kinds.slip), slip)
                }
            };
            // Nothing says what vorticity comes in with a given pressure, so inflow is drawn towards the
            // normal: by cos² of its angle, which leaves a stream that only grazes the boundary alone.
            let share = leaving / (dot(normal, normal) + 1e-200);
            let entering = (leaving * -1.0).max(0.0)
                * kinds.pressure
                * (share * leaving / (dot(own, own) + 1e-200));
            let crossing = entering * share;
            for c in 0..2 {
                flux[c][k] = shut[c].plus(open + entering, own[c]).minus(crossing, normal[c]).lanes;
            }
        }
        flux
    }
}
