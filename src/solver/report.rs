//! What only the operators can tell about the flow: forces, mass defect and the work done.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::Solver;
use super::problem::{Condition, Problem};
use super::simd::{Field, MOST_LANES};
use super::space::{Boundaries, Space};
use crate::element::{Gauss, MAX_MODES, MAX_NODES, triangle_modes};
use crate::flow::Flow;

/// The force of the fluid on a wall, per unit density and depth.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Load {
    pub pressure: DVec2,
    pub friction: DVec2,
    /// Clockwise, about the pivot, or else the wall's centroid. Version 1 of the checkpoint lacks it, so it is stored
    /// apart, and is absent from the past of a run that was saved then.
    #[serde(skip)]
    pub moment: Option<f64>,
}

impl Load {
    pub fn total(&self) -> DVec2 {
        self.pressure + self.friction
    }
}

/// Counts since the operators were built.
#[derive(Clone, Copy, Debug, Default)]
pub struct Work {
    /// Evaluations of convection, and viscous iterations, as whole sweeps of the mesh.
    pub stages: f64,
    pub viscous_iterations: f64,
    pub pressure_iterations: u64,
    pub factor_bytes: usize,
}

struct WallEdge {
    /// Among the boundary edges, and among the walls.
    edge: usize,
    wall: usize,
    /// ∫ φ n for each pressure mode φ.
    moments: [DVec2; MAX_MODES],
    /// ∫ φ (x − c)×n likewise, where c is the wall's centroid.
    torques: [f64; MAX_MODES],
    /// x − c at each node.
    arms: [DVec2; MAX_NODES],
    /// ∫ (x − c) dℓ for each nodal function ℓ. The viscous flux is ν∂u/∂n, and on a moving wall the
    /// stress has ν(∇u)ᵀn besides, whose torque is −ν∫ (x − c)·dg.
    levers: [DVec2; MAX_NODES],
}

pub struct Gauges {
    walls: Vec<String>,
    /// By batch.
    edges: Vec<WallEdge>,
    /// In a closed domain, each pressure coefficient's part in the mean.
    mean: Vec<f64>,
}

impl Gauges {
    pub fn new(space: &Space, problem: &Problem, boundaries: &Boundaries) -> Self {
        let (mesh, modes) = (&space.mesh, space.modes());
        let is_wall = |index: &usize| matches!(problem.conditions[*index], Condition::Wall(_));
        let walls: Vec<usize> = (0..mesh.boundaries.len()).filter(is_wall).collect();
        let mut sums = vec![DVec3::ZERO; mesh.boundaries.len()];
        for edge in &boundaries.edges {
            sums[edge.boundary.index()] +=
                edge.points.iter().map(|p| p.at.extend(1.0) * p.normal.length()).sum::<DVec3>();
        }
        let pivot = problem.motion.as_ref().map(|motion| motion.pivot);
        let centroids: Vec<DVec2> = walls
            .iter()
            .map(|&wall| pivot.unwrap_or(sums[wall].truncate() / sums[wall].z))
            .collect();
        let edges = boundaries.edges.iter().enumerate().filter_map(|(index, edge)| {
            let wall = walls.iter().position(|&wall| wall == edge.boundary.index())?;
            let moments =
                std::array::from_fn(|m| edge.points.iter().map(|p| p.normal * p.modes[m]).sum());
            let (curve, centre, rule) =
                (mesh.edge(edge.cell.edge()).curve, centroids[wall], Gauss::of(space.side()));
            let torques = std::array::from_fn(|m| {
                edge.points.iter().map(|p| (p.at - centre).perp_dot(p.normal) * p.modes[m]).sum()
            });
            let arms = std::array::from_fn(|k| {
                rule.nodes.get(k).map_or(DVec2::ZERO, |&t| curve.point(t) - centre)
            });
            let levers = std::array::from_fn(|k| {
                rule.points()
                    .zip(arms)
                    .map(|((t, weight), arm)| arm * weight * rule.values_and_slopes(t).1[k])
                    .sum()
            });
            Some(WallEdge { edge: index, wall, moments, torques, arms, levers })
        });
        let mut mean = Vec::new();
        if boundaries.closed {
            mean.resize(mesh.triangles.len() * modes, 0.0);
            for half in mesh.cell_ids().flat_map(|cell| mesh.halves(cell)) {
                let to_unit = mesh.to_unit_triangle(half.triangle);
                let sums = &mut mean[space.layout.places[half.triangle.index()] * modes..][..modes];
                if !mesh.is_curved(half.triangle) {
                    // Only the first mode has a mean there.
                    sums[0] = 0.5 / to_unit.matrix2.determinant();
                    continue;
                }
                for (_, at, weight) in half.shape.quadrature(space.side()) {
                    let values = triangle_modes(
                        space.kernels.degree,
                        to_unit.transform_point2(at + half.shift),
                    );
                    sums.iter_mut().zip(values).for_each(|(sum, mode)| *sum += weight * mode.x);
                }
            }
            let area: f64 = mean.iter().step_by(modes).sum();
            mean.iter_mut().for_each(|part| *part /= area);
        }
        let mut edges: Vec<WallEdge> = edges.collect();
        edges.sort_by_key(|edge| boundaries.edges[edge.edge].slot.batch);
        Self {
            walls: walls.iter().map(|&wall| mesh.boundaries[wall].name.clone()).collect(),
            edges,
            mean,
        }
    }
}

impl Solver {
    /// In the mesh's frame.
    pub fn flow(&self) -> Flow {
        self.state().flow(&self.space.mesh)
    }

    /// The pressure coefficients from `first` on, at the present time.
    fn present_pressure(&self, first: usize) -> impl Iterator<Item = f64> {
        let (fields, lead) = (&self.fields, self.clock.lead());
        fields.pressure[first..]
            .iter()
            .zip(&fields.impulse[first..])
            .map(move |(p, more)| p + lead * more)
    }

    /// The mean pressure in a closed domain, else 0.
    pub(super) fn pressure_datum(&self) -> f64 {
        self.gauges.mean.iter().zip(self.present_pressure(0)).map(|(part, p)| part * p).sum()
    }

    /// The names of the no-slip walls.
    pub fn walls(&self) -> &[String] {
        &self.gauges.walls
    }

    /// The force on each of [`Self::walls`], from the numerical flux, in the laboratory's axes.
    pub fn loads(&self, out: &mut [Load]) {
        out.fill(Load::default());
        let (modes, datum, turn) =
            (self.space.modes(), self.pressure_datum(), self.boundaries.pose(1.0).matrix2);
        self.each_friction(
            self.fields.velocity.working(),
            &self.boundaries.velocity.end,
            |own, friction| {
                let (load, first) =
                    (&mut out[own.wall], self.boundaries.edges[own.edge].place * modes);
                let parts = own
                    .moments
                    .iter()
                    .zip(own.torques)
                    .take(modes)
                    .map(|(force, torque)| force.extend(-torque));
                let pushed = parts
                    .zip(self.present_pressure(first))
                    .map(|(part, p)| part * p)
                    .sum::<DVec3>()
                    - own.moments[0].extend(-own.torques[0]) * datum;
                load.pressure += turn * pushed.truncate();
                load.friction += turn * friction.truncate();
                *load.moment.get_or_insert(0.0) += pushed.z + friction.z;
            },
        );
    }

    /// The viscous force and moment on the bodies that move, along the mesh's axes.
    pub(super) fn friction_on_bodies(&self, velocity: &Field, given: &Field) -> DVec3 {
        let mut sum = DVec3::ZERO;
        self.each_friction(velocity, given, |own, friction| {
            sum += friction * f64::from(self.boundaries.edges[own.edge].on_body)
        });
        sum
    }

    /// Gives each wall's edge its viscous force and clockwise moment, for a `velocity` and a `given` one on the walls.
    fn each_friction(
        &self,
        velocity: &Field,
        given: &Field,
        mut take: impl FnMut(&WallEdge, DVec3),
    ) {
        let (n, width) = (self.space.side(), self.space.layout.width);
        let (mut frictions, mut batch) = ([0.0; 2 * MAX_NODES * MOST_LANES], None);
        for own in &self.gauges.edges {
            let edge = &self.boundaries.edges[own.edge];
            if batch.replace(edge.slot.batch) != Some(edge.slot.batch) {
                self.laplacian.friction(
                    &self.space,
                    edge.slot.batch,
                    velocity,
                    (given, edge.row.batch),
                    &mut frictions,
                );
            }
            let mut g = [0.0; 2 * MAX_NODES];
            given.read(edge.row, 0, &mut g);
            let part = |k: usize| {
                let force =
                    DVec2::from([k, n + k].map(|entry| frictions[entry * width + edge.slot.lane]));
                force.extend(
                    own.levers[k].dot(DVec2::new(g[k], g[n + k])) - own.arms[k].perp_dot(force),
                )
            };
            take(own, (0..n).map(part).sum::<DVec3>() * self.controls.nu);
        }
    }

    /// The largest net flux out of a triangle, over reference speed × length.
    pub fn mass_defect(&mut self) -> f64 {
        let mut imbalance = vec![0.0; self.boundaries.flux.len()];
        self.projection.load(&mut self.pool, &self.space, &self.fields.velocity.exact, None);
        self.projection.imbalance(&self.space, Some(&self.boundaries.flux), &mut imbalance);
        let largest =
            imbalance.iter().step_by(self.space.modes()).fold(0.0, |most, net| net.abs().max(most));
        largest / (self.problem.reference.speed * self.problem.reference.length)
    }

    /// The seconds spent in each phase of the step.
    pub fn stage_times(&self) -> Vec<(&'static str, f64)> {
        self.timers.seconds(self.transport.is_some())
    }

    pub fn work(&self) -> Work {
        let sweeps = |batches: u64| batches as f64 / self.space.batch_count() as f64;
        Work {
            stages: sweeps(self.runge_kutta.evaluations),
            viscous_iterations: sweeps(self.implicit.iterations()),
            pressure_iterations: self.projection.iterations()
                + self.stokes.as_ref().map_or(0, |stokes| stokes.iterations()),
            factor_bytes: self.projection.factor_bytes(),
        }
    }
}
