//! The forces on the walls, from the numerical flux.

use glam::{DVec2, DVec3};
use serde::{Deserialize, Serialize};

use super::clock::Clock;
use super::fields::Fields;
use super::problem::Problem;
use super::simd::{Field, MAX_LANES};
use super::space::{Boundaries, Space};
use super::viscosity::Laplacian;
use crate::element::{Gauss, MAX_MODES, MAX_NODES, triangle_modes};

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

/// The integrals that turn a flow into forces.
pub struct WallForces {
    pub names: Vec<String>,
    /// By batch.
    edges: Vec<WallEdge>,
    /// In a closed domain, each pressure coefficient's part in the mean.
    mean: Vec<f64>,
}

impl WallForces {
    pub fn new(space: &Space, problem: &Problem, boundaries: &Boundaries) -> Self {
        let (mesh, modes) = (&space.mesh, space.modes());
        let is_wall = |index: &usize| problem.conditions[*index].is_wall();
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
            names: walls.iter().map(|&wall| mesh.boundaries[wall].name.clone()).collect(),
            edges,
            mean,
        }
    }

    /// The mean pressure in a closed domain, else 0.
    pub fn pressure_datum(&self, fields: &Fields, clock: &Clock) -> f64 {
        self.mean.iter().zip(present_pressure(fields, clock, 0)).map(|(part, p)| part * p).sum()
    }

    pub fn friction<'a>(
        &'a self,
        space: &'a Space,
        boundaries: &'a Boundaries,
        laplacian: &'a Laplacian,
        nu: f64,
    ) -> Friction<'a> {
        Friction { walls: self, space, boundaries, laplacian, nu }
    }
}

/// The pressure coefficients from `first` on, at the present time.
fn present_pressure(fields: &Fields, clock: &Clock, first: usize) -> impl Iterator<Item = f64> {
    let factor = clock.pressure_extrapolation();
    let pairs = fields.pressure[first..].iter().zip(&fields.impulse[first..]);
    pairs.map(move |(p, more)| p + factor * more)
}

/// The walls, with what it takes to find their viscous flux.
pub struct Friction<'a> {
    walls: &'a WallForces,
    space: &'a Space,
    boundaries: &'a Boundaries,
    laplacian: &'a Laplacian,
    nu: f64,
}

impl Friction<'_> {
    /// The friction and the pressure on each wall, in the laboratory's axes.
    pub fn loads(&self, fields: &Fields, clock: &Clock, out: &mut [Load]) {
        out.fill(Load::default());
        let (modes, datum) = (self.space.modes(), self.walls.pressure_datum(fields, clock));
        let turn = self.boundaries.pose(1.0).matrix2;
        self.for_each_edge(
            fields.velocity.working(),
            &self.boundaries.velocity.end,
            |own, friction| {
                let (load, first) =
                    (&mut out[own.wall], self.boundaries.edges[own.edge].place * modes);
                let part = |m: usize| own.moments[m].extend(-own.torques[m]);
                let parts = (0..modes).map(part).zip(present_pressure(fields, clock, first));
                let pressure = parts.map(|(part, p)| part * p).sum::<DVec3>() - part(0) * datum;
                load.pressure += turn * pressure.truncate();
                load.friction += turn * friction.truncate();
                *load.moment.get_or_insert(0.0) += pressure.z + friction.z;
            },
        );
    }

    /// The viscous force and moment on the bodies that move, along the mesh's axes.
    pub fn on_bodies(&self, velocity: &Field, given: &Field) -> DVec3 {
        let mut sum = DVec3::ZERO;
        self.for_each_edge(velocity, given, |own, friction| {
            sum += friction * f64::from(self.boundaries.edges[own.edge].on_body)
        });
        sum
    }

    /// Gives each wall's edge its viscous force and clockwise moment, for a `velocity` and a `given` one on the walls.
    fn for_each_edge(
        &self,
        velocity: &Field,
        given: &Field,
        mut take: impl FnMut(&WallEdge, DVec3),
    ) {
        let (n, width) = (self.space.side(), self.space.layout.width);
        let (mut frictions, mut batch) = ([0.0; 2 * MAX_NODES * MAX_LANES], None);
        for own in &self.walls.edges {
            let edge = &self.boundaries.edges[own.edge];
            if batch.replace(edge.slot.batch) != Some(edge.slot.batch) {
                let given = (given, edge.row.batch);
                self.laplacian.friction(
                    self.space,
                    edge.slot.batch,
                    velocity,
                    given,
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
            take(own, (0..n).map(part).sum::<DVec3>() * self.nu);
        }
    }
}
