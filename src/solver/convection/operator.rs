//! The convective term on one batch of dual cells.

use super::flux::{inflow_penalty, jump_penalty, mirrored, rusanov, skew};
use super::stages::Stage;
use super::term::Term;
use crate::solver::problem::{ConvectionForm, Method, TimeStepping};
use crate::solver::simd::{Field, Isa, Number, Pack, Real};
use crate::solver::space::{
    Basis, BatchMeshVelocity, Boundaries, Cells, Face, Faces, Loop, MeshVelocity, Metric, Pair,
    Row, Scratch, Space, Vector, blend, dot, less, plus,
};

/// With no viscosity to remove it, the vorticity that a divergent velocity creates piles up in
/// closed eddies. So an inviscid flow has τ raised by this factor, and a penalty on the jump of
/// u·n, both at a speed that does not vanish where the flow stagnates. The step limits
/// are measured with this factor, and `validate half-cylinder` checks what it does.
const INVISCID_TAU: f64 = 3.0;

#[derive(Clone, Copy, Debug)]
pub struct InviscidPenalties {
    /// How far the penalties have set in, up to 1.
    pub strength: f64,
    /// The least speed that they take.
    pub speed: f64,
}

impl InviscidPenalties {
    /// On a `jump` of u·n, as its factor on n.
    #[inline(always)]
    fn penalty<I: Isa>(self, speed_squared: Pack<I>, jump: Pack<I>, normal: Vector<I>) -> Pack<I> {
        jump_penalty(speed_squared.max(self.speed * self.speed), jump * self.strength, normal)
    }
}

#[inline(always)]
fn set<I: Isa, const N: usize>(face: &mut Face<I, N>, k: usize, value: Vector<I>) {
    (face[0][k], face[1][k]) = (value[0].lanes, value[1].lanes);
}

/// v·n at point k of a face, on a mesh that moves.
#[inline(always)]
fn mesh_flux_at<I: Isa, const N: usize>(
    isa: I,
    mesh_flux: &Option<Row<I, N>>,
    k: usize,
) -> Option<Pack<I>> {
    let Some(mesh_flux) = mesh_flux else { return None };
    Some(isa.pack(mesh_flux[k]))
}

#[derive(Clone, Copy)]
pub struct Convection<'a> {
    space: &'a Space,
    boundaries: &'a Boundaries,
    form: ConvectionForm,
    time_stepping: TimeStepping,
    inviscid: Option<InviscidPenalties>,
    /// How far through the step the boundary data are taken.
    fraction: f64,
    /// If the mesh moves.
    mesh_velocity: Option<MeshVelocity<'a>>,
}

impl<'a> Convection<'a> {
    /// At the start of a step.
    pub fn new(
        space: &'a Space,
        boundaries: &'a Boundaries,
        method: &Method,
        inviscid: Option<InviscidPenalties>,
    ) -> Self {
        Self {
            space,
            boundaries,
            form: method.convection,
            time_stepping: method.time_stepping,
            inviscid,
            fraction: 0.0,
            mesh_velocity: None,
        }
    }
}

impl Term for Convection<'_> {
    #[inline(always)]
    fn space(&self) -> &Space {
        self.space
    }

    fn at(self, fraction: f64) -> Self {
        Self {
            fraction,
            mesh_velocity: self
                .boundaries
                .frame
                .as_ref()
                .map(|frame| frame.mesh_velocity(fraction)),
            ..self
        }
    }

    fn stage(&self, index: usize, total: usize) -> Stage {
        match self.time_stepping {
            TimeStepping::LocalStages => Stage::paired(index, total),
            TimeStepping::Ssp3 { .. } => Stage::shu_osher(index),
        }
    }

    /// M⁻¹(α∫ (u⊗u):∇w − (1 − α)∫ w·(u·∇)u − ∫ τ ∇·u ∇·w − ∮ w·flux).
    ///
    /// α = ½ is the skew-symmetric form, and α = 1 with τ = 0 the convective part of (32).
    #[inline(always)]
    fn rate<'s, I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        u: &Pair<I, N>,
        traces: &Field,
        Scratch { terms, faces: [flux, _], result }: &'s mut Scratch<I, N, 3>,
    ) -> &'s mut Pair<I, N> {
        let (basis, metric) = (cells.basis, cells.metric());
        let alpha = if self.form == ConvectionForm::Conservative { 1.0 } else { 0.5 };
        let [along, across, advected] = match self.mesh_velocity {
            Some(mesh_velocity) => self.on_moving_mesh(
                cells.prefetching([]),
                (u, traces),
                mesh_velocity,
                (terms, flux),
            ),
            None => {
                self.face_fluxes(cells, traces, None, flux);
                let tau = if self.form == ConvectionForm::Conservative {
                    cells.isa().pack(0.0)
                } else {
                    self.tau(cells, u)
                };
                cells.tabulate(
                    u,
                    terms,
                    #[inline(always)]
                    |node, slopes| {
                        node_terms((basis, metric), u, (node, slopes), (alpha, tau), None)
                    },
                )
            }
        };
        cells.solve_mass(
            result,
            #[inline(always)]
            |c, line| {
                let inside = line.lift(flux, c).negated().test(&along[c], &across[c]);
                inside.plus(basis.isa.pack(alpha - 1.0), &advected[c][line.j])
            },
        );
        result
    }
}

/// What multiplies ∂w/∂ξ, ∂w/∂η and (α − 1)w at a node. The last takes a mesh's velocity, and its clockwise turning times
/// the node's mass.
#[inline(always)]
fn node_terms<I: Isa, const N: usize>(
    (basis, metric): (Basis<I, N>, Metric<I, N>),
    u: &Pair<I, N>,
    ([j, i], [by_xi, by_eta]): ([usize; 2], [Vector<I>; 2]),
    (alpha, tau): (f64, Pack<I>),
    mesh: Option<(Vector<I>, Pack<I>)>,
) -> [Vector<I>; 3] {
    let (here, [xi, eta]) = (basis.at(u, j, i), metric.at(basis, j, i));
    let (speed_xi, speed_eta) = (dot(here, xi), dot(here, eta));
    let divergence = dot(xi, by_xi) + dot(eta, by_eta);
    let penalty = divergence * (tau * metric.inverse_mass[j][i]);
    let convected = [here[0] * alpha, here[1] * alpha];
    let advected = match mesh {
        None => blend(speed_xi, by_xi, speed_eta, by_eta),
        Some((mesh_velocity, turning)) => {
            let mesh_flux = blend(
                speed_xi.minus(dot(mesh_velocity, xi), 2.0),
                by_xi,
                speed_eta.minus(dot(mesh_velocity, eta), 2.0),
                by_eta,
            );
            let turned = turning * 2.0;
            [mesh_flux[0].plus(turned, here[1]), mesh_flux[1].minus(turned, here[0])]
        }
    };
    [less(speed_xi, convected, penalty, xi), less(speed_eta, convected, penalty, eta), advected]
}

impl Convection<'_> {
    /// The terms and the fluxes on a mesh that moves with the velocity v and turns at Ω. They add
    /// (v·∇)u − Ω×u in the advective form, which keeps a uniform stream on any cell. It is compiled once.
    #[inline(never)]
    fn on_moving_mesh<'t, I: Isa, const N: usize>(
        &self,
        cells: Cells<I, N>,
        (u, traces): (&Pair<I, N>, &Field),
        mesh_velocity: MeshVelocity,
        (terms, flux): (&'t mut [Pair<I, N>; 3], &mut Faces<I, N>),
    ) -> &'t [Pair<I, N>; 3] {
        cells.isa().enabled(
            #[inline(always)]
            || {
                let (cells, batch_velocity) = (&cells, mesh_velocity.of(&cells));
                self.face_fluxes(cells, traces, Some(&batch_velocity), flux);
                for j in 0..N {
                    for i in 0..N {
                        let [x, y] = plus(
                            cells.basis.at(u, j, i),
                            cells.isa().pack(-1.0),
                            batch_velocity.at(j, i),
                        );
                        (terms[0][0][j][i], terms[0][1][j][i]) = (x.lanes, y.lanes);
                    }
                }
                let (tau, metric, mass) =
                    (self.tau(cells, &terms[0]), cells.metric(), cells.mass());
                cells.tabulate(
                    u,
                    terms,
                    #[inline(always)]
                    |[j, i], slopes| {
                        let mesh = (
                            batch_velocity.at(j, i),
                            cells.isa().pack(mass[j][i]) * mesh_velocity.velocity.z,
                        );
                        node_terms(
                            (cells.basis, metric),
                            u,
                            ([j, i], slopes),
                            (0.5, tau),
                            Some(mesh),
                        )
                    },
                );
            },
        );
        terms
    }

    /// τ = r·(rms speed)/(p + 1)².
    #[inline(always)]
    fn tau<I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        u: &Pair<I, N>,
    ) -> Pack<I> {
        let (isa, mass) = (cells.isa(), cells.mass());
        let (mut energy, mut area) = (isa.pack(0.0), isa.pack(Number::<I>::TINY));
        for j in 0..N {
            let (mut row_energy, mut row_area) = (isa.pack(0.0), isa.pack(0.0));
            for i in 0..N {
                let here = cells.basis.at(u, j, i);
                row_energy = row_energy.plus(dot(here, here), mass[j][i]);
                row_area = row_area + mass[j][i];
            }
            (energy, area) = (energy + row_energy, area + row_area);
        }
        let (factor, least) =
            self.inviscid.map_or((1.0, 0.0), |InviscidPenalties { strength, speed }| {
                (1.0 + strength * (INVISCID_TAU - 1.0), speed * speed)
            });
        (energy / area).max(least).sqrt() * cells.radius() * (factor / (N * N) as f64)
    }

    #[inline(always)]
    fn face_fluxes<I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        traces: &Field,
        batch_velocity: Option<&BatchMeshVelocity<I, N>>,
        fluxes: &mut Faces<I, N>,
    ) {
        let (basis, metric, boundary_row) =
            (cells.basis, cells.metric(), cells.members().boundary_row);
        for face in 0..4 {
            let (own, normals) = (&cells.own(traces, face), metric.normals(basis, face));
            let flux = &mut fluxes[face];
            cells.prefetch_in(Loop::Faces, face, 4);
            let mut mesh_flux = None;
            if let Some(batch_velocity) = batch_velocity {
                let mut crossing = batch_velocity.on_face(cells, face);
                for k in 0..N {
                    crossing[0][k] = dot(basis.on(&crossing, k), basis.on(&normals, k)).lanes;
                }
                mesh_flux = Some(crossing[0]);
            }
            if let (0, Some(row)) = (face, boundary_row) {
                let given = self.boundaries.velocity.at::<I, N>(basis.isa, row, self.fraction);
                for k in 0..N {
                    let sides = [basis.on(own, k), basis.on(&given, k)];
                    set(
                        flux,
                        k,
                        self.boundary_flux(
                            basis.isa,
                            row,
                            sides,
                            (basis.on(&normals, k), mesh_flux_at(basis.isa, &mesh_flux, k)),
                        ),
                    );
                }
                continue;
            }
            let other = cells.across(traces, face);
            for k in 0..N {
                let sides = [basis.on(own, k), basis.on(&other, k)];
                set(
                    flux,
                    k,
                    self.interior_flux(
                        sides,
                        basis.on(&normals, k),
                        mesh_flux_at(basis.isa, &mesh_flux, k),
                    ),
                );
            }
            let Some(inviscid) = self.inviscid else { continue };
            for k in 0..N {
                let (own, other, normal) =
                    (basis.on(own, k), basis.on(&other, k), basis.on(&normals, k));
                let speed_squared = dot(own, own).max(dot(other, other));
                let penalty =
                    inviscid.penalty(speed_squared, dot(own, normal) - dot(other, normal), normal);
                set(flux, k, plus(basis.on(flux, k), penalty, normal));
            }
        }
    }

    /// The skew flux with a = ½(u⁻ + u⁺)·n, or the paper's (33).
    #[inline(always)]
    fn interior_flux<I: Isa>(
        &self,
        [own, other]: [Vector<I>; 2],
        normal: Vector<I>,
        mesh_flux: Option<Pack<I>>,
    ) -> Vector<I> {
        match self.form {
            ConvectionForm::SkewSymmetric => skew(
                dot([own[0] + other[0], own[1] + other[1]], normal) * 0.25,
                mesh_flux,
                own,
                other,
            ),
            ConvectionForm::Conservative => rusanov(own, other, normal),
        }
    }

    /// | Boundary | Flux | The paper's |
    /// |---|---|---|
    /// | Given velocity g | Skew, with a = g·n and u⁺ = g | (33) with u⁺ = g |
    /// | Slip | 0 | (33) with u⁺ the mirror image of u |
    /// | Outflow | ½(u·n)u + ½ max(−u·n, 0)(u − g), with g the stream outside | That plus ½(u·n)u |
    /// | Given pressure | ½(u·n)u and the inflow penalty | Likewise |
    ///
    /// A mesh that moves also takes the stream in through a slip side, as through an outflow.
    #[inline(always)]
    fn boundary_flux<I: Isa>(
        &self,
        isa: I,
        row: usize,
        [own, given]: [Vector<I>; 2],
        (normal, mesh_flux): (Vector<I>, Option<Pack<I>>),
    ) -> Vector<I> {
        let [velocity, slip, outflow, pressure]: [I::Lanes; 4] = self.boundaries.masks.typed()[row];
        let (velocity, slip) = (isa.pack(velocity), isa.pack(slip));
        let (outflow, pressure) = (isa.pack(outflow), isa.pack(pressure));
        let (leaving, given_leaving) = (dot(own, normal), dot(given, normal));
        let mut open = leaving * (outflow + pressure) * 0.5;
        let mut backflow = (leaving * -0.5).max(0.0) * outflow;
        let excess = [own[0] - given[0], own[1] - given[1]];
        let mut steering = inflow_penalty(excess, normal);
        if let Some(mesh_flux) = mesh_flux {
            open = open.plus(given_leaving * 0.5, slip);
            backflow = ((mesh_flux - leaving).max(0.0) * outflow)
                .plus((mesh_flux - given_leaving).max(0.0), slip)
                * 0.5;
            let mirror = mirrored(excess, normal);
            steering = plus(
                steering,
                mesh_flux.max(0.0) * 0.25,
                [excess[0] + mirror[0], excess[1] + mirror[1]],
            );
        }
        let sealed = match self.form {
            ConvectionForm::SkewSymmetric => {
                let penalty = match self.inviscid {
                    Some(inviscid) => {
                        inviscid.penalty(dot(own, own), leaving - given_leaving, normal)
                    }
                    None => isa.pack(0.0),
                };
                let convected = skew(given_leaving * 0.5, mesh_flux, own, given);
                blend(velocity, convected, penalty * (velocity + slip), normal)
            }
            ConvectionForm::Conservative => {
                open = open + open;
                let reflected = rusanov(own, mirrored(own, normal), normal);
                blend(velocity, rusanov(own, given, normal), slip, reflected)
            }
        };
        plus(plus(plus(sealed, open, own), backflow, excess), pressure, steering)
    }
}
