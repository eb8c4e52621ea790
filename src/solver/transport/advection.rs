//! The advection of heat and dye by the step's mean velocity.
//!
//! That velocity is divergence-free only against the pressure's space, so the flux form would not keep
//! a constant. This is the advective form, with upwind jumps.

use crate::solver::convection::Term;
use crate::solver::fields::Fields;
use crate::solver::operators::Operators;
use crate::solver::simd::{Field, Isa, Pack, Rows, prefetch, specialise};
use crate::solver::space::{
    BoundaryValues, Cells, Components, Loop, MeshVelocity, Pair, Row, Scratch, Space, dot,
    each_component, plus,
};

/// At each point of each face.
type OnFaces<I, const N: usize> = [Row<I, N>; 4];

/// The velocity relative to the mesh as advection needs it: u·m∇ξ and u·m∇η at the nodes, and a = ½(u⁻ + u⁺)·n on the faces.
pub struct AdvectingVelocity {
    present: [Field; 2],
    /// Over the last step.
    mean: [Field; 2],
}

/// What that is made from.
struct Velocity<'a> {
    space: &'a Space,
    nodes: &'a Field,
    traces: &'a Field,
    given: &'a BoundaryValues,
    crossing: &'a Field,
    mesh_velocity: Option<MeshVelocity<'a>>,
}

impl AdvectingVelocity {
    pub fn new(space: &Space) -> Self {
        let on_faces =
            || Field::zeros(space.kernels.working, space.batch_count(), 4 * space.side());
        let both = || [space.working_field(), on_faces()];
        Self { present: both(), mean: both() }
    }

    /// Takes the velocity that has just been projected. On a boundary, `crossing` has the factors on
    /// the given velocity and on the cell's own.
    pub fn update(
        &mut self,
        Operators { pool, space, boundaries, .. }: &mut Operators,
        fields: &Fields,
        crossing: &Field,
    ) {
        let space = &*space;
        let velocity = Velocity {
            space,
            nodes: fields.velocity.working(),
            traces: &fields.traces[0],
            given: &boundaries.velocity,
            crossing,
            mesh_velocity: boundaries.mesh_velocity(),
        };
        let job = |batches: &[usize], rows: [Rows; 4]| {
            specialise!(space.kernels, |isa| velocity.run::<_, N>(isa, batches, rows))
        };
        let ([nodes, faces], [mean_nodes, mean_faces]) = (&mut self.present, &mut self.mean);
        space.everywhere.sweep(pool, [nodes, faces, mean_nodes, mean_faces], job, drop);
    }
}

#[inline(always)]
fn average<I: Isa>(new: Pack<I>, present: &mut I::Lanes, mean: &mut I::Lanes) {
    (*mean, *present) = (((new + *present) * 0.5).lanes, new.lanes);
}

impl Velocity<'_> {
    #[inline(always)]
    fn run<I: Isa, const N: usize>(
        &self,
        isa: I,
        batches: &[usize],
        [mut nodes, mut faces, mut mean_nodes, mut mean_faces]: [Rows; 4],
    ) {
        for cells in self.space.visit::<I, N>(isa, batches) {
            let (basis, metric, batch) = (cells.basis, cells.metric(), cells.batch);
            let u = &self.nodes.typed::<Pair<I, N>>()[batch];
            let mut batch_velocity = None;
            if let Some(mesh_velocity) = self.mesh_velocity {
                batch_velocity = Some(mesh_velocity.of(&cells));
            }
            let [present, mean] = [nodes.typed::<Pair<I, N>>(batch), mean_nodes.typed(batch)];
            for j in 0..N {
                for i in 0..N {
                    let (directions, mut here) = (metric.at(basis, j, i), basis.at(u, j, i));
                    if let Some(batch_velocity) = &batch_velocity {
                        here = plus(here, isa.pack(-1.0), batch_velocity.at(j, i));
                    }
                    for c in 0..2 {
                        average(
                            dot(here, directions[c]),
                            &mut present[c][j][i],
                            &mut mean[c][j][i],
                        );
                    }
                }
            }
            let [present, mean] = [faces.typed::<OnFaces<I, N>>(batch), mean_faces.typed(batch)];
            for face in 0..4 {
                let (mut own, normals) =
                    (cells.own(self.traces, face), metric.normals(basis, face));
                let (mut other, [by_other, by_own]) = match cells.members().boundary_row {
                    Some(row) if face == 0 => (
                        self.given.at::<I, N>(isa, row, 1.0),
                        self.crossing.typed::<[I::Lanes; 2]>()[row],
                    ),
                    _ => (cells.across(self.traces, face), [isa.pack(0.5).lanes; 2]),
                };
                if let Some(batch_velocity) = &batch_velocity {
                    let mesh_velocity = batch_velocity.on_face(&cells, face);
                    for c in 0..2 {
                        for k in 0..N {
                            own[c][k] = isa.difference(own[c][k], mesh_velocity[c][k]);
                            other[c][k] = isa.difference(other[c][k], mesh_velocity[c][k]);
                        }
                    }
                }
                for k in 0..N {
                    let normal = basis.on(&normals, k);
                    let a = (dot(basis.on(&own, k), normal) * by_own)
                        .plus(dot(basis.on(&other, k), normal), by_other);
                    average(a, &mut present[face][k], &mut mean[face][k]);
                }
            }
        }
    }
}

#[derive(Clone, Copy)]
pub struct Advection<'a> {
    pub space: &'a Space,
    pub advecting: &'a AdvectingVelocity,
    /// What flows in.
    pub given: &'a BoundaryValues,
    pub fraction: f64,
    pub components: Components,
}

impl Term for Advection<'_> {
    #[inline(always)]
    fn space(&self) -> &Space {
        self.space
    }

    #[inline(always)]
    fn components(&self) -> Components {
        self.components
    }

    fn at(self, fraction: f64) -> Self {
        Self { fraction, ..self }
    }

    /// −M⁻¹(∫ w u·∇c + ∮ w·max(−a, 0)(c⁻ − c⁺)).
    #[inline(always)]
    fn rate<'s, I: Isa, const N: usize, const K: usize>(
        &self,
        cells: &Cells<I, N, K>,
        values: &Pair<I, N>,
        traces: &Field,
        Scratch { faces: [flux, _], result, .. }: &'s mut Scratch<I, N, 3>,
    ) -> &'s mut Pair<I, N> {
        let (basis, isa, [nodes, faces]) = (cells.basis, cells.isa(), &self.advecting.mean);
        prefetch(
            isa,
            [
                nodes.span::<Pair<I, N>>(cells.next),
                faces.span::<OnFaces<I, N>>(cells.next),
                cells.next_inverse_mass(),
            ],
        );
        let (speeds, leaving) = (
            &nodes.typed::<Pair<I, N>>()[cells.batch],
            &faces.typed::<OnFaces<I, N>>()[cells.batch],
        );
        for face in 0..4 {
            let own = cells.own(traces, face);
            cells.prefetch_in(Loop::Faces, face, 4);
            let other = match cells.members().boundary_row {
                Some(row) if face == 0 => self.given.at::<I, N>(isa, row, self.fraction),
                _ => cells.across(traces, face),
            };
            for k in 0..N {
                let entering = (isa.pack(leaving[face][k]) * -1.0).max(0.0);
                each_component!(basis, |c| flux[face][c][k] =
                    ((isa.pack(other[c][k]) - own[c][k]) * entering).lanes);
            }
        }
        cells.solve_mass(
            result,
            #[inline(always)]
            |c, line| {
                let (j, mut line) = (line.j, line.lift(flux, c));
                cells.prefetch_in(Loop::Nodes, c * N + j, 2 * N);
                let [by_xi, by_eta] = basis.slopes(&values[c], j);
                for (i, sum) in line.values.iter_mut().enumerate() {
                    *sum = sum.minus(speeds[0][j][i], by_xi[i]).minus(speeds[1][j][i], by_eta[i]);
                }
                line
            },
        );
        result
    }
}
